"""Choosing the parameters of a survey."""

from survey_designer.algorithms.base import Algorithm

ALGORITHMS: tuple[type[Algorithm], ...] = ()
