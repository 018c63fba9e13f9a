"""The brute-force binner: every source against every receiver, sharing no code with the engine."""

import math
from collections import defaultdict

import numpy as np

# What is this close to an edge is on it.
EDGE = 1e-6


def local(x, y, azimuth):
    angle = math.radians(azimuth)
    return x * math.sin(angle) + y * math.cos(angle), y * math.sin(angle) - x * math.cos(angle)


def live_stations(ground, plan):
    """(x, y, planned x, planned y, identity of the planned station whose relations it has)."""
    planned = {name: (x, y) for name, x, y in zip(plan.identities(), plan.x, plan.y)}
    for name, x, y, live in zip(ground.identities(), ground.x, ground.y, ground.live):
        if live and name in planned:
            yield x, y, *planned[name], name
        elif live:
            yield x, y, x, y, min(planned, key=lambda other: math.dist(planned[other], (x, y)))


def recorded(survey, source, receivers):
    """The receivers that record a source, once for each time they do."""
    relations, patch = survey.relations, survey.patch
    if relations is not None:
        for row in range(len(relations)):
            shot = (
                relations.source_line[row],
                relations.source_point[row],
                relations.source_idx[row],
            )
            if shot == source[4]:
                low, high = sorted([relations.from_point[row], relations.to_point[row]])
                wanted = relations.receiver_line[row], relations.receiver_idx[row]
                yield from (r for r in receivers if r[4][::2] == wanted and low <= r[4][1] <= high)
        return
    length = patch.channels * patch.receiver_interval if patch.channels else math.inf
    width = patch.lines * patch.line_interval if patch.lines else math.inf
    for receiver in receivers:
        u, v = local(receiver[2] - source[2], receiver[3] - source[3], patch.azimuth)
        if -length / 2 <= u + EDGE < length / 2 and -width / 2 <= v + EDGE < width / 2:
            yield receiver


def traces(survey):
    """(midpoint x, midpoint y, offset, azimuth) of every trace on the ground."""
    receivers = list(live_stations(survey.receivers, survey.planned_receivers))
    limits = survey.offset_limits
    for source in live_stations(survey.sources, survey.planned_sources):
        for receiver in recorded(survey, source, receivers):
            east, north = receiver[0] - source[0], receiver[1] - source[1]
            offset = math.hypot(east, north)
            if limits.minimum - EDGE <= offset <= (limits.maximum or math.inf) + EDGE:
                azimuth = math.degrees(math.atan2(east, north)) % 360
                yield source[0] + east / 2, source[1] + north / 2, offset, azimuth


def bins(survey):
    """{(column, row): (fold, least offset, greatest offset)} for bins that hold a trace."""
    grid, offsets = survey.grid, defaultdict(list)
    for x, y, offset, _ in traces(survey):
        u, v = local(x - grid.origin_x, y - grid.origin_y, grid.azimuth)
        column = math.floor((u + EDGE) / grid.bin_inline)
        offsets[column, math.floor((v + EDGE) / grid.bin_crossline)].append(offset)
    return {key: (len(found), min(found), max(found)) for key, found in offsets.items()}


def maps(survey, window):
    """Fold, least and greatest offset over a window, which must hold every trace."""
    fold = np.zeros(window.shape, dtype=int)
    least, greatest = np.full((2, *window.shape), np.nan)
    for (column, row), values in bins(survey).items():
        at = row - window.row, column - window.column
        assert 0 <= at[0] < window.rows
        assert 0 <= at[1] < window.columns
        fold[at], least[at], greatest[at] = values
    return fold, least, greatest
