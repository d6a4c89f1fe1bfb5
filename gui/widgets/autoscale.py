"""Vertical ranges that fit a signal without following its every move."""

import math

import numpy as np

from ...dsp.arrays import Floats

GROW_AFTER_S = 12.0
"""Longer than a trace is wide, so that one movement passes without changing the scale."""
SHRINK_AFTER_S = 120.0
FAR_TOO_SMALL = 0.05


def round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20… (or a tenth of those, and so on) that is not above it."""
    power = 10.0 ** math.floor(math.log10(value))
    return next((step * power for step in (5, 2) if step * power <= value), power)


class Autoscale:
    """The range of a raw signal of any gain and offset, at least `least_height` high.

    Its height changes only after the signal has not fitted for a while. Its position follows at
    once when the baseline leaves the plot.
    """

    def __init__(self, least_height: float) -> None:
        self.bounds = (-1.0, 1.0)
        self.settled = False
        self._least_height = least_height
        self._first_s = math.nan
        self._fitted_s = 0.0

    def follow(self, values: Floats, t_s: float) -> tuple[float, float]:
        known = np.sort(values[np.isfinite(values)])
        if len(known) < 2 or known[0] == known[-1]:
            return self._around(known)
        trim = len(known) // 200
        bottom, top = float(known[trim]), float(known[-1 - trim])
        if not self.settled:
            self._first_s, self.settled = t_s, True
        low, high = self.bounds
        wanted = max((top - bottom) * 1.5, self._least_height) or high - low
        fill = wanted / (high - low)
        patience_s = SHRINK_AFTER_S if FAR_TOO_SMALL < fill < 1 else GROW_AFTER_S
        starting = 0 <= t_s - self._first_s < 3
        if 0.4 < fill < 1.6 and not starting:
            self._fitted_s = t_s
        elif starting or abs(t_s - self._fitted_s) > patience_s:
            self._fitted_s = t_s
            self._place((bottom + top) / 2, wanted)
            return self.bounds
        spill = max(low - bottom, top - high) / (high - low)
        if (spill > 0.05 and fill < 1.3) or not low < known[len(known) // 2] < high:
            middle = (bottom + top) / 2 if fill < 1.3 else float(known[len(known) // 2])
            self._place(middle, high - low)
        return self.bounds

    def _around(self, flat: Floats) -> tuple[float, float]:
        low, high = self.bounds
        if len(flat) and not low <= flat[0] <= high:
            self._place(float(flat[0]), high - low)
        return self.bounds

    def _place(self, middle: float, height: float) -> None:
        height = max(height, abs(middle) * 1e-9)
        self.bounds = (middle - height / 2, middle + height / 2)


def trend_range(values: Floats, usual: tuple[float, float], step: float) -> tuple[float, float]:
    """The `usual` range, widened in whole steps to hold all but the stray values."""
    known = np.sort(values[np.isfinite(values)])
    if not len(known):
        return usual
    trim = len(known) // 100
    low = min(math.floor(known[trim] / step) * step, usual[0])
    return low, max(math.ceil(known[-1 - trim] / step) * step, usual[1])
