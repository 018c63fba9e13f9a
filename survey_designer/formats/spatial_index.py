"""The GeoPackage R-tree extension, without which QGIS reads a whole table for each redraw."""

from __future__ import annotations

import sqlite3
from string import Template

import numpy as np

from survey_designer.formats.geometry_blobs import Boxes

_PUT = (
    "INSERT OR REPLACE INTO $index VALUES (NEW.fid, ST_MinX(NEW.geom), ST_MaxX(NEW.geom),"
    " ST_MinY(NEW.geom), ST_MaxY(NEW.geom));"
)
_TAKE = "DELETE FROM $index WHERE id = OLD.fid;"
_HAS_SHAPE = "(NEW.geom NOTNULL AND NOT ST_IsEmpty(NEW.geom))"
_NO_SHAPE = "(NEW.geom ISNULL OR ST_IsEmpty(NEW.geom))"
# The standard fixes these names and what each does: (event, condition, action).
_TRIGGERS = {
    "insert": ("INSERT", _HAS_SHAPE, _PUT),
    "update1": ("UPDATE OF geom", f"OLD.fid = NEW.fid AND {_HAS_SHAPE}", _PUT),
    "update2": ("UPDATE OF geom", f"OLD.fid = NEW.fid AND {_NO_SHAPE}", _TAKE),
    "update3": ("UPDATE", f"OLD.fid != NEW.fid AND {_HAS_SHAPE}", f"{_TAKE} {_PUT}"),
    "update4": (
        "UPDATE",
        f"OLD.fid != NEW.fid AND {_NO_SHAPE}",
        "DELETE FROM $index WHERE id IN (OLD.fid, NEW.fid);",
    ),
    "delete": ("DELETE", "OLD.geom NOTNULL", _TAKE),
}


def add_spatial_index(connection: sqlite3.Connection, table: str, boxes: Boxes) -> None:
    """Index one of our own tables, whose rows have the keys 1, 2, ..."""

    def statement(text: str) -> str:
        return Template(text).substitute(table=table, index=f"rtree_{table}_geom")

    connection.execute(
        statement("CREATE VIRTUAL TABLE $index USING rtree(id, minx, maxx, miny, maxy)")
    )
    rows = np.flatnonzero(np.isfinite(boxes.west))
    sides = (side[rows].tolist() for side in (boxes.west, boxes.east, boxes.south, boxes.north))
    connection.executemany(
        statement("INSERT INTO $index VALUES (?, ?, ?, ?, ?)"), zip((rows + 1).tolist(), *sides)
    )
    for name, (event, condition, action) in _TRIGGERS.items():
        trigger = f"CREATE TRIGGER ${{index}}_{name} AFTER {event} ON $table WHEN {condition}"
        connection.execute(statement(f"{trigger} BEGIN {action} END"))
    connection.execute(
        "INSERT INTO gpkg_extensions VALUES (?, 'geom', 'gpkg_rtree_index',"
        " 'http://www.geopackage.org/spec120/#extension_rtree', 'write-only')",
        (table,),
    )
