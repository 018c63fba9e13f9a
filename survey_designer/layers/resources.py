"""Icons."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtGui import QIcon

_PACKAGE = Path(__file__).resolve().parent.parent


def icon(name: str) -> QIcon:
    # In the ZIP, resources/ is inside the package; in a checkout it is beside it.
    root = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent
    return QIcon(str(root / "resources" / "icons" / f"{name}.svg"))
