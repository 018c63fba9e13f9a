"""Zones and boundaries from any layer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from qgis.core import QgsFeature, QgsGeometry

from survey_designer.layers.compat import plain
from survey_designer.layers.reprojection import Reprojection
from survey_designer.layers.roles import ZONE_SHAPES, Role
from survey_designer.model import shapes
from survey_designer.model.errors import SurveyError, Warn, counted, listed, not_negative
from survey_designer.model.zones import Zone


def flat_wkb(geometry: QgsGeometry) -> bytes:
    """Two-dimensional WKB with no curves, which is what shapely reads."""
    return bytes(_flat(geometry).asWkb())


def _flat(geometry: QgsGeometry) -> QgsGeometry:
    flat = QgsGeometry(geometry.constGet().segmentize())
    flat.get().dropZValue()
    flat.get().dropMValue()
    return flat


def _shapes(
    features: Iterable[QgsFeature], layer_name: str, reprojection: Reprojection, warn: Warn
) -> Iterator[tuple[QgsFeature, shapes.Shape]]:
    """Each feature with a valid shape in the survey's CRS."""
    missing, repaired, count = [], [], 0
    for feature in features:
        geometry = feature.geometry()
        if geometry.isNull() or geometry.isEmpty():
            missing.append(feature.id())
            continue
        geometry = reprojection.geometry(_flat(geometry))
        try:
            shape = shapes.from_wkb(bytes(geometry.asWkb()))
        except SurveyError as error:
            raise SurveyError(f"'{layer_name}', feature {feature.id()}: {error}") from error
        if not geometry.isGeosValid():
            repaired.append(feature.id())
        count += 1
        yield feature, shape
    if not count:
        cause = "has no feature with a geometry" if missing else "is empty"
        raise SurveyError(f"The layer '{layer_name}' {cause}. Choose another, or select features.")
    if missing:
        warn(
            f"Left out of '{layer_name}', for having no geometry: "
            f"{counted(len(missing), 'feature')} ({listed(missing)})."
        )
    if repaired:
        warn(
            f"Invalid geometry in '{layer_name}' was repaired: {counted(len(repaired), 'feature')} "
            f"({listed(repaired)}). Check the outlines."
        )


def boundary_of(
    features: Iterable[QgsFeature], layer_name: str, reprojection: Reprojection, warn: Warn
) -> shapes.Shape:
    """All the polygons as one."""
    found = [shape for _, shape in _shapes(features, layer_name, reprojection, warn)]
    areas = [part for shape in found for part in _of_one_type(shape) if part.area > 0]
    if not areas:
        raise SurveyError(f"The boundary layer '{layer_name}' holds no polygons.")
    return shapes.union(areas)


def _of_one_type(shape: shapes.Shape) -> list[shapes.Shape]:
    """QGIS does not draw a collection of mixed types, so its members stand alone."""
    if shape.geom_type != "GeometryCollection":
        return [] if shape.is_empty else [shape]
    return [part for member in shape.geoms for part in _of_one_type(member)]


@dataclass(frozen=True)
class ZoneChoice:
    """How features become zones. A setback of None does not apply."""

    source_setback: float | None
    receiver_setback: float | None
    name_field: str = ""

    def __post_init__(self) -> None:
        if self.source_setback is None and self.receiver_setback is None:
            raise SurveyError("These zones would apply to nothing. Give at least one setback.")
        not_negative("source setback", self.source_setback or 0)
        not_negative("receiver setback", self.receiver_setback or 0)

    def zones(
        self,
        features: Iterable[QgsFeature],
        layer_name: str,
        reprojection: Reprojection,
        warn: Warn,
    ) -> list[Zone]:
        zones = []
        for feature, shape in _shapes(features, layer_name, reprojection, warn):
            index = feature.fields().lookupField(self.name_field or "name")
            if index < 0 and self.name_field:
                raise SurveyError(f"The layer '{layer_name}' has no field '{self.name_field}'.")
            name = plain(feature.attribute(index)) if index >= 0 else None
            name = layer_name if name in (None, "") else str(name)
            zones += [
                Zone(part.wkb, name, self.source_setback, self.receiver_setback)
                for part in _of_one_type(shape)
            ]
        if not (self.source_setback or self.receiver_setback) and not all(
            z.shape.area for z in zones
        ):
            warn(
                f"'{layer_name}' has lines or points, which with a setback of 0 exclude only "
                "stations exactly on them. Give a setback."
            )
        return zones


def zone_role(wkb: bytes) -> Role:
    """The layer that shows a zone of this shape."""
    # The name keeps the geometry alive while its inner shape is read.
    geometry = to_geometry(wkb)
    return list(ZONE_SHAPES)[geometry.constGet().dimension()]


def to_geometry(wkb: bytes | None) -> QgsGeometry:
    geometry = QgsGeometry()
    if wkb:
        geometry.fromWkb(wkb)
    return geometry
