"""Choosing the parameters of a survey."""

from survey_designer.algorithms.base import Algorithm
from survey_designer.algorithms.planning.design_calculator import DesignCalculator
from survey_designer.algorithms.planning.layout_line import LayoutLine
from survey_designer.algorithms.planning.rank_designs import RankDesigns
from survey_designer.algorithms.planning.target_maps import TargetMaps
from survey_designer.algorithms.planning.useful_offsets import UsefulOffsets

ALGORITHMS: tuple[type[Algorithm], ...] = (
    LayoutLine,
    UsefulOffsets,
    TargetMaps,
    DesignCalculator,
    RankDesigns,
)
