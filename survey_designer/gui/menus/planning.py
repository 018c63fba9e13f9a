"""Choosing the parameters."""

from __future__ import annotations

from survey_designer.gui.menus.menu import Entry, Menu


class PlanningMenu(Menu):
    def entries(self) -> list[Entry]:
        return []
