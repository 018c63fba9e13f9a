"""Dip and anisotropy."""

from __future__ import annotations

from survey_designer.gui.menus.menu import Entry, Menu


class AzimuthalMenu(Menu):
    def entries(self) -> list[Entry]:
        return []
