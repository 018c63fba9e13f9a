"""More maps, cross-spreads and the report."""

from __future__ import annotations

from collections.abc import Callable

PARTS: tuple[Callable[[], None], ...] = ()
