"""The main job, as run inside the real QGIS. test_desktop.py starts it."""

import os
import signal
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialog

import survey_designer
from scripts.desktop import pause, wait_for_map, wait_until
from survey_designer import read_survey
from tests.gis import memory_layer
from tests.gui.desk import Desk, at
from tests.mouse import SHIFT, Mouse
from tests.surveys import POND, article


def shown_dialog():
    wait_until(
        lambda: any(
            isinstance(w, QDialog) and w.isVisible() for w in QApplication.topLevelWidgets()
        ),
        20,
    )
    return next(
        w for w in QApplication.topLevelWidgets() if isinstance(w, QDialog) and w.isVisible()
    )


def lay_out(desk, folder):
    desk.press("Lay out…")
    dialog = shown_dialog()
    dialog.setParameters(
        {
            "CRS": "EPSG:26911",
            "ORIGIN": "{},{} [EPSG:26911]".format(*at(0, 0)),
            "OUTPUT": str(folder / "job.gpkg"),
        }
    )
    dialog.runButton().click()
    wait_until(lambda: desk.plugin.surveys.current)
    dialog.close()
    desk.survey = article()
    desk.assert_exact(desk.survey)


def add_pond(desk):
    pond = QgsProject.instance().addMapLayer(
        memory_layer("Polygon", [[POND.shape.wkt, "Pond"]], "name:string")
    )
    desk.press("From a layer…")
    shown_dialog().accept()
    QgsProject.instance().removeMapLayer(pond)
    assert desk.counts() == [0, 0, 0, 4]


def trigger(desk, name):
    desk.iface.mainWindow().findChild(QAction, name).trigger()
    pause(0.05)


def use_qgis_tools(desk, mouse):
    """QGIS's own move, copy, paste and delete."""
    layer = desk.layer("Receivers")
    desk.iface.setActiveLayer(layer)
    trigger(desk, "mActionToggleEditing")
    trigger(desk, "mActionMoveFeature")
    mouse.click(at(550, 650))
    mouse.click(at(450, 800))
    assert desk.counts() == [2, 0, 0, 2]
    layer.selectByIds([1, 2])
    for name in ("mActionCopyFeatures", "mActionPasteFeatures"):
        trigger(desk, name)
    assert desk.counts() == [2, 0, 2, 2]
    layer.selectByIds([5])
    trigger(desk, "mActionCutFeatures")
    assert desk.counts() == [2, 1, 2, 2]
    desk.assert_exact()


def run(iface, plugin, folder):
    assert Path(QgsApplication.qgisSettingsDirPath()) in Path(survey_designer.__file__).parents
    desk, project = Desk(iface, plugin), QgsProject.instance()
    iface.newProject()
    lay_out(desk, folder)
    add_pond(desk)
    project.setCrs(type(project.crs())("EPSG:3857"))
    desk.press("Zoom to survey")
    desk.press("Next violation")
    wait_for_map(iface)

    mouse = Mouse(iface.mapCanvas(), "EPSG:26911")
    mouse.press(at(600, 600))
    mouse.move(at(790, 510), SHIFT)
    iface.mainWindow().grab().save(str(folder / "dragging.png"))
    mouse.release(at(790, 510), SHIFT)
    moved = desk.survey.move("source", 502, 1007, *at(800, 500))
    desk.assert_exact(moved)
    assert desk.counts() == [1, 0, 0, 3]
    trigger(desk, "mActionUndo")
    desk.assert_exact(desk.survey)
    trigger(desk, "mActionRedo")
    desk.assert_exact(moved)
    use_qgis_tools(desk, mouse)

    edited = desk.on_the_map()
    project.setFileName(str(folder / "job.qgz"))
    trigger(desk, "mActionSaveProject")
    iface.newProject()
    assert len(read_survey(folder / "job.gpkg").zones) == 1
    iface.addProject(str(folder / "job.qgz"))
    desk.assert_exact(edited)
    assert desk.counts() == [2, 1, 2, 2]
    wait_for_map(iface)
    iface.mainWindow().grab().save(str(folder / "reopened.png"))


def drag_and_crash(iface, plugin, folder):
    desk = Desk(iface, plugin)
    plugin.open_survey(folder / "job.gpkg")
    wait_for_map(iface)
    desk.press("Zoom to survey")
    desk.press("Drag")
    Mouse(iface.mapCanvas(), "EPSG:26911").drag(at(600, 600), at(800, 500), SHIFT)
    pause(1)
    os.kill(os.getpid(), signal.SIGKILL)


def recover(iface, plugin, folder):
    desk = Desk(iface, plugin)
    plugin.open_survey(folder / "job.gpkg")
    assert "Found 1 unsaved edit" in desk.notices()
    desk.press("Recover")
    desk.assert_exact(article().move("source", 502, 1007, *at(800, 500)))
