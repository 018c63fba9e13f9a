"""The traces of a survey, a few stations at a time. The list of all of them is never built."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from survey_designer.coverage.links import Links, PatchLinks
from survey_designer.coverage.positions import BITS, Ends, Positions
from survey_designer.coverage.relation_links import RelationLinks
from survey_designer.model.arrays import Flags, Floats, Ints
from survey_designer.model.grid import Window
from survey_designer.model.stations import Kind
from survey_designer.model.survey import Survey

# Enough to hide the cost of a NumPy call, few enough to stay in the processor's cache.
_BATCH = 4096


class Traces(NamedTuple):
    """Traces by their bins and squared offsets."""

    column: Ints
    row: Ints
    squared: Floats

    @classmethod
    def together(cls, parts: list[Traces]) -> Traces:
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts)))

    def where(self, kept: Flags | Ints) -> Traces:
        return Traces(self.column[kept], self.row[kept], self.squared[kept])

    def bins_in(self, window: Window) -> Ints:
        """Indices into a flattened array over a window."""
        bins = self.row * window.columns
        bins += self.column
        bins -= window.row * window.columns + window.column
        return bins

    @property
    def window(self) -> Window:
        if not len(self.row):
            return Window()
        return Window.spanning(self.column.min(), self.row.min(), self.column.max(), self.row.max())


class Spread:
    """A survey's ground with its links: all that is needed to name any trace."""

    def __init__(self, survey: Survey) -> None:
        self.grid = survey.grid
        self.limits = survey.offset_limits
        self.positions = {
            kind: Positions(survey.grid, survey.skids[kind], len(survey.plan(kind)))
            for kind in Kind
        }
        self.sources, self.receivers = self.positions[Kind.SOURCE], self.positions[Kind.RECEIVER]
        self.links: Links = (
            PatchLinks(survey, self.positions)
            if survey.relations is None
            else RelationLinks(survey, survey.relations, self.positions)
        )

    def place(self, kind: Kind, slots: Ints, x: Floats, y: Floats, live: Flags) -> None:
        """Move, drop or add stations."""
        stations = self.positions[kind]
        stations.place(slots, x, y, live)
        self.links.anchor(kind, slots[slots >= stations.planned_count])

    def bounds(self) -> Window:
        """A window that holds every midpoint, and perhaps some empty bins."""
        if not (self.sources.live.any() and self.receivers.live.any()):
            return Window()
        columns = [stations.column[stations.live] for stations in self.positions.values()]
        rows = [stations.row[stations.live] for stations in self.positions.values()]
        return Window.spanning(
            *(
                sum(map(end, shares)) >> BITS
                for end in (np.min, np.max)
                for shares in (columns, rows)
            )
        )

    def counts(self, squared: Floats) -> Flags:
        """Whether each squared offset is within the limits."""
        least, greatest = self.limits.squared
        return (squared >= least) & (squared <= greatest)

    def between(self, sources: Ints, receivers: Ints) -> Traces:
        """The trace of each pair, whatever its offset."""
        return _joined(self.sources.ends(sources), self.receivers.ends(receivers))

    def traces(self, kind: Kind, slots: Ints, among: Flags | None = None) -> Iterator[Traces]:
        """In batches, the traces between some stations and the live ones of the other kind.

        `among` narrows those partners to the flagged slots.
        """
        stations, others = self.positions[kind], self.positions[kind.other]
        wanted = others.live if among is None else among
        partners: Ints = np.zeros(0, dtype=np.int64)
        far_ends = others.ends(partners)
        batch, size = [], 0
        for slot in slots[stations.live[slots]].tolist():
            found = self.links.partners(kind, slot)
            # Neighbours often share their partners, and gathering those is half the work.
            if not np.array_equal(found, partners):
                partners, far_ends = found, others.ends(found[wanted.take(found)])
            batch.append(self.from_ends(stations.ends(slot), far_ends))
            size += len(batch[-1].row)
            if size >= _BATCH:
                yield Traces.together(batch)
                batch, size = [], 0
        if batch:
            yield Traces.together(batch)

    def from_ends(self, near: Ends, far: Ends) -> Traces:
        """The traces within the offset limits from one station to many."""
        traces = _joined(near, far)
        return traces.where(self.counts(traces.squared)) if self.limits.apply else traces


def _joined(near: Ends, far: Ends) -> Traces:
    inline, crossline = far.inline - near.inline, far.crossline - near.crossline
    inline *= inline
    crossline *= crossline
    inline += crossline
    column, row = far.column + near.column, far.row + near.row
    column >>= BITS
    row >>= BITS
    return Traces(column, row, inline)
