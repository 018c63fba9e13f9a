"""The joint estimate of velocity, anisotropy and dip from one gather."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np

from survey_designer.model.arrays import Floats, Ints
from survey_designer.model.errors import SurveyError, positive
from survey_designer.model.progress import Progress, unwatched
from survey_designer.subsurface.anisotropy import adequacy
from survey_designer.subsurface.anisotropy.band import (
    LOWEST_FREQUENCY,
    dominant_frequency,
    highest_frequency,
)
from survey_designer.subsurface.anisotropy.gather import Gather, Geometry, some_of
from survey_designer.subsurface.anisotropy.moveout import (
    SLOWNESS,
    TIME,
    Moveout,
    Reflector,
    anisotropy_error,
)
from survey_designer.subsurface.anisotropy.refine import Fit, refine
from survey_designer.subsurface.anisotropy.search import Guess, band_for, search

# Chance alone gives a strength of this many standard errors less than one time in twenty.
DETECTABLE = 2.5
_SEARCHED_TRACES = 1500
# The band, as a multiple of the dominant frequency, and the effort of each try in turn.
_TRIES = ((1, 2e6), (0.6, 4e6), (1.7, 1e7), (3, 1e7), (1, 5e7))
_LEAST_SIGNIFICANCE = 70


@dataclass(frozen=True, eq=False)
class Estimate:
    """`error` holds the standard error of each value of `reflector`, whose time is at `centre`.

    `detectable` is the weakest anisotropy that this gather can tell from none, in percent, and
    `picking_error` the RMS time by which one trace misses the curve, in seconds.
    """

    reflector: Reflector
    error: Reflector
    centre: Floats
    detectable: float
    picking_error: float
    frequency: float
    trace_count: int
    ignores_dip: bool

    @property
    def is_anisotropic(self) -> bool:
        # Without noise the errors are so small that rounding would count as a finding.
        return self.reflector.anisotropy > max(self.detectable, 0.05)

    @property
    def is_dipping(self) -> bool:
        return self.reflector.dip > max(DETECTABLE * self.error.dip, 0.05)

    def times(self, geometry: Geometry) -> Floats:
        return Moveout.of(geometry, self.centre).times(self.reflector.terms)


def check_guess(guess: Guess) -> None:
    positive("time", guess.time)
    if positive("search window", guess.window) > 0.5:
        raise SurveyError(f"The search window is {guess.window:g} s; the most is 0.5 s.")
    if not 50 <= positive("velocity", guess.velocity) <= 50_000:
        raise SurveyError(
            f"The velocity {guess.velocity:g} is not that of any rock. Give it in metres or feet "
            "a second, as the coordinates are."
        )


def check_time(time: float, start: float, end: float) -> None:
    if not start <= time <= end:
        raise SurveyError(
            f"The time {time:g} s is outside the record, which runs from {start:g} to {end:g} s. "
            "Give the reflection's zero-offset time, in seconds."
        )


def estimate(
    gather: Gather, guess: Guess, centre: Floats | None = None, progress: Progress = unwatched
) -> Estimate:
    """Fit the reflection nearest the guess, whose time is at `centre` or the mean midpoint."""
    check_guess(guess)
    adequacy.check_geometry(gather.geometry, guess.ignore_dip)
    check_time(guess.time, gather.start.min(), gather.end.max())
    centre = gather.geometry.centre if centre is None else centre
    gather = _usable(gather, guess, centre)
    for fit, period in _fits(gather, guess, centre, progress):
        geometry = gather.geometry.take(fit.traces)
        if _is_plausible(fit, guess) and _is_coherent(fit, geometry, guess.ignore_dip):
            if abs(fit.terms[TIME] - guess.time) > 1.2 * guess.window:
                raise SurveyError(
                    f"No reflection was found within {guess.window:g} s of {guess.time:g} s, but "
                    f"there is one near {fit.terms[TIME]:.2f} s. Give that time, or search wider."
                )
            adequacy.check_geometry(geometry, guess.ignore_dip)
            return _sure_enough(_described(fit, centre, period, guess.ignore_dip))
    raise SurveyError(
        f"No coherent reflection was found within {guess.window:g} s of {guess.time:g} s, near a "
        f"velocity of {guess.velocity:g}{', with dip ignored' * guess.ignore_dip}. Check the time, "
        "the velocity and the coordinates; use traces without NMO; or limit the offsets."
    )


def _usable(gather: Gather, guess: Guess, centre: Floats) -> Gather:
    """Without traces that are dead, or end well before the reflection."""
    samples = gather.samples
    with np.errstate(invalid="ignore", over="ignore"):
        swing = samples.max(axis=1) - samples.min(axis=1)
    live = np.isfinite(swing) & (swing > 0)
    soonest = Moveout.of(gather.geometry, centre).times(Guess(guess.time, 1.3 * guess.velocity).terms)
    kept = live & (soonest <= gather.end)
    if kept.sum() < adequacy.LEAST_TRACES <= live.sum():
        raise SurveyError(
            f"The reflection at {guess.time:g} s falls outside the record on nearly every trace: "
            f"offsets start at {gather.geometry.offset.min():,.0f} and the record ends at "
            f"{gather.end.max():g} s. Check the time, the velocity and the coordinate scalar."
        )
    gather = gather if kept.all() else gather.take(kept)
    adequacy.check_geometry(gather.geometry, guess.ignore_dip)
    return gather


def _fits(
    gather: Gather, guess: Guess, centre: Floats, progress: Progress
) -> Iterator[tuple[Fit, float]]:
    """Fits and their periods, from a quick search first and then from other bands and longer."""
    moveout, chosen = Moveout.of(gather.geometry, centre), some_of(len(gather), _SEARCHED_TRACES)
    few, few_moveout = gather.take(chosen), moveout.take(chosen)
    dominant = dominant_frequency(few, few_moveout.times(guess.terms))
    for number, (multiple, effort) in enumerate(_TRIES):

        def check(_: float, done: float = number / len(_TRIES)) -> None:
            progress(done)

        peak = dominant * multiple
        if multiple != 1 and not LOWEST_FREQUENCY <= peak <= highest_frequency(gather):
            continue
        band = band_for(few, few_moveout, guess, peak)
        band.soften()
        terms = search(band, few_moveout, guess, effort, check)
        fit = refine(gather, moveout, terms, guess.reach, band.period, check)
        if fit is not None:
            yield fit, band.period


def _is_plausible(fit: Fit, guess: Guess) -> bool:
    found = Reflector.from_terms(fit.terms)
    return (
        0.6 < found.velocity / guess.velocity < 1.6
        and found.anisotropy < 35
        and found.dip < 60
    )


def _is_coherent(fit: Fit, geometry: Geometry, ignore_dip: bool) -> bool:
    """Whether the stack stands out of the noise, and every part of the gather adds to it.

    A wrong curve can touch a strong reflection over some offsets or azimuths, but not over all.
    """
    if fit.significance < _LEAST_SIGNIFICANCE:
        return False
    offset_third = _ranked(geometry.offset, 3)
    sector = (geometry.azimuth % 180 // 45).astype(np.int64)
    partings = [0 * sector, _ranked(geometry.offset, 6), 4 * offset_third + sector]
    if not ignore_dip:
        partings.append(3 * _ranked(geometry.midpoint[:, 0], 3) + _ranked(geometry.midpoint[:, 1], 3))
    parts = (fit.likeness[part == number] for part in partings for number in np.unique(part))
    return not any(map(_lacks_the_reflection, parts))


def _lacks_the_reflection(likeness: Floats) -> bool:
    """By the median, which a few traces that the curve happens to hit do not move."""
    middle = np.median(likeness)
    error = 1.86 * np.median(np.abs(likeness - middle)) / len(likeness) ** 0.5
    return bool(len(likeness) >= 12 and middle + 2 * error < 0.3 and middle + 5 * error < 1)


def _ranked(values: Floats, parts: int) -> Ints:
    return np.searchsorted(np.quantile(values, np.arange(1, parts) / parts), values)


def _described(fit: Fit, centre: Floats, period: float, ignores_dip: bool) -> Estimate:
    found = Reflector.from_terms(fit.terms)
    scale = np.sqrt(np.diag(fit.covariance)) + 1e-100
    squares, turn = np.linalg.eigh(fit.covariance / np.outer(scale, scale))
    # A small step along each independent error of the terms, and what it does to the values.
    steps = 1e-3 * (scale[:, None] * turn * np.sqrt(np.maximum(squares, 0))).T
    changes = np.array([astuple(Reflector.from_terms(fit.terms + step)) for step in steps])
    changes -= astuple(found)
    for column, turn_of in ((3, 180), (5, 360)):
        changes[:, column] = (changes[:, column] + turn_of / 2) % turn_of - turn_of / 2
    errors = np.minimum(1e3 * np.linalg.norm(changes, axis=0), [np.inf] * 3 + [90, 90, 180])
    detectable = DETECTABLE * float(anisotropy_error(fit.covariance, fit.terms[SLOWNESS]))
    return Estimate(
        found,
        Reflector(*errors.tolist()),
        centre,
        detectable,
        fit.picking_error,
        1 / period,
        len(fit.traces),
        ignores_dip,
    )


def _sure_enough(found: Estimate) -> Estimate:
    if found.detectable > DETECTABLE * adequacy.WORST_ANISOTROPY_ERROR:
        raise SurveyError(
            "Too few traces or azimuths at long offsets for this noise: anisotropy under "
            f"{found.detectable:.0f} % could not be told from none. Take more bins, wider "
            "azimuths or longer offsets."
        )
    if found.error.dip > adequacy.WORST_DIP_ERROR:
        raise SurveyError(
            "The midpoints are too close together for this noise: dip is uncertain by "
            f"{found.error.dip:.0f} degrees, and cannot be told from anisotropy. Take more bins, "
            "or choose to ignore dip."
        )
    return found
