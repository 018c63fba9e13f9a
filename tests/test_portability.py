"""What other installations lack: Qt 5's loose enums, and the optional libraries."""

import ast
import importlib
import os
import subprocess
import sys

from tests.surveys import ROOT


def qt5_only(source):
    """Unscoped enum members, direct imports of PyQt, and methods that Qt 6 has dropped."""
    tree, classes = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("PyQt"):
            yield node.module
        if isinstance(node, ast.ImportFrom) and node.module.startswith("qgis."):
            module = importlib.import_module(node.module)
            classes.update({alias.name: getattr(module, alias.name, None) for alias in node.names})
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in (
            "exec_",
            "print_",
            "globalPos",
            "delta",
        ):
            yield node.attr
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in classes:
            value = getattr(classes[node.value.id], node.attr, None)
            if isinstance(value, int) and type(value) not in (int, bool):
                yield f"{node.value.id}.{node.attr}"


def test_the_check_finds_what_qt_6_refuses():
    source = "from qgis.PyQt.QtCore import Qt\nQt.Key_A, Qt.Key.Key_B, dialog.exec_()"
    assert sorted(qt5_only(source)) == ["Qt.Key_A", "exec_"]


def test_the_plugin_uses_nothing_that_qt_6_refuses():
    files = (ROOT / "survey_designer").rglob("*.py")
    assert [(f.name, name) for f in files for name in qt5_only(f.read_text("utf-8"))] == []


def test_the_source_is_python_3_9():
    files = list((ROOT / "survey_designer").rglob("*.py"))
    assert files
    for file in files:
        ast.parse(file.read_text("utf-8"), feature_version=(3, 9))


BARE = """
import sys
sys.modules.update(dict.fromkeys(["shapely", "scipy", "pandas", "matplotlib", "pyproj", "segyio"]))
import survey_designer.plugin
from survey_designer import SurveyError, bin_survey, layout
design = dict(crs="EPSG:26911", source_line_interval=600, receiver_line_interval=600,
    source_interval=100, receiver_interval=100)
survey = layout(origin=(575000, 4710000), inline_length=3000, crossline_length=1800, **design)
print(bin_survey(survey).trace_count)
try:
    layout(boundary=[(0, 0), (900, 0), (0, 900)], **design)
except SurveyError as error:
    print(error)
"""


def test_the_plugin_loads_with_only_numpy_and_gdal_and_names_what_is_missing():
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(
        [sys.executable, "-c", BARE], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.stdout.startswith("15360\n"), done.stderr
    assert "needs the Python package shapely" in done.stdout
