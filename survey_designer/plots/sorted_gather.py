"""A gather sorted by offset ring and azimuth, with the fitted times over it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from survey_designer.model.arrays import Floats
from survey_designer.plots.figure import literal, new_figure
from survey_designer.subsurface.anisotropy.estimate import Estimate
from survey_designer.subsurface.anisotropy.gather import Gather, some_of
from survey_designer.subsurface.anisotropy.rings import (
    Rings,
    Sorting,
    midpoint_azimuth,
    resampled,
    sort_into_rings,
    thinned,
    without_moveout,
)

_MOST_DRAWN, _MOST_DOTS, _MOST_ROWS = 5000, 1200, 900
_FIT, _DIP_ALONE, _RING = "#e63900", "#00a0ff", "#f0c000"


@dataclass(frozen=True, eq=False)
class Display:
    """With no `nmo_velocity` the traces are as recorded. `unit` is of length, if known."""

    title: str
    sorting: Sorting
    unit: str = ""
    nmo_velocity: float | None = None
    whole_record: bool = False
    line_azimuth: float | None = None
    crossing: Floats | None = None

    def rings(self, gather: Gather) -> Rings:
        geometry = gather.geometry
        azimuth = geometry.azimuth
        if self.sorting.by_midpoint:
            azimuth = midpoint_azimuth(geometry, self.line_azimuth, self.crossing)
        return sort_into_rings(geometry.offset, azimuth, self.sorting)


def gather_figure(gather: Gather, display: Display, found: Estimate | None) -> Any:
    """Without an estimate there are no curves, and the whole record is shown."""
    rings = display.rings(gather)
    drawn = thinned(rings, _MOST_DRAWN)
    shown, figure = gather.take(drawn.order), new_figure(10, 7)
    counts, section, strip = figure.subplots(3, gridspec_kw={"height_ratios": [1.5, 6, 0.9]})
    first, last = gather.start.min(), gather.end.max()
    if found is not None:
        fitted = _curves(section, shown, drawn, display, found)
        if not display.whole_record:
            margin = 3 / found.frequency
            first, last = max(first, fitted.min() - margin), min(last, fitted.max() + margin)
    _section(section, shown, first, max(last, first + gather.interval), display)
    _counts(counts, rings, display.unit)
    _strip(strip, drawn, display.sorting.by_midpoint, len(rings.order))
    for edge in np.cumsum(drawn.counts)[:-1]:
        section.axvline(edge, color=_RING, linewidth=1)
    state = "no NMO"
    if display.nmo_velocity is not None:
        state = f"NMO at {display.nmo_velocity:,.0f} {display.unit or 'units'}/s"
    figure.suptitle(f"{literal(display.title)}: {state}", fontsize=11)
    return figure


def _section(axes: Any, gather: Gather, first: float, last: float, display: Display) -> None:
    times = np.linspace(first, last, int(np.clip(2 * (last - first) / gather.interval, 2, _MOST_ROWS)))
    rows = resampled(gather, times, display.nmo_velocity)
    rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), np.float32(1e-30))
    half = (times[1] - times[0]) / 2
    extent = 0, len(gather), last + half, first - half
    axes.imshow(rows.T, cmap="gray_r", vmin=-0.8, vmax=0.8, aspect="auto", extent=extent)
    axes.set(xlim=extent[:2], ylim=(last, first), ylabel="Time (s)", xticks=[])


def _curves(axes: Any, gather: Gather, rings: Rings, display: Display, found: Estimate) -> Floats:
    """Offsets and midpoints differ within a ring, so a curve is the mean of neighbouring dots."""
    geometry, place = gather.geometry, np.arange(len(gather)) + 0.5

    def times(estimate: Estimate) -> Floats:
        return without_moveout(estimate.times(geometry), geometry.offset, display.nmo_velocity)

    fitted, dots = times(found), some_of(len(gather), _MOST_DOTS)
    axes.plot(place[dots], fitted[dots], ".", color=_FIT, markersize=1.6, label="Fit, by trace")
    curves = [(fitted, _FIT, "-", "Fit, running mean")]
    if not found.ignores_dip:
        isotropic = replace(found, reflector=replace(found.reflector, anisotropy=0.0))
        curves.append((times(isotropic), _DIP_ALONE, "--", "Dip alone"))
    for values, colour, dashes, label in curves:
        line = _running_mean(place, values, rings)
        axes.plot(*line, dashes, color=colour, linewidth=1.5, label=label)
    axes.legend(loc="lower left", ncol=3, fontsize=8, framealpha=0.9, markerscale=4)
    return fitted


def _running_mean(place: Floats, values: Floats, rings: Rings) -> Floats:
    """Over about 20 degrees of azimuth, with a break between rings."""
    points = []
    for ring in np.unique(rings.ring):
        inside = np.flatnonzero(rings.ring == ring)
        at = inside[np.linspace(0, len(inside) - 1, min(len(inside), 90)).astype(np.int64)]
        apart = (rings.azimuth[at, None] - rings.azimuth[inside] + 180) % 360 - 180
        weights = np.exp(-((apart / 11) ** 2))
        points += [[place[at], weights @ values[inside] / weights.sum(axis=1)], [[np.nan]] * 2]
    return np.hstack(points)


def _counts(axes: Any, rings: Rings, unit: str) -> None:
    edges, counts = rings.edges, rings.counts
    numbers, size = np.arange(len(counts)), 8 if len(counts) <= 10 else 6
    bars = axes.bar(numbers, counts, 0.9, color="#9db7cc")
    axes.bar_label(bars, [f"{count:,}" for count in counts], fontsize=size)
    joint = " to " if len(counts) <= 8 else "\n"
    labels = [f"{low:,.0f}{joint}{high:,.0f}" for low, high in zip(edges, edges[1:])]
    axes.set_xticks(numbers, labels, fontsize=size)
    axes.set(xlim=(-0.5, len(counts) - 0.5), ylim=(0, 1.35 * counts.max() + 1), yticks=[])
    axes.set_xlabel(f"Offset ring ({unit or 'units of the coordinates'})", fontsize=9, labelpad=1)
    axes.set_ylabel("Traces")
    for side in ("top", "right", "left"):
        axes.spines[side].set_visible(False)


def _strip(axes: Any, rings: Rings, by_midpoint: bool, total: int) -> None:
    count = len(rings.order)
    axes.plot(np.arange(count) + 0.5, rings.azimuth, ".", color="#333333", markersize=1)
    filled = np.flatnonzero(rings.counts)
    middles = (np.cumsum(rings.counts) - rings.counts / 2)[filled]
    axes.set_xticks(middles, [str(ring + 1) for ring in filled])
    axes.set(xlim=(0, count), ylim=(0, 360), yticks=[0, 180, 360], ylabel="Azimuth (°)")
    kind = "midpoint-vector" if by_midpoint else "source-receiver"
    share = f" ({count:,} of {total:,} traces drawn)" * (count < total)
    axes.set_xlabel(f"Ring, sorted by {kind} azimuth{share}")
