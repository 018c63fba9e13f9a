"""Maps, figures and the report."""

from __future__ import annotations

from survey_designer.gui.inspector.inspector import Inspector
from survey_designer.gui.menus.menu import Entry, Menu


class AnalysisMenu(Menu):
    """`inspector` is made when it is first asked for."""

    inspector: Inspector | None = None

    def entries(self) -> list[Entry]:
        tip = "Click a bin to see its traces, plan beside ground"
        return [
            Entry("Bin inspector", "mActionIdentify.svg", self._inspect, tip),
            self.algorithm("Bin…", "bin"),
            self.algorithm("Compare with the plan…", "compare"),
            self.algorithm("Offset and azimuth maps…", "attribute_maps"),
            self.algorithm("Offset histogram and rose…", "offsets_and_azimuths"),
            self.algorithm("Midpoints and spider plot…", "midpoints"),
            self.algorithm("Cross-spreads…", "cross_spreads"),
            self.algorithm("Hybrid supergather cells…", "supergather_cells"),
            self.algorithm("Offset-vector tiles…", "offset_vector_tiles"),
            self.algorithm("Report…", "report", "mActionFilePrint.svg"),
        ]

    def _inspect(self) -> None:
        if self.inspector is None:
            self.inspector = Inspector(self.iface, self.surveys)
        self.inspector.start()

    def close(self) -> None:
        if self.inspector is not None:
            self.inspector.close()
            self.inspector = None
