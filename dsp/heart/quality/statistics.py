"""Sizes and shares that describe one second of an ECG, taken in one pass."""

import math

import numpy as np
from numba import uint64

from ...arrays import Floats
from ...primitives.jit import inner, kernel
from ..qrs.filters import MAINS_HZ

_PARTS = 10
_FEW_REPEATS = 0.05
_RAIL_RUN_RATIO = 3


def mains_waves(rate_hz: float) -> Floats:
    """For each sample of a second, the cosine and the sine of both mains frequencies."""
    phases = np.outer(2 * np.pi * np.arange(math.ceil(rate_hz) + 1) / rate_hz, MAINS_HZ)
    return np.hstack([np.cos(phases), np.sin(phases)])


@kernel
def describe(values: Floats, mains: Floats) -> tuple[float, ...]:
    """The missing share, span, shares pinned in all and at the far extreme, hum, RMS, drift, fuzz.

    Hum is the amplitude of the stronger mains frequency. Drift is the span of the means of the
    second's tenths. Fuzz is the span within the second quietest tenth, which holds no beat.
    """
    count = len(values)
    origin = math.nan
    for i in range(count):
        origin = values[i]
        if not math.isnan(origin):
            break
    total = squares = cos_50 = cos_60 = sin_50 = sin_60 = 0.0
    top = top_mean = -math.inf
    bottom = bottom_mean = quietest = fuzz = math.inf
    present = repeats = 0
    previous = math.nan
    for part in range(_PARTS):
        high, low, total_before, present_before = -math.inf, math.inf, total, present
        for i in range(uint64(part * count // _PARTS), uint64((part + 1) * count // _PARTS)):
            value = values[i] - origin
            if math.isnan(value):
                continue
            present += 1
            repeats += value == previous
            previous = value
            high, low = value if value > high else high, value if value < low else low
            total += value
            squares += value * value
            cos_50 += value * mains[i, 0]
            cos_60 += value * mains[i, 1]
            sin_50 += value * mains[i, 2]
            sin_60 += value * mains[i, 3]
        if present > present_before:
            mean = (total - total_before) / (present - present_before)
            top, bottom = max(top, high), min(bottom, low)
            top_mean, bottom_mean = max(top_mean, mean), min(bottom_mean, mean)
            quietest, fuzz = min(quietest, high - low), min(fuzz, max(quietest, high - low))

    mean = total / present
    near = far = 0.0
    if repeats > _FEW_REPEATS * count:
        near, far = _pinned_shares(values, origin, bottom, top)
        if top - mean < mean - bottom:
            near, far = far, near
    hum = math.sqrt(max(cos_50 * cos_50 + sin_50 * sin_50, cos_60 * cos_60 + sin_60 * sin_60))
    rms = math.sqrt(max(squares / present - mean * mean, 0.0))
    missing = 1 - present / count
    return (
        missing,
        top - bottom,
        near + far,
        far,
        2 * hum / count,
        rms,
        top_mean - bottom_mean,
        fuzz,
    )


@inner
def _pinned_shares(values: Floats, origin: float, bottom: float, top: float) -> tuple[float, float]:
    """The shares of samples that stay at the bottom and at the top.

    They are 0 for a coarsely quantised signal, which stays about as long at other levels too.
    """
    at_bottom = at_top = longest_pinned = longest_free = 0
    run = 1
    for i in range(1, len(values)):
        run = run + 1 if values[i] == values[i - 1] else 1
        value = values[i] - origin
        if bottom < value < top:
            longest_free = max(longest_free, run)
        elif run > 1:
            at_bottom += value == bottom
            at_top += value == top
            longest_pinned = max(longest_pinned, run)
    if longest_pinned <= _RAIL_RUN_RATIO * longest_free:
        return 0.0, 0.0
    return at_bottom / len(values), at_top / len(values)
