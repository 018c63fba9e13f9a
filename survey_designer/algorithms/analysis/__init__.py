"""More maps, cross-spreads and the report."""

from survey_designer.algorithms.base import Algorithm

ALGORITHMS: tuple[type[Algorithm], ...] = ()
