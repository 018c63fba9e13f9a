"""survey_designer:import_stations"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMapLayer,
)

from survey_designer.algorithms import parameters
from survey_designer.algorithms.base import Algorithm, Results
from survey_designer.algorithms.job import Job
from survey_designer.algorithms.reporting import report_survey
from survey_designer.design.configure import check_mappable
from survey_designer.design.importing import ground_for, survey_of
from survey_designer.layers.point_input import Points
from survey_designer.layers.reprojection import from_qgis, qgis_crs
from survey_designer.model.crs import Crs
from survey_designer.model.errors import SurveyError
from survey_designer.model.stations import Kind, Stations


class ImportStations(Algorithm):
    NAME, TITLE, GROUP = "import_stations", "Import stations", "Design"
    HELP = """Makes a survey from point layers, keeping their attributes.

    Give a layer of sources and a layer of receivers, or one layer and the field that tells them
    apart (S or source; R or receiver). Stations with no line or point numbers are numbered from
    their positions.

    Any part of the bin grid that is left out is estimated from the stations, and reported in the
    log. All receivers record every source until 'Configure a survey' sets a patch.

    With a plan, the stations become that plan's ground, and its grid, patch and zones are kept.
    They are matched to it by line and point or, failing numbers, by position, with a warning."""

    def declare(self) -> list[Any]:
        points = [parameters.POINTS]
        return [
            QgsProcessingParameterFeatureSource(
                "SOURCES", "Sources, or all stations", points, optional=True
            ),
            QgsProcessingParameterFeatureSource("RECEIVERS", "Receivers", points, optional=True),
            parameters.field("KIND_FIELD", "Field that tells sources from receivers", "SOURCES"),
            parameters.field("LINE_FIELD", "Line field", "SOURCES"),
            parameters.field("POINT_FIELD", "Point field", "SOURCES"),
            QgsProcessingParameterMapLayer(
                "PLAN", "Plan: a survey whose ground this is", optional=True
            ),
            QgsProcessingParameterCrs(
                "CRS", "Survey CRS (default: that of the plan or layer)", optional=True
            ),
            *map(parameters.advanced, parameters.grid()),
            parameters.advanced(
                parameters.number(
                    "MATCH_DISTANCE", "Furthest match by position (default: two intervals)"
                )
            ),
            parameters.survey_output("Imported survey"),
        ]

    def work(self, job: Job) -> Results:
        plan = job.survey(job.progress(0, 0.1), "PLAN") if "PLAN" in job.surveys else None
        layers = self._layers(job)
        crs = self._crs(job, plan.crs if plan else None, *next(iter(layers.values())))
        stations = {}
        for kind, (points, layer_crs) in layers.items():
            reprojection = job.reprojection(
                layer_crs, qgis_crs(crs), f"The layer '{points.layer_name}'"
            )
            stations[kind] = self._stations(job, points, kind)
            x, y = reprojection.points(stations[kind].x, stations[kind].y)
            stations[kind] = replace(stations[kind], x=x, y=y)
        stations = {kind: found for kind, found in stations.items() if len(found)}
        grid = parameters.grid_choice(job, qgis_crs(crs))
        if plan:
            survey = ground_for(plan, stations, grid, job.number("MATCH_DISTANCE"), job.warn)
            for kind in set(Kind) - set(stations):
                job.inform(f"No {kind.plural} were given, so the plan's survey keeps its own.")
        else:
            survey = survey_of(crs, stations, grid, job.inform, job.warn)
        check_mappable(survey)
        report_survey(job, survey)
        return {"OUTPUT": job.output_survey(survey, job.progress(0.6, 1))}

    def _layers(self, job: Job) -> dict[Kind, tuple[Points, QgsCoordinateReferenceSystem]]:
        layers = {}
        for number, kind in enumerate(Kind):
            source = job.source(kind.plural.upper())
            if source is not None:
                progress = job.progress(0.1 + 0.2 * number, 0.3 + 0.2 * number)
                layers[kind] = Points.read(source, job.warn, progress), source.sourceCrs()
        if not layers:
            raise SurveyError("Choose a layer of sources and a layer of receivers.")
        first, *others = layers.values()
        if job.given("KIND_FIELD"):
            return {kind: layers.get(kind, first) for kind in Kind}
        if (
            others
            and np.array_equal(first[0].x, others[0][0].x)
            and np.array_equal(first[0].y, others[0][0].y)
        ):
            job.warn(
                "Every point is both a source and a receiver. If one layer holds both kinds, "
                "choose the field that tells them apart."
            )
        return layers

    def _crs(
        self, job: Job, planned: Crs | None, points: Points, own: QgsCoordinateReferenceSystem
    ) -> Crs:
        chosen = job.read("Crs", "CRS") if job.given("CRS") else None
        if planned:
            if chosen is not None and chosen != qgis_crs(planned):
                raise SurveyError(
                    f"The plan is in {planned.name}, as its ground must be. Leave the CRS unset."
                )
            return planned
        target = own if chosen is None else chosen
        what = f"The layer '{points.layer_name}'"
        x, y = job.reprojection(own, target, what, quiet=True).points(points.x[:1], points.y[:1])
        return from_qgis(target, (x[0], y[0]))

    def _stations(self, job: Job, points: Points, kind: Kind) -> Stations:
        fields = (job.read("String", name) for name in ("LINE_FIELD", "POINT_FIELD"))
        stations = points.stations(next(fields), next(fields), job.inform)
        if job.given("KIND_FIELD"):
            return stations.take(points.kinds(job.read("String", "KIND_FIELD")) == kind)
        return stations
