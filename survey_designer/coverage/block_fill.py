"""Adding blocks to a tally, with slices alone. A missing station is NaN, which fmin and fmax skip.

Fold needs no work for each trace. The least offset needs only the traces near each crossing of
two lines, except in bins that have none of those. So only the greatest offset, and offset limits,
cost a visit to every trace.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from survey_designer.coverage.block_fold import count_fold
from survey_designer.coverage.blocks import (
    COLUMN,
    COLUMNS,
    RECEIVER,
    RECEIVER_LINE,
    ROW,
    ROWS,
    SOURCE,
    SOURCE_LINE,
    Blocks,
)
from survey_designer.coverage.lines import Lines
from survey_designer.coverage.positions import BITS, ONE
from survey_designer.coverage.tally import Tally
from survey_designer.coverage.traces import Spread
from survey_designer.model.arrays import Flags, Floats, Ints
from survey_designer.model.grid import Window
from survey_designer.model.progress import Progress, stage

# Large blocks are filled in strips of this many traces, which stay in the processor's cache.
_STRIP = 32_768
# Looking at crossings first pays when that is at most this share of the traces.
_NEAR_SHARE = 0.15

Bins = tuple[slice, slice]


def fill_blocks(blocks: Blocks, spread: Spread, tally: Tally, progress: Progress) -> None:
    """Add every block to an empty tally."""
    table = blocks.table
    if not len(table):
        return
    with _unbuffered(wide=table[:, COLUMNS].mean() >= 128):
        if spread.limits.apply:
            _fill_within_limits(blocks, table, spread, tally, progress)
            return
        count_fold(blocks, tally)
        middle = 1.0 if tally.greatest is None else 0.2
        unsettled = _settle_near_offsets(blocks, spread, tally, stage(progress, 0, middle))
        if tally.greatest is None:
            table, unsettled = table[unsettled], unsettled[unsettled]
        for block, bins, squared in _strips(
            blocks, table, tally.window, stage(progress, middle, 1)
        ):
            if unsettled[block]:
                _keep(np.fmin, tally.least, bins, squared)
            _keep(np.fmax, tally.greatest, bins, squared)


@contextmanager
def _unbuffered(wide: bool) -> Iterator[None]:
    """NumPy copies rows shorter than its buffer into it, which doubles the time for wide ones."""
    before = np.setbufsize(128 if wide else np.getbufsize())
    try:
        yield
    finally:
        np.setbufsize(before)


def _keep(best: np.ufunc, extremes: Floats | None, bins: Bins, squared: Floats) -> None:
    if extremes is not None:
        part = extremes[bins]
        best(part, squared, out=part)


def _strips(
    blocks: Blocks, table: Ints, window: Window, progress: Progress
) -> Iterator[tuple[int, Bins, Floats]]:
    """(block number, bins, squared offsets). Each array is overwritten by the next."""
    sources, receivers = blocks.sources, blocks.receivers
    source_levels, receiver_levels = sources.level.tolist(), receivers.level.tolist()
    scratch = np.empty((2, max(_STRIP, int(table[:, COLUMNS].max(initial=0)))))
    source_inline, source_crossline = sources.inline[:, None], sources.crossline[:, None]
    for number, block in enumerate(table):
        source, row, rows, receiver, column, columns, source_line, receiver_line = block.tolist()
        row, column = row - window.row, column - window.column
        if number % 64 == 0:
            progress(number / len(table))
        inline = receivers.inline[receiver : receiver + columns]
        crossline = receivers.crossline[receiver : receiver + columns]
        source_level, receiver_level = source_levels[source_line], receiver_levels[receiver_line]
        straight = source_level == source_level and receiver_level == receiver_level
        if straight:
            inline = np.square(inline - source_level)
            crossline = np.square(source_crossline[source : source + rows] - receiver_level)
        height = max(1, _STRIP // columns)
        for top in range(0, rows, height):
            count = min(height, rows - top)
            squared = scratch[0, : count * columns].reshape(count, columns)
            if straight:
                np.add(inline, crossline[top : top + count], out=squared)
            else:
                shots = slice(source + top, source + top + count)
                other = scratch[1, : count * columns].reshape(count, columns)
                np.square(np.subtract(inline, source_inline[shots], out=squared), out=squared)
                np.square(np.subtract(crossline, source_crossline[shots], out=other), out=other)
                squared += other
            bins = slice(row + top, row + top + count), slice(column, column + columns)
            yield number, bins, squared


def _fill_within_limits(
    blocks: Blocks, table: Ints, spread: Spread, tally: Tally, progress: Progress
) -> None:
    if spread.limits.maximum is not None:
        table = _near_crossings(blocks, spread, spread.limits.maximum)
    for _, bins, squared in _strips(blocks, table, tally.window, progress):
        counts = spread.counts(squared)
        np.copyto(squared, np.nan, where=~counts)
        tally.fold[bins] += counts.astype(np.int32)
        _keep(np.fmin, tally.least, bins, squared)
        _keep(np.fmax, tally.greatest, bins, squared)


def _near_crossings(blocks: Blocks, spread: Spread, reach: float) -> Ints:
    """The blocks cut down to a part that holds all their traces with offsets up to `reach`."""
    table, grid = blocks.table.copy(), spread.grid
    receiver_line = blocks.receivers.across[0][table[:, RECEIVER_LINE]]
    source_line = blocks.sources.across[0][table[:, SOURCE_LINE]]
    for cell, start, count, crossed, size in (
        (SOURCE, ROW, ROWS, receiver_line, grid.bin_crossline),
        (RECEIVER, COLUMN, COLUMNS, source_line, grid.bin_inline),
    ):
        # The margin covers rounding, and lines that are not quite straight.
        centre, radius = (2 * crossed) >> BITS, int(min(reach / 2 / size, 1e9)) + 3
        low = np.maximum(table[:, start], centre - radius)
        high = np.minimum(table[:, start] + table[:, count], centre + radius + 1)
        table[:, cell] += low - table[:, start]
        table[:, start], table[:, count] = low, high - low
    return table[(table[:, ROWS] > 0) & (table[:, COLUMNS] > 0)]


def _line_interval(lines: Lines, bin_size: float) -> float:
    gaps = np.diff(np.unique(lines.across[0]))
    return float(np.median(gaps)) * 2 * bin_size / ONE if len(gaps) else 0.0


def _settle_near_offsets(blocks: Blocks, spread: Spread, tally: Tally, progress: Progress) -> Flags:
    """Find least offsets near the crossings, and flag the blocks that may yet hold a lesser one."""
    table, grid = blocks.table, spread.grid
    # With a line missing each way, every bin of a lattice still has a trace this short.
    reach = 2 * math.hypot(
        _line_interval(blocks.sources, grid.bin_inline),
        _line_interval(blocks.receivers, grid.bin_crossline),
    )
    near = _near_crossings(blocks, spread, reach)
    if _size(near) > _NEAR_SHARE * _size(table):
        return np.ones(len(table), dtype=bool)
    for _, bins, squared in _strips(blocks, near, tally.window, progress):
        _keep(np.fmin, tally.least, bins, squared)
    unsettled = np.zeros(np.add(tally.window.shape, 1), dtype=np.int32)
    unsettled[1:, 1:] = (tally.fold > 0) & (tally.least > reach**2)
    np.cumsum(np.cumsum(unsettled, axis=1, out=unsettled), axis=0, out=unsettled)
    top, left = table[:, ROW] - tally.window.row, table[:, COLUMN] - tally.window.column
    bottom, right = top + table[:, ROWS], left + table[:, COLUMNS]
    inside = unsettled[bottom, right] - unsettled[top, right] - unsettled[bottom, left]
    return inside + unsettled[top, left] > 0


def _size(table: Ints) -> int:
    return int((table[:, ROWS] * table[:, COLUMNS]).sum())
