"""Vertical ranges that fit a signal without following its every move. All limits are hand-set."""

import math

import numpy as np

from ...dsp.arrays import Floats

FITTING = (0.4, 1.6)
"""A range stays while the height that the signal needs is between these shares of its own."""
STARTING_S = 3.0
"""The range follows the first signal at once, for this long."""
GROW_AFTER_S = 12.0
"""Longer than a trace is wide, so that one movement passes without changing the scale."""
SHRINK_AFTER_S = ((0.15, 2.0), (0.25, 12.0), (1.0, 120.0))
"""Below each share of the range's height, how long a signal may stay that small."""
HEADROOM = 1.5
QRS_S = 0.12
QRS_PROMINENCE = 3.0
"""Beats set the scale only if they are this much taller than the ECG between them."""
LEAST_BEATS = 2
MAX_HEIGHT_IN_QRS = 3.0
"""Room for a wandering baseline, up to where the beats would look small."""
BLOCKS = 10
PEAKS_OVER_TYPICAL = 2.0
"""A page gets room for this many times the spread of its typical block, and no more."""
MAX_ZOOM = 100.0


def round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20… (or a tenth of those, and so on) that is not above it."""
    power = 10.0 ** math.floor(math.log10(value))
    return next((step * power for step in (5, 2) if step * power <= value), power)


def full_height(values: Floats) -> float | None:
    """The height that holds all but the stray values. None for a flat or an empty page."""
    bottom, _, top = _extent(values)
    return HEADROOM * (top - bottom) if top > bottom else None


def typical_height(values: Floats) -> float | None:
    """Like `full_height`, but deaf to an artefact that takes up less than half of the page."""
    full, spreads = full_height(values), _spreads(values, len(values) // BLOCKS)
    if full is None or not len(spreads):
        return full
    return min(full, HEADROOM * PEAKS_OVER_TYPICAL * float(spreads[len(spreads) // 2])) or None


def ecg_height(t_s: Floats, values: Floats, beats_s: Floats) -> float | None:
    """The height that shows the QRS complexes well, or None when no clean ones are in sight.

    Neither movement nor the hiss of a pause has any, so neither changes the scale.
    """
    firsts, lasts = t_s.searchsorted(beats_s - QRS_S / 2), t_s.searchsorted(beats_s + QRS_S / 2)
    complexes = [values[a:b] for a, b in zip(firsts, lasts, strict=True) if b > a]
    heights = sorted(filter(math.isfinite, (float(qrs.max() - qrs.min()) for qrs in complexes)))
    if len(heights) < LEAST_BEATS:
        return None
    qrs, between = heights[(len(heights) - 1) // 2], _spreads(values, len(complexes[0]))
    if not len(between) or qrs <= QRS_PROMINENCE * between[len(between) // 2]:
        return None
    return min(max(full_height(values) or 0.0, HEADROOM * qrs), MAX_HEIGHT_IN_QRS * qrs)


class Autoscale:
    """The range of a raw signal of any gain and offset, at least `least_height` high.

    Its height changes only after the signal has not fitted for a while, and never once the user
    has set it. Its position follows at once when the baseline leaves the plot.
    """

    def __init__(self, least_height: float) -> None:
        self.known = False
        self._least_height = least_height
        self._middle = 0.0
        self._height = 2.0
        self._zoomed_height: float | None = None
        self._last_s: float | None = None
        self._followed_s: float | None = None
        self._misfit_s = 0.0

    @property
    def bounds(self) -> tuple[float, float]:
        height = max(self._zoomed_height or self._height, abs(self._middle) * 1e-9)
        return self._middle - height / 2, self._middle + height / 2

    @property
    def fixed(self) -> bool:
        return self._zoomed_height is not None

    def zoom(self, factor: float | None) -> None:
        """Magnifies the signal and fixes its gain. None makes the gain automatic again."""
        if factor is None:
            self._zoomed_height = None
        else:
            height = (self._zoomed_height or self._height) / factor
            self._zoomed_height = min(max(height, self._height / MAX_ZOOM), self._height * MAX_ZOOM)

    def follow(self, values: Floats, t_s: float, needed: float | None) -> tuple[float, float]:
        """Takes a page and the height that it needs, or None if it is no guide to that."""
        step_s = 0.0 if self._last_s is None else abs(t_s - self._last_s)
        self._last_s = t_s
        bottom, median, top = _extent(values)
        height = self._height
        if needed is not None:
            self._fit(max(needed, self._least_height), step_s)
        elif self._followed_s is None and top > bottom:
            # With nothing yet to go by, whatever comes is drawn, but small: it may be only hiss.
            self._height = max(4 * (top - bottom), self._least_height)
        self.known |= top > bottom
        low, high = self.bounds
        fits = top - bottom < 0.9 * (high - low)
        spills = max(low - bottom, top - high) > 0.05 * (high - low)
        lost = math.isfinite(median) and not low < median < high
        if lost or (fits and (spills or height != self._height)):
            self._middle = (bottom + top) / 2 if fits else median
        return self.bounds

    def _fit(self, needed: float, step_s: float) -> None:
        self._followed_s = 0.0 if self._followed_s is None else self._followed_s + step_s
        share = needed / self._height
        patience_s = next((s for below, s in SHRINK_AFTER_S if share < below), GROW_AFTER_S)
        self._misfit_s = 0.0 if FITTING[0] < share < FITTING[1] else self._misfit_s + step_s
        if self._followed_s < STARTING_S or self._misfit_s > patience_s:
            self._height, self._misfit_s = needed, 0.0


def trend_range(values: Floats, usual: tuple[float, float], step: float) -> tuple[float, float]:
    """The `usual` range, widened in whole steps to hold all but the stray values."""
    known = np.sort(values[np.isfinite(values)])
    if not len(known):
        return usual
    trim = len(known) // 100
    low = min(math.floor(known[trim] / step) * step, usual[0])
    return low, max(math.ceil(known[-1 - trim] / step) * step, usual[1])


def _extent(values: Floats) -> tuple[float, float, float]:
    """The lowest, the median and the highest value, strays aside. NaN when there is none."""
    known = np.sort(values[np.isfinite(values)])
    if not len(known):
        return math.nan, math.nan, math.nan
    trim = len(known) // 200
    return float(known[trim]), float(known[len(known) // 2]), float(known[-1 - trim])


def _spreads(values: Floats, size: int) -> Floats:
    """The sorted peak-to-peak heights of the whole blocks of `size` samples that have no gap."""
    if size < 2:
        return np.empty(0)
    spreads = np.ptp(values[: len(values) // size * size].reshape(-1, size), axis=1)
    return np.sort(spreads[np.isfinite(spreads)])
