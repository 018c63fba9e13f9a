"""The planned lines of a survey, by their names, and where source lines cross receiver lines."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from survey_designer.model.arrays import Floats, Ints, indices, run_starts
from survey_designer.model.errors import SurveyError
from survey_designer.model.grid import Frame
from survey_designer.model.limits import TOLERANCE
from survey_designer.model.stations import Kind
from survey_designer.model.survey import Survey

# Lines that meet at a smaller angle run side by side, even if one wanders over the other.
LEAST_ANGLE = 10.0


@dataclass(frozen=True, eq=False)
class Line:
    """`planned` are the live stations of the plan, in order along the line, at `x` and `y`.

    `slots` has every station of that line name, added ones too. Both are rows of `Survey.skids`.
    `step` is the usual (east, north) from one station to the next: zero for a lone station.
    """

    name: str
    slots: Ints
    planned: Ints
    x: Floats
    y: Floats
    step: Floats

    def extended(self) -> Floats:
        """[x, y] of the stations, and of one more at each end: a line may stop just short."""
        places = np.array([self.x, self.y])
        step = self.step[:, None]
        return np.hstack([places[:, :1] - step, places, places[:, -1:] + step])


def lines_of(survey: Survey, kind: Kind) -> list[Line]:
    """The lines that have a live planned station, in the order of the plan's table."""
    skids = survey.skids[kind]
    names = skids.stations.line.tolist()
    number_of = {name: number for number, name in enumerate(dict.fromkeys(names))}
    numbers = np.fromiter(map(number_of.__getitem__, names), np.int64, len(names))
    order = np.argsort(numbers, kind="stable").astype(np.int64, copy=False)
    usable, lines = skids.planned_live & np.isfinite(skids.planned_x), []
    for name, slots in zip(number_of, np.split(order, run_starts(numbers[order])[1:])):
        planned = slots[usable[slots]]
        if len(planned):
            x, y = skids.planned_x[planned], skids.planned_y[planned]
            east, north = _axis(x - x.mean(), y - y.mean())
            along = np.argsort((x - x[0]) * east + (y - y[0]) * north, kind="stable")
            x, y = x[along], y[along]
            gaps = np.diff(x) * east + np.diff(y) * north
            gaps = gaps[gaps > TOLERANCE]
            step = np.array([east, north]) * (np.median(gaps) if len(gaps) else 0.0)
            lines.append(Line(name, slots, planned[along], x, y, step))
    return lines


def _axis(east: Floats, north: Floats) -> tuple[float, float]:
    """The unit vector along which some vectors lie most, whichever way each points."""
    angle = math.atan2(2 * float(east @ north), float(east @ east - north @ north)) / 2
    return math.cos(angle), math.sin(angle)


@dataclass(frozen=True, eq=False)
class Crossings:
    """Each meeting of two lines, in order of source line and then along it.

    `source` and `receiver` number the lines. `frame` runs along the receiver lines.
    """

    source_lines: list[Line]
    receiver_lines: list[Line]
    frame: Frame
    source: Ints
    receiver: Ints
    x: Floats
    y: Floats


def crossings(survey: Survey) -> Crossings:
    """Where the planned lines cross, or come within a station interval of it."""
    source_lines, receiver_lines = (lines_of(survey, kind) for kind in Kind)
    found = [np.zeros((5, 0))]
    frame = survey.line_frame
    if source_lines and receiver_lines:
        frame = _along(receiver_lines, frame)
        legs = np.hstack([_legs(line, number, frame) for number, line in enumerate(source_lines)])
        low, high = np.sort(legs[[2, 4]], axis=0)
        for number, line in enumerate(receiver_lines):
            u, v = frame.to_local(*line.extended())
            near = indices((high >= v.min() - 2 * TOLERANCE) & (low <= v.max() + 2 * TOLERANCE))
            found.append(_meetings(legs[:, near], near, number, u, v))
    place, source, receiver, u, v = np.hstack(found)
    if not len(place):
        raise SurveyError(
            "No source line crosses a receiver line, so this survey has no cross-spreads and no "
            "supergather cells. They need crossing lines, as in an orthogonal, brick or slant "
            "layout; a parallel or 2D one has none. If these lines do cross, check that each "
            "has one line number of its own."
        )
    order = np.argsort(place)
    source, receiver = source[order].astype(np.int64), receiver[order].astype(np.int64)
    return Crossings(
        source_lines, receiver_lines, frame, source, receiver, *frame.to_map(u[order], v[order])
    )


def _along(lines: list[Line], frame: Frame) -> Frame:
    """The survey's frame, turned if the receiver lines do not run along it."""
    steps = np.array([line.step * len(line.x) for line in lines])
    east, north = _axis(*steps.T)
    if not steps.any() or abs(frame.components(east, north)[1]) < 0.1:
        return frame
    return Frame(frame.origin_x, frame.origin_y, math.degrees(math.atan2(east, north)))


def _legs(line: Line, number: int, frame: Frame) -> Floats:
    """Rows of: the line's number, and the (u, v) of each leg's start and end."""
    u, v = frame.to_local(*line.extended())
    if abs(v[-1] - v[0]) < math.tan(math.radians(LEAST_ANGLE)) * abs(u[-1] - u[0]):
        steep = np.abs(np.diff(v)).sum() > 0.5 * np.abs(np.diff(u)).sum()
        if not steep:
            return np.zeros((5, 0))
    if v[-1] < v[0]:
        u, v = u[::-1], v[::-1]
    return np.array([np.full(len(u) - 1, number), u[:-1], v[:-1], u[1:], v[1:]])


def _meetings(legs: Floats, places: Ints, receiver: int, u: Floats, v: Floats) -> Floats:
    """Rows of: place in the order of all legs, source line, receiver line, u and v."""
    order = np.argsort(u)
    u, v = u[order], v[order]
    source, u0, v0, u1, v1 = legs
    before, after = v0 - np.interp(u0, u, v), v1 - np.interp(u1, u, v)
    meets = indices((before < -TOLERANCE) != (after < -TOLERANCE))
    part = (before[meets] / (before[meets] - after[meets])).clip(0, 1)
    at_u, at_v = (start[meets] + part * (end - start)[meets] for start, end in ((u0, u1), (v0, v1)))
    found = np.array(
        [places[meets] + part, source[meets], np.full(len(meets), receiver), at_u, at_v]
    )
    return found[:, (at_u >= u[0] - TOLERANCE) & (at_u <= u[-1] + TOLERANCE)]
