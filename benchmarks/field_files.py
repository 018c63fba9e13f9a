"""SPS, station tables and trace headers."""

from __future__ import annotations

from collections.abc import Callable

PARTS: tuple[Callable[[], None], ...] = ()
