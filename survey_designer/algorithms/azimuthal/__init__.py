"""Dip and anisotropy."""

from survey_designer.algorithms.base import Algorithm

ALGORITHMS: tuple[type[Algorithm], ...] = ()
