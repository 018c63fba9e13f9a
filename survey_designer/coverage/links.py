"""Who records whom: a patch or explicit relations, behind one interface.

Each receiver has two integer keys, across and along its line. A source hears the receivers whose
keys fall in its spans. A patch gives a source one span; relations give it one for each record.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from survey_designer.coverage.box_index import BoxIndex
from survey_designer.coverage.positions import Positions
from survey_designer.model.arrays import Floats, Ints
from survey_designer.model.limits import TOLERANCE
from survey_designer.model.stations import Kind
from survey_designer.model.survey import Survey

_KEYS_PER_UNIT = 2.0**24
_UNBOUNDED = 2.0**60


class Spans(NamedTuple):
    """Boxes of receiver keys, low edges in. `owner` indexes the sources that were asked for."""

    owner: Ints
    across_low: Ints
    across_high: Ints
    along_low: Ints
    along_high: Ints


class Links(Protocol):
    """Answers are slots, live or not. A pair recorded twice appears twice."""

    # Whether receivers with different keys across are on different lines.
    keyed_by_line: bool

    def receiver_keys(self) -> tuple[Ints, Ints]:
        """(across, along) for every receiver slot."""

    def spans(self, sources: Ints) -> Spans:
        """The spans of some sources, in their order."""

    def partners(self, kind: Kind, slot: int) -> Ints:
        """The stations of the other kind that share a trace with this one."""

    def times_heard(self, sources: Ints, receivers: Ints) -> Ints:
        """How many traces each pair has."""

    def anchor(self, kind: Kind, slots: Ints) -> None:
        """Take note of added stations that are new or have moved."""


class PatchLinks:
    """Links by a rectangle centred on the source."""

    keyed_by_line = False

    def __init__(self, survey: Survey, positions: dict[Kind, Positions]) -> None:
        self._frame = survey.line_frame
        self._positions = positions
        self._index = {
            kind: BoxIndex(*self._keys(stations.anchor_x, stations.anchor_y))
            for kind, stations in positions.items()
        }
        # Receiver key minus source key, as across low, across high, along low, along high.
        self._box = [
            round(np.clip((edge - TOLERANCE) * _KEYS_PER_UNIT, -_UNBOUNDED, _UNBOUNDED).item())
            for size in (survey.patch.width, survey.patch.length)
            for edge in (-size / 2, size / 2)
        ]

    def _keys(self, x: Floats, y: Floats) -> tuple[Ints, Ints]:
        along, across = np.rint(np.multiply(self._frame.to_local(x, y), _KEYS_PER_UNIT))
        return across.astype(np.int64), along.astype(np.int64)

    def receiver_keys(self) -> tuple[Ints, Ints]:
        return self._index[Kind.RECEIVER].across, self._index[Kind.RECEIVER].along

    def spans(self, sources: Ints) -> Spans:
        index, box = self._index[Kind.SOURCE], self._box
        across, along = index.across[sources], index.along[sources]
        owner = np.arange(len(sources), dtype=np.int64)
        return Spans(owner, across + box[0], across + box[1], along + box[2], along + box[3])

    def partners(self, kind: Kind, slot: int) -> Ints:
        index = self._index[kind]
        across, along = int(index.across[slot]), int(index.along[slot])
        below, above, behind, ahead = self._box
        if kind is Kind.RECEIVER:
            below, above, behind, ahead = 1 - above, 1 - below, 1 - ahead, 1 - behind
        find = self._index[kind.other].find
        return find(across + below, across + above, along + behind, along + ahead)

    def times_heard(self, sources: Ints, receivers: Ints) -> Ints:
        spans = self.spans(sources)
        across, along = (keys[receivers] for keys in self.receiver_keys())
        heard = (across >= spans.across_low) & (across < spans.across_high)
        return (heard & (along >= spans.along_low) & (along < spans.along_high)).astype(np.int64)

    def anchor(self, kind: Kind, slots: Ints) -> None:
        stations = self._positions[kind]
        self._index[kind].update(
            slots, *self._keys(stations.anchor_x[slots], stations.anchor_y[slots])
        )
