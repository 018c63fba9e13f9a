"""SPS, station tables and trace headers."""

from survey_designer.algorithms.base import Algorithm

ALGORITHMS: tuple[type[Algorithm], ...] = ()
