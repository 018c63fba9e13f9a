"""The algorithm `bin`, from file to GeoTIFF, in a process of its own so that its memory shows."""

from __future__ import annotations

import re
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from benchmarks.report import report, timed
from survey_designer.algorithms.bin import Bin


def main(survey: Path, baseline: float) -> None:
    application = QgsApplication([], False)
    application.initQgis()
    parameters = {"SURVEY": str(survey), "RASTER": str(survey.with_suffix(".tif"))}
    seconds, (results, _) = timed(
        lambda: Bin().create().run(parameters, QgsProcessingContext(), QgsProcessingFeedback())
    )
    ratio = results["TRACE_COUNT"] / seconds / baseline
    report(
        "bin on production, 2 % skidded, file to GeoTIFF",
        ratio,
        "x",
        least=2.5,
        note=f"{seconds:.2f} s",
    )
    # ru_maxrss would include the peak of the process that started this one.
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    report("Its peak memory, QGIS included", int(peak) / 1e6, "GB", most=1)


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))
