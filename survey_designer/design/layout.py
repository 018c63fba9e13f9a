"""Orthogonal layouts."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from survey_designer.model import shapes
from survey_designer.model.arrays import objects
from survey_designer.model.crs import survey_crs
from survey_designer.model.errors import SurveyError, finite, positive
from survey_designer.model.grid import BinGrid, Frame
from survey_designer.model.limits import MAX_STATIONS, TOLERANCE, check_station_count
from survey_designer.model.patch import Patch
from survey_designer.model.stations import Kind, Stations
from survey_designer.model.survey import Survey, default_near_offset_limit

FIRST_LINE = {Kind.SOURCE: 501, Kind.RECEIVER: 101}
FIRST_POINT = 1001

# A boundary may fill little of its box, so the box may hold more stations than a survey.
_BOX_ALLOWANCE = 10


def layout(
    *,
    crs: str,
    source_line_interval: float,
    receiver_line_interval: float,
    source_interval: float,
    receiver_interval: float,
    origin: tuple[float, float] | None = None,
    inline_length: float | None = None,
    crossline_length: float | None = None,
    boundary: Any = None,
    azimuth: float = 90.0,
    patch_lines: int = 0,
    patch_channels: int = 0,
) -> Survey:
    """Lay out an orthogonal survey. Lengths are in the unit of `crs`.

    Give `origin` and the two lengths, or a `boundary`: a shapely polygon or a list of (x, y)
    corners. With a boundary, an origin only fixes where the lines fall. `azimuth` is the bearing
    of the receiver lines, clockwise from grid north. A patch count of 0 means all.

    >>> layout(crs="EPSG:26911", origin=(575000, 4710000), inline_length=3000,
    ...        crossline_length=1800, source_line_interval=600, receiver_line_interval=600,
    ...        source_interval=100, receiver_interval=100)
    <Survey: 120 sources, 128 receivers, NAD83 / UTM zone 11N>
    """
    design: dict[str, Any] = {
        "pattern": "orthogonal",
        "source_line_interval": positive("source line interval", source_line_interval),
        "receiver_line_interval": positive("receiver line interval", receiver_line_interval),
        "source_interval": positive("source interval", source_interval),
        "receiver_interval": positive("receiver interval", receiver_interval),
    }
    azimuth = finite("azimuth", azimuth) % 360
    ri, si = design["receiver_interval"], design["source_interval"]
    patch = Patch(patch_lines, patch_channels, design["receiver_line_interval"], ri, azimuth)
    if origin is not None:
        origin = finite("origin's x", origin[0]), finite("origin's y", origin[1])
    if boundary is not None:
        boundary = _area(boundary)
        origin, box = _box_round(boundary, origin, azimuth)
    elif origin is None:
        raise SurveyError("Give an origin and two lengths, or a boundary polygon.")
    else:
        design["inline_length"] = positive("inline length", inline_length)
        design["crossline_length"] = positive("crossline length", crossline_length)
        box = (0.0, 0.0, design["inline_length"], design["crossline_length"])
    reference = survey_crs(crs, near=origin)
    grid = BinGrid(*origin, azimuth, ri / 2, si / 2)
    design.update(origin_x=grid.origin_x, origin_y=grid.origin_y, azimuth=azimuth)
    sources, receivers = _orthogonal(grid, box, design, boundary)
    near_limit = default_near_offset_limit(reference)
    return Survey(
        reference, sources, receivers, sources, receivers, grid, patch, near_limit, design=design
    )


def _area(boundary: Any) -> shapes.Shape:
    try:
        shape = boundary if hasattr(boundary, "is_valid") else shapes.polygon(boundary)
    except SurveyError:
        raise
    except (TypeError, ValueError) as error:
        raise SurveyError(f"The boundary is not a list of (x, y) corners: {error}") from error
    shape = shape if shape.is_valid else shapes.repaired(shape)
    if not shape.area > 0:
        raise SurveyError("The boundary has no area. Give a polygon.")
    return shape


def _box_round(
    boundary: shapes.Shape, origin: tuple[float, float] | None, azimuth: float
) -> tuple[tuple[float, float], tuple[float, float, float, float]]:
    """The origin, and the boundary's (inline, crossline) bounds from it."""
    x, y = shapes.vertices(boundary)
    if origin is None:
        frame = Frame(float(x[0]), float(y[0]), azimuth)
        origin = frame.to_map(*(float(part.min()) for part in frame.to_local(x, y)))
    inline, crossline = Frame(*origin, azimuth).to_local(x, y)
    return origin, (inline.min(), crossline.min(), inline.max(), crossline.max())


def _steps(low: float, high: float, interval: float, extra: int) -> range:
    """Multiples of `interval` that span low to high, with `extra` more at the far end."""
    if (high - low) / interval > _BOX_ALLOWANCE * MAX_STATIONS:
        check_station_count((high - low) / interval)
    first, last = (math.floor((end + TOLERANCE) / interval) for end in (low, high))
    return range(first, last + 1 + extra)


def _orthogonal(
    frame: Frame,
    box: tuple[float, float, float, float],
    design: dict[str, Any],
    boundary: shapes.Shape,
) -> tuple[Stations, Stations]:
    inline, crossline = box[0::2], box[1::2]
    ri, si = design["receiver_interval"], design["source_interval"]
    source_lines = _steps(*inline, design["source_line_interval"], 0)
    receiver_lines = _steps(*crossline, design["receiver_line_interval"], 0)
    source_points, receiver_points = _steps(*crossline, si, 1), _steps(*inline, ri, 1)
    count = len(source_lines) * len(source_points) + len(receiver_lines) * len(receiver_points)
    if boundary is not None and count <= _BOX_ALLOWANCE * MAX_STATIONS:
        count = round(count * boundary.area / ((box[2] - box[0]) * (box[3] - box[1])))
    check_station_count(count)

    def place(kind: Kind, line: Any, point: Any) -> tuple[Any, Any]:
        if kind is Kind.SOURCE:
            return frame.to_map(line * design["source_line_interval"], point * si)
        return frame.to_map(point * ri - ri / 2, line * design["receiver_line_interval"] + si / 2)

    def stations(kind: Kind, lines: range, points: range) -> Stations:
        line, point = np.divmod(np.arange(len(lines) * len(points), dtype=np.int64), len(points))
        x, y = place(kind, line + lines.start, point + points.start)
        if boundary is not None:
            inside = shapes.Surround(boundary, 0).holds(x, y)
            if not inside.any():
                raise SurveyError(
                    f"No {kind.value} falls inside the boundary. Use shorter intervals, "
                    "or check the boundary's CRS."
                )
            line, point, x, y = (
                line[inside] - line[inside].min(),
                point[inside],
                x[inside],
                y[inside],
            )
        names = objects([str(FIRST_LINE[kind] + number) for number in range(len(lines))])
        return Stations.at(names[line], FIRST_POINT + point, x, y)

    return (
        stations(Kind.SOURCE, source_lines, source_points),
        stations(Kind.RECEIVER, receiver_lines, receiver_points),
    )
