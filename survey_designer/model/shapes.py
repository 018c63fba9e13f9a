"""Geometry through shapely. The differences between 1.8 and 2.x stay in this module."""

from __future__ import annotations

from types import ModuleType
from typing import Any

import numpy as np

from survey_designer.model.arrays import Flags, Floats, indices
from survey_designer.model.errors import SurveyError, require
from survey_designer.model.limits import TOLERANCE

# A shapely geometry.
Shape = Any

# Past this many points, two buffers cost less than measuring each distance.
_MEASURE_AT_MOST = 64


def _shapely(part: str = "") -> ModuleType:
    return require(f"shapely{part}", "Working with zones and boundaries")


def _vectorised() -> bool:
    return hasattr(_shapely(), "contains_xy")


def from_wkb(wkb: bytes) -> Shape:
    """A valid shape. Invalid polygons are repaired so that none of their area is lost."""
    try:
        shape = _shapely(".wkb").loads(wkb)
    except (_shapely(".errors").ShapelyError, NotImplementedError, ValueError) as error:
        raise SurveyError(f"its geometry cannot be read ({error})") from error
    return shape if shape.is_valid else repaired(shape)


def repaired(shape: Shape) -> Shape:
    """Overlapping parts are joined, where `make_valid` alone would cut out their overlap."""
    make_valid = _shapely(".validation").make_valid
    return union([make_valid(part) for part in getattr(shape, "geoms", [shape])])


def union(shapes: list[Shape]) -> Shape:
    return _shapely(".ops").unary_union(shapes)


def polygon(corners: Any) -> Shape:
    return _shapely(".geometry").Polygon(corners)


def vertices(shape: Shape) -> tuple[Floats, Floats]:
    """The corners of a polygon's convex hull."""
    corners = np.array(shape.convex_hull.exterior.coords)
    return corners[:, 0], corners[:, 1]


def distances(shape: Shape, x: Floats, y: Floats) -> Floats:
    """The exact distance of each point from a shape; zero inside it."""
    if _vectorised():
        return _shapely().distance(shape, _shapely().points(x, y))
    point = _shapely(".geometry").Point
    return np.array([shape.distance(point(place)) for place in zip(x.tolist(), y.tolist())])


def _contains(shape: Shape, x: Floats, y: Floats) -> Flags:
    if shape.is_empty or not len(x):
        return np.zeros(len(x), dtype=bool)
    if _vectorised():
        return _shapely().contains_xy(shape, x, y)
    return _shapely(".vectorized").contains(shape, x, y)


def closer_than(shape: Shape, reach: float, x: Floats, y: Floats) -> Flags:
    """Whether each point is on or in the shape, or closer to it than `reach`. Exact."""
    limit = max(reach - TOLERANCE, TOLERANCE)
    if len(x) <= _MEASURE_AT_MOST:
        return distances(shape, x, y) < limit
    # Buffers only approximate curves, so they settle the clear cases and the rest are measured.
    close = np.zeros(len(x), dtype=bool)
    maybe = indices(_contains(shape.buffer(1.05 * reach + 0.01), x, y))
    inner = shape.buffer(0.95 * reach) if reach > 0.01 else shape
    close[maybe] = _contains(inner, x[maybe], y[maybe])
    unsure = maybe[~close[maybe]]
    close[unsure] = distances(shape, x[unsure], y[unsure]) < limit
    return close
