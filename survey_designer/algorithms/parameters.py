"""Parameters that several algorithms have."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterField,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterVectorDestination,
    QgsProcessingUtils,
)

from survey_designer.algorithms.job import Job
from survey_designer.design.estimate import GridChoice

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TEMPORARY = QgsProcessing.TEMPORARY_OUTPUT


class _SurveyDestination(QgsProcessingParameterVectorDestination):
    """Offers GeoPackage alone, whatever the user's default format is."""

    def clone(self) -> _SurveyDestination:
        return _SurveyDestination(self)

    def generateTemporaryDestination(self, *context: Any) -> str:
        """The file's name becomes that of the layer group, and would be OUTPUT."""
        return QgsProcessingUtils.generateTempFilename(f"{self.description()}.gpkg")

    def defaultFileExtension(self) -> str:
        return "gpkg"

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg"]


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def survey() -> Any:
    return QgsProcessingParameterMapLayer(
        "SURVEY", "Survey file or layer (default: the open one)", optional=True
    )


def survey_output(title: str = "Survey") -> Any:
    return _SurveyDestination("OUTPUT", title, POINTS, TEMPORARY)


def sink(name: str, title: str, shape: Any) -> Any:
    return QgsProcessingParameterFeatureSink(name, title, shape, TEMPORARY)


def bin_polygons() -> Any:
    return QgsProcessingParameterFeatureSink(
        "BINS", "Bins", POLYGONS, optional=True, createByDefault=True
    )


def number(name: str, title: str, default: float | None = None) -> Any:
    """Optional unless it has a default. No bounds: QGIS would not say which was broken."""
    double = QgsProcessingParameterNumber.Type.Double
    return QgsProcessingParameterNumber(name, title, double, default, default is None)


def count(name: str, title: str, default: int | None = None) -> Any:
    integer = QgsProcessingParameterNumber.Type.Integer
    return QgsProcessingParameterNumber(name, title, integer, default, default is None)


def field(name: str, title: str, layer: str) -> Any:
    return QgsProcessingParameterField(name, title, parentLayerParameterName=layer, optional=True)


def patch(default: int | None) -> list[Any]:
    return [
        count("PATCH_LINES", "Patch: live receiver lines (0: all)", default),
        count("PATCH_CHANNELS", "Patch: live channels a line (0: all)", default),
    ]


def offset_limits() -> list[Any]:
    return [
        number("MIN_OFFSET", "Least offset to count"),
        number("MAX_OFFSET", "Greatest offset to count (0: no limit)"),
    ]


def near_offset_limit() -> Any:
    return number("NEAR_OFFSET_LIMIT", "Near-offset limit")


def grid() -> list[Any]:
    return [
        number("AZIMUTH", "Grid azimuth, along the receiver lines"),
        QgsProcessingParameterPoint(
            "GRID_ORIGIN", "Grid origin: a corner of any bin", optional=True
        ),
        number("BIN_INLINE", "Inline bin size"),
        number("BIN_CROSSLINE", "Crossline bin size"),
    ]


def grid_choice(job: Job, crs: QgsCoordinateReferenceSystem) -> GridChoice:
    sizes = job.number("BIN_INLINE"), job.number("BIN_CROSSLINE")
    return GridChoice(job.number("AZIMUTH"), job.point("GRID_ORIGIN", crs), *sizes)
