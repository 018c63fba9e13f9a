"""The horizons and velocities last used in a project, for the panel to offer again."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProject

_ENTRY = "survey_designer", "subsurface"


def remember_model(project: QgsProject, parameters: dict[str, Any]) -> None:
    """Rasters are given by their sources. Parameters that are not given stay as they were."""
    known = {**_stored(project), **parameters}
    if known != _stored(project):
        project.writeEntry(*_ENTRY, json.dumps(known))


def _stored(project: QgsProject) -> dict[str, Any]:
    try:
        return dict(json.loads(project.readEntry(*_ENTRY)[0]))
    except (TypeError, ValueError):
        return {}


def last_model(project: QgsProject) -> dict[str, Any]:
    """As parameters. A raster in the project is given as its layer, whose CRS may be set."""
    parameters = {name: value for name, value in _stored(project).items() if value is not None}
    ids = {layer.source(): layer.id() for layer in project.mapLayers().values()}
    if "HORIZONS" in parameters:
        parameters["HORIZONS"] = [ids.get(source, source) for source in parameters["HORIZONS"]]
    if "TOPOGRAPHY" in parameters:
        parameters["TOPOGRAPHY"] = ids.get(parameters["TOPOGRAPHY"], parameters["TOPOGRAPHY"])
    return parameters
