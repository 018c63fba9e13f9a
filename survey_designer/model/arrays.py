"""Array types, and the index arithmetic that NumPy lacks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Objects = NDArray[Any]


def indices(flags: Flags) -> Ints:
    """Positions of the true flags, 64-bit on every platform."""
    return np.flatnonzero(flags).astype(np.int64, copy=False)


def objects(values: Any) -> Objects:
    """A one-dimensional array of Python objects, whatever they are."""
    array = np.empty(len(values), dtype=object)
    array[:] = values
    return array


def expand_ranges(start: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every member of the ranges [start, stop), as (which range, member).

    >>> [part.tolist() for part in expand_ranges(np.array([5, 0]), np.array([7, 1]))]
    [[0, 0, 1], [5, 6, 0]]
    """
    counts = np.maximum(stop - start, 0).astype(np.int64, copy=False)
    owner = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
    shift = np.repeat(start - (np.cumsum(counts) - counts), counts)
    return owner, np.arange(len(owner), dtype=np.int64) + shift


def run_starts(values: NDArray[Any]) -> Ints:
    """Where each run of equal values begins.

    >>> run_starts(np.array([4, 4, 9, 4])).tolist()
    [0, 2, 3]
    """
    first = np.ones(len(values), dtype=bool)
    first[1:] = values[1:] != values[:-1]
    return indices(first)


def nearest(x: Floats, y: Floats, among_x: Floats, among_y: Floats) -> Ints:
    """For each point, the first of the closest candidates. Meant for few points."""
    found = [np.nanargmin((among_x - a) ** 2 + (among_y - b) ** 2) for a, b in zip(x, y)]
    return np.array(found, dtype=np.int64)
