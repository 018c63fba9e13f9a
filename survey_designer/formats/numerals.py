"""Numbers as people write them: decimal commas, grouped thousands, a typographic minus."""

from __future__ import annotations

import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_LOOK_ALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)


def _parts(cell: str) -> tuple[str, str, str] | None:
    """The cell in ASCII, its decimal mark and its thousands mark."""
    cell = cell if cell.isascii() else cell.translate(_LOOK_ALIKES)
    if _PLAIN.fullmatch(cell):
        return cell, "," if "," in cell else "." if "." in cell else "", ""
    grouped = _GROUPED.fullmatch(cell)
    return (cell, grouped[2] or "", grouped[1]) if grouped else None


def is_numeral(cell: str) -> bool:
    """
    >>> [is_numeral(cell) for cell in ("4 710 000,5", "1e3", "12.05.24", "nan", "")]
    [True, True, False, False, False]
    """
    return _parts(cell) is not None


def reads_two_ways(cell: str) -> bool:
    """1,250 is a thousand times larger in some countries than in others."""
    return _EITHER.fullmatch(cell if cell.isascii() else cell.translate(_LOOK_ALIKES)) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells show, if they show one alone.

    >>> [decimal_mark(["1,250", other]) for other in ("3,5", "4,710,000", "7")]
    [',', '.', None]
    """
    marks = set()
    for cell in cells:
        parts = None if reads_two_ways(cell) else _parts(cell)
        if parts:
            marks.add(parts[1] or {",": ".", ".": ","}.get(parts[2], ""))
    marks.discard("")
    return marks.pop() if len(marks) == 1 else None


def value_of(cell: str, mark: str = ".") -> float | None:
    """None if it is no number. `mark` decides only for a cell that reads two ways.

    >>> value_of("4.710.000,5"), value_of("1,250", ","), value_of("1,250", "."), value_of("5 m")
    (4710000.5, 1.25, 1250.0, None)
    """
    parts = _parts(cell)
    if parts is None:
        return None
    cell, decimal, thousands = parts
    if decimal != mark and reads_two_ways(cell):
        decimal, thousands = "", decimal
    value = float(cell.replace(thousands, "").replace(",", "."))
    return value if abs(value) < float("inf") else None
