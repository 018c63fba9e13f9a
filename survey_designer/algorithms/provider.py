"""The toolbox entry."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from survey_designer.algorithms import analysis, azimuthal, field_files, planning, subsurface
from survey_designer.algorithms.add_elevations import AddElevations
from survey_designer.algorithms.add_road_zones import AddRoadZones
from survey_designer.algorithms.add_slope_zones import AddSlopeZones
from survey_designer.algorithms.add_zones import AddZones
from survey_designer.algorithms.base import Algorithm
from survey_designer.algorithms.bin import Bin
from survey_designer.algorithms.compare import Compare
from survey_designer.algorithms.compare_skids import CompareSkids
from survey_designer.algorithms.configure import Configure
from survey_designer.algorithms.export_crew import ExportCrew
from survey_designer.algorithms.import_stations import ImportStations
from survey_designer.algorithms.infill import Infill
from survey_designer.algorithms.layout import Layout
from survey_designer.algorithms.midpoints import Midpoints
from survey_designer.algorithms.skid import Skid
from survey_designer.layers.resources import icon

ALGORITHMS: tuple[type[Algorithm], ...] = (
    Layout,
    ImportStations,
    Configure,
    AddZones,
    AddSlopeZones,
    AddRoadZones,
    AddElevations,
    Skid,
    CompareSkids,
    Infill,
    Midpoints,
    Bin,
    Compare,
    ExportCrew,
    *planning.ALGORITHMS,
    *field_files.ALGORITHMS,
    *analysis.ALGORITHMS,
    *subsurface.ALGORITHMS,
    *azimuthal.ALGORITHMS,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "survey_designer"

    def name(self) -> str:
        return "Survey Designer"

    def icon(self) -> QIcon:
        return icon("survey")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]
