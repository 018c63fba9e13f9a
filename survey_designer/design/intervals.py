"""Moves by whole station intervals, which keep midpoints at their bin centres."""

from __future__ import annotations

from survey_designer.model.survey import Survey


def whole_intervals(survey: Survey) -> tuple[float, float]:
    """The (inline, crossline) steps: the receiver and the source interval, or two bins."""
    return (
        survey.design.get("receiver_interval") or 2 * survey.grid.bin_inline,
        survey.design.get("source_interval") or 2 * survey.grid.bin_crossline,
    )


def snapped(survey: Survey, anchor: tuple[float, float], x: float, y: float) -> tuple[float, float]:
    """The place nearest (x, y) that is whole intervals from `anchor`."""
    frame = survey.line_frame
    parts = frame.components(x - anchor[0], y - anchor[1])
    east, north = frame.vector(
        *(round(part / step) * step for part, step in zip(parts, whole_intervals(survey)))
    )
    return anchor[0] + east, anchor[1] + north
