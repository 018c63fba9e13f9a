"""Latitudes and longitudes as people write them."""

from __future__ import annotations

import re

from survey_designer.formats.numerals import is_numeral

_PART = r"(\d+(?:[.,]\d+)?)"
_MARK = "[\\s\xb0\xbad:'\u2019\u2032m\"\u201d\u2033-]"
_ANGLE = re.compile(
    rf"([NSEW]?)\s*([+-]?){_PART}(?:{_MARK}+{_PART}(?:{_MARK}+{_PART})?)?{_MARK}*([NSEW]?)"
)
LIMITS = {"latitude": 90, "longitude": 180}
_LETTERS = {"latitude": "NS", "longitude": "EW"}


def degrees_of(text: str, axis: str) -> float | None:
    """Decimal degrees, or degrees with minutes and seconds. None if it is no such angle.

    >>> [degrees_of(text, "longitude") for text in ("-116,5", "116 30 00 W", "W116:30", "42N")]
    [-116.5, -116.5, -116.5, None]
    """
    match = _ANGLE.fullmatch(re.sub(r"[nsew]$|^[nsew]", _upper, text.replace("\u2212", "-")))
    if not match:
        return None
    before, sign, *written, after = match.groups()
    letter = before + after
    parts = [float(part.replace(",", ".")) for part in written if part]
    if len(letter) > 1 or letter not in _LETTERS[axis] or (sign == "-" and letter in ("N", "E")):
        return None
    if any(part % 1 for part in parts[:-1]) or any(part >= 60 for part in parts[1:]):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    if size > LIMITS[axis]:
        return None
    return -size if sign == "-" or letter in ("S", "W") else size


def is_figure(cell: str) -> bool:
    """A number, or an angle that is marked as one."""
    if is_numeral(cell):
        return True
    marked = re.search("[NSEW\xb0\xba]|:.*:", cell) is not None
    return marked and any(degrees_of(cell, axis) is not None for axis in LIMITS)


def _upper(match: re.Match[str]) -> str:
    """After minutes marked m, a last s marks the seconds and not the south."""
    return '"' if match[0] == "s" and "m" in match.string else match[0].upper()
