"""How exclusion zones are drawn: the shape itself, and a dashed line at each setback."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from survey_designer.layers.station_styles import COLOURS
from survey_designer.model.stations import Kind

_EDGE, _FILL = "#f57c00", "255,152,0,70"


def _setback(kind: Kind) -> QgsGeometryGeneratorSymbolLayer:
    field = f'"{kind.value}_setback"'
    outline = f"if({field} > 0, buffer($geometry, {field}, 16), NULL)"
    generator = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": outline, "SymbolType": "Fill"}
    )
    fill = {"color": "255,152,0,28", "outline_color": COLOURS[kind], "outline_style": "dash"}
    generator.setSubSymbol(QgsFillSymbol.createSimple({**fill, "outline_width": "0.3"}))
    return generator


def style_zones(layer: QgsVectorLayer) -> None:
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        symbol = QgsMarkerSymbol.createSimple({"name": "triangle", "color": _EDGE, "size": "3"})
    elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        symbol = QgsLineSymbol.createSimple({"color": _EDGE, "width": "0.6"})
    else:
        symbol = QgsFillSymbol.createSimple(
            {"color": _FILL, "outline_color": _EDGE, "outline_width": "0.5"}
        )
    for kind in Kind:
        symbol.insertSymbolLayer(0, _setback(kind))
    # Clipping to the view before buffering would draw a setback round the cut.
    symbol.setClipFeaturesToExtent(False)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
