"""Choosing the parameters of a survey."""

from __future__ import annotations

from collections.abc import Callable

PARTS: tuple[Callable[[], None], ...] = ()
