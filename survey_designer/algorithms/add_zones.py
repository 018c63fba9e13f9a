"""survey_designer:add_zones"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
)

from survey_designer.algorithms import parameters
from survey_designer.algorithms.base import Algorithm, Results
from survey_designer.algorithms.job import Job
from survey_designer.layers.point_input import features_of
from survey_designer.layers.reprojection import qgis_crs
from survey_designer.layers.shape_input import ZoneChoice
from survey_designer.model.errors import counted
from survey_designer.model.stations import Kind
from survey_designer.model.zones import Exclusions, warn_if_far

_APPLIES_TO = {
    "sources and receivers": set(Kind),
    "sources only": {Kind.SOURCE},
    "receivers only": {Kind.RECEIVER},
}


class AddZones(Algorithm):
    NAME, TITLE, GROUP = "add_zones", "Add exclusion zones", "Design"
    HELP = """Writes a copy of a survey, unsaved edits included, with the polygons, lines or points
    of a layer added as exclusion zones. The layer may be in any CRS.

    A station violates a zone when it is on or inside it, or closer to it than the setback for its
    kind. Setbacks are in the unit of the survey's CRS. A setback that is not set does not apply.

    Invalid polygons are repaired, with a warning. To add zones to the open survey itself, use the
    Survey Designer panel."""

    def declare(self) -> list[Any]:
        anything, double = (
            QgsProcessing.SourceType.TypeVectorAnyGeometry,
            QgsProcessingParameterNumber.Type.Double,
        )
        return [
            parameters.survey(),
            QgsProcessingParameterFeatureSource(
                "ZONES", "Zones: polygons, lines or points", [anything]
            ),
            QgsProcessingParameterNumber(
                "SOURCE_SETBACK", "Source setback, in survey units", double, 0, True
            ),
            QgsProcessingParameterNumber(
                "RECEIVER_SETBACK", "Receiver setback, in survey units", double, 0, True
            ),
            QgsProcessingParameterEnum("APPLIES_TO", "Keep out", list(_APPLIES_TO), defaultValue=0),
            parameters.field(
                "NAME_FIELD", "Name field (default: 'name', or the layer's name)", "ZONES"
            ),
            parameters.survey_output(),
            QgsProcessingOutputNumber("VIOLATIONS", "Stations in violation"),
        ]

    def work(self, job: Job) -> Results:
        choice = ZoneChoice(
            self._setback(job, Kind.SOURCE),
            self._setback(job, Kind.RECEIVER),
            job.read("String", "NAME_FIELD"),
        )
        survey, source = job.survey(job.progress(0, 0.3)), job.source("ZONES")
        name = source.sourceName()
        reprojection = job.reprojection(
            source.sourceCrs(), qgis_crs(survey.crs), f"The layer '{name}'"
        )
        zones = choice.zones(features_of(source), name, reprojection, job.warn)
        warn_if_far(zones, survey.neighbourhood, job.warn)
        survey = replace(survey, zones=(*survey.zones, *zones))
        violations = 0
        for kind, progress in zip(Kind, (job.progress(0.3, 0.4), job.progress(0.4, 0.5))):
            live = survey.ground(kind).take(survey.ground(kind).live)
            violations += int(
                (Exclusions(survey.zones, kind).violated(live.x, live.y, progress) >= 0).sum()
            )
        job.inform(
            f"{counted(len(zones), 'zone')} added; {counted(violations, 'station')} in violation."
        )
        return {"OUTPUT": job.output_survey(survey, job.progress(0.5, 1)), "VIOLATIONS": violations}

    def _setback(self, job: Job, kind: Kind) -> float | None:
        """Left out, it is 0; given as None, it does not apply."""
        name = f"{kind.name}_SETBACK"
        applies = kind in list(_APPLIES_TO.values())[job.read("Enum", "APPLIES_TO")]
        return (
            job.number(name)
            if applies and (job.given(name) or name not in job.parameters)
            else None
        )
