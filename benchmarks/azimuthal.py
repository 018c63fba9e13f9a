"""Dip and anisotropy."""

from __future__ import annotations

from collections.abc import Callable

PARTS: tuple[Callable[[], None], ...] = ()
