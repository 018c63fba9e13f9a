"""The layers of a survey's group, from the top of the legend down."""

from __future__ import annotations

from enum import Enum

from survey_designer.model.stations import Kind


class Role(Enum):
    """The value is the layer's name. Projects store the member's name, so it must not change."""

    VIOLATIONS = "In violation"
    SOURCES = "Sources"
    RECEIVERS = "Receivers"
    SKIDS = "Skids"
    PLANNED_SOURCES = "Planned sources"
    PLANNED_RECEIVERS = "Planned receivers"
    ZONE_POINTS = "Zone points"
    ZONE_LINES = "Zone lines"
    ZONE_AREAS = "Zone areas"
    FOLD_DIFF = "Fold change"
    NEAR_DIFF = "Minimum offset change"
    MIN_OFFSET = "Minimum offset"
    FOLD = "Fold"

    @property
    def field(self) -> str:
        """For a map, the name of the value it shows."""
        return self.name.lower()


GROUND = {Kind.SOURCE: Role.SOURCES, Kind.RECEIVER: Role.RECEIVERS}
PLAN = {Kind.SOURCE: Role.PLANNED_SOURCES, Kind.RECEIVER: Role.PLANNED_RECEIVERS}
# The one table of zones is three layers, by geometry, in order of dimension.
ZONE_SHAPES = {Role.ZONE_POINTS: "Point", Role.ZONE_LINES: "LineString", Role.ZONE_AREAS: "Polygon"}
MAPS = (Role.FOLD, Role.MIN_OFFSET, Role.FOLD_DIFF, Role.NEAR_DIFF)
EDITABLE = (*GROUND.values(), *ZONE_SHAPES)
STORED = (*GROUND.values(), *PLAN.values(), *ZONE_SHAPES)
DERIVED = (Role.VIOLATIONS, Role.SKIDS, *MAPS)
