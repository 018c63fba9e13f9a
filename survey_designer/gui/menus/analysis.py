"""Maps, figures and the report."""

from __future__ import annotations

from survey_designer.gui.menus.menu import Entry, Menu


class AnalysisMenu(Menu):
    def entries(self) -> list[Entry]:
        return [
            self.algorithm("Bin…", "bin"),
            self.algorithm("Compare with the plan…", "compare"),
            self.algorithm("Midpoints and spider plot…", "midpoints"),
        ]
