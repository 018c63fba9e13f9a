"""survey_designer:layout"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterPoint,
)

from survey_designer.algorithms import parameters
from survey_designer.algorithms.base import Algorithm, Results
from survey_designer.algorithms.job import Job
from survey_designer.algorithms.reporting import report_survey
from survey_designer.design.configure import check_mappable
from survey_designer.design.layout import layout
from survey_designer.layers.point_input import features_of
from survey_designer.layers.reprojection import definition, from_qgis
from survey_designer.layers.shape_input import boundary_of

_LENGTHS = {
    "INLINE_LENGTH": ("Inline length, along the receiver lines", 3000),
    "CROSSLINE_LENGTH": ("Crossline length, along the source lines", 1800),
    "SOURCE_LINE_INTERVAL": ("Source line interval", 600),
    "RECEIVER_LINE_INTERVAL": ("Receiver line interval", 600),
    "SOURCE_INTERVAL": ("Source interval", 100),
    "RECEIVER_INTERVAL": ("Receiver interval", 100),
}


class Layout(Algorithm):
    NAME, TITLE, GROUP = "layout", "Lay out a survey", "Design"
    HELP = """Lays out an orthogonal survey and saves it as one GeoPackage.

    The CRS must be projected, such as the local UTM zone or a State Plane zone. Lengths are in
    its unit, metres or feet.

    Give an origin and two lengths, or a boundary. From the origin, receiver lines run along the
    azimuth, and source lines 90 degrees to its left. With a boundary the lengths are not used,
    and an origin only fixes where the lines fall.

    The patch is the rectangle of receivers, centred on a source, that record it. Bins are half
    the station intervals, with midpoints at their centres."""

    def declare(self) -> list[Any]:
        lengths = [QgsProcessingParameterDistance(n, *rest, "CRS") for n, rest in _LENGTHS.items()]
        for length in lengths:
            length.setMinimum(-float("inf"))
            length.setMetadata({"widget_wrapper": {"decimals": 3}})
        return [
            QgsProcessingParameterCrs(
                "CRS", "Survey CRS (projected, in metres or feet)", "ProjectCrs"
            ),
            QgsProcessingParameterPoint("ORIGIN", "Origin: the first source", optional=True),
            parameters.number("AZIMUTH", "Azimuth of the receiver lines (90: west to east)", 90),
            *lengths[:2],
            QgsProcessingParameterFeatureSource(
                "BOUNDARY",
                "Boundary, in place of the lengths",
                [parameters.POLYGONS],
                optional=True,
            ),
            *lengths[2:],
            *parameters.patch(0),
            parameters.advanced(
                QgsProcessingParameterEnum("PATTERN", "Pattern", ["orthogonal"], defaultValue=0)
            ),
            parameters.survey_output(),
        ]

    def work(self, job: Job) -> Results:
        crs, source = job.read("Crs", "CRS"), job.source("BOUNDARY")
        code, origin, boundary = definition(crs), job.point("ORIGIN", crs), None
        if source is not None:
            name = source.sourceName()
            reprojection = job.reprojection(source.sourceCrs(), crs, f"The layer '{name}'")
            boundary = boundary_of(features_of(source), name, reprojection, job.warn)
        from_qgis(crs, origin or (boundary and boundary.centroid.coords[0]))
        survey = layout(
            crs=code,
            origin=origin,
            boundary=boundary,
            azimuth=job.number("AZIMUTH"),
            patch_lines=job.count("PATCH_LINES"),
            patch_channels=job.count("PATCH_CHANNELS"),
            **{name.lower(): job.number(name) for name in _LENGTHS},
        )
        check_mappable(survey)
        report_survey(job, survey)
        return {"OUTPUT": job.output_survey(survey, job.progress(0.1, 1))}
