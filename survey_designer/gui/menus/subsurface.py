"""Designing from horizons."""

from __future__ import annotations

from survey_designer.gui.menus.menu import Entry, Menu


class SubsurfaceMenu(Menu):
    def entries(self) -> list[Entry]:
        return []
