"""The part of the demo that runs inside QGIS."""

from __future__ import annotations

import math
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import processing
from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.PyQt.QtWidgets import QDockWidget

from scripts.desktop import pause, wait_for_map
from scripts.tiles import MAX_ZOOM, make_tiles
from survey_designer.coverage.live_coverage import Placement
from survey_designer.design.intervals import whole_intervals
from survey_designer.gui import saving, station_edits
from survey_designer.layers.imagery import Imagery
from survey_designer.layers.roles import MAPS


def show_example(iface: Any, plugin: Any, folder: Path, name: str = "example") -> None:
    iface.newProject()
    project = QgsProject.instance()
    Imagery(make_tiles(folder / "tiles"), "painted for this demo", MAX_ZOOM).add_to(project)
    pause(0.2)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    for dock in iface.mainWindow().findChildren(QDockWidget):
        if dock.objectName() in ("Browser", "ProcessingToolbox"):
            dock.hide()
    plugin.open_survey(folder / f"{name}.gpkg")
    pause(0.2)
    for title in ("Zoom to survey", "Drag"):
        plugin.dock.commands[title].trigger()


def clear_zones(session: Any) -> None:
    """Move each blocked station to the nearest free place that is whole intervals from its plan."""
    live = session.ready()
    steps = sorted(product(range(-4, 5), repeat=2), key=lambda step: math.hypot(*step))
    east, north = live.opened.line_frame.vector(*(np.array(steps) * whole_intervals(live.opened)).T)
    for kind, ledger in live.ledgers.items():
        for slot in list(live.violations[kind]):
            x, y = ledger.x[slot] + east, ledger.y[slot] + north
            taken = (np.hypot(x[:, None] - ledger.x, y[:, None] - ledger.y) < 1).any(axis=1)
            best = np.flatnonzero((live.exclusions[kind].violated(x, y) < 0) & ~taken)[:1]
            station_edits.place(
                session,
                "Move",
                {kind: Placement(np.array([slot]), x[best], y[best], np.array([True]))},
            )


def run_unattended(iface: Any, plugin: Any, folder: Path) -> None:
    show_example(iface, plugin, folder, "unattended")
    session = plugin.surveys.current
    blocked = session.ready().summary().in_violation
    clear_zones(session)
    saving.save(session)
    (folder / "maps").mkdir(exist_ok=True)
    for shown in MAPS:
        for role in MAPS:
            session.group.node(role).setItemVisibilityChecked(role is shown)
            session.group.node(role).setExpanded(role is shown)
        wait_for_map(iface)
        iface.mainWindow().grab().save(str(folder / "maps" / f"{shown.field}.png"))
    crew = processing.run("survey_designer:export_crew", {"FOLDER": str(folder / "crew")})
    found = session.ready().summary()
    (folder / "summary.txt").write_text(
        f"{blocked} stations were in violation. {found.moved} moved, {found.dropped} dropped, "
        f"{crew['VIOLATIONS']} still in a zone. {found.bins.gained:,} bins gain fold and "
        f"{found.bins.lost:,} lose it."
    )
