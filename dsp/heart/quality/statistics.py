"""Sizes and shares that describe each second of an ECG, taken in one pass."""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from ...arrays import Floats, Integers
from ...primitives.jit import inner, kernel
from ..qrs.filters import MAINS_HZ

_PARTS = 10  # Of a second.
_FEW_REPEATS = 0.05  # With a smaller share of repeated samples, nothing is pinned.
_RAIL_RUN_RATIO = 3  # A rail holds the signal this many times longer than any other level.


class SecondStatistics(NamedTuple):
    missing_share: float
    span: float
    pinned_share: float  # Of samples that stay at either extreme,
    far_pinned_share: float  # and at the one further from the mean.
    hum: float  # The amplitude of the stronger mains frequency.
    rms: float
    drift: float  # The span of the means of the second's tenths.
    baseline_noise: float  # The span within the second quietest tenth, which holds no beat.


_MISSING, _SPAN, _PINNED, _FAR_PINNED, _HUM, _RMS, _DRIFT, _BASELINE_NOISE = range(8)


def mains_waves(rate_hz: float) -> Floats:
    """For each sample of a second, the cosine and the sine of both mains frequencies."""
    phases = np.outer(2 * np.pi * np.arange(math.ceil(rate_hz) + 1) / rate_hz, MAINS_HZ)
    return np.hstack([np.cos(phases), np.sin(phases)])


def describe_seconds(values: Floats, edges: Integers, mains: Floats) -> list[SecondStatistics]:
    """One for each second between two `edges`."""
    rows = np.empty((len(edges) - 1, len(SecondStatistics._fields)))
    _describe_seconds(values, edges, mains, rows)
    return list(map(SecondStatistics._make, rows.tolist()))


@kernel
def _describe_seconds(values: Floats, edges: Integers, mains: Floats, rows: Floats) -> None:
    for second in range(len(rows)):
        _describe(values[edges[second] : edges[second + 1]], mains, rows[second])


@inner
def _describe(values: Floats, mains: Floats, row: Floats) -> None:
    count = len(values)
    origin = math.nan
    for i in range(count):
        origin = values[i]
        if not math.isnan(origin):
            break
    total = squares = cos_50 = cos_60 = sin_50 = sin_60 = 0.0
    top = top_mean = -math.inf
    bottom = bottom_mean = quietest = noise = math.inf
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
            noise = min(noise, max(quietest, high - low))
            quietest = min(quietest, high - low)

    mean = total / present
    near = far = 0.0
    if repeats > _FEW_REPEATS * count:
        near, far = _pinned_shares(values, origin, bottom, top)
        if top - mean < mean - bottom:
            near, far = far, near
    hum = math.sqrt(max(cos_50 * cos_50 + sin_50 * sin_50, cos_60 * cos_60 + sin_60 * sin_60))
    rms = math.sqrt(max(squares / present - mean * mean, 0.0))
    row[_MISSING], row[_SPAN] = 1 - present / count, top - bottom
    row[_PINNED], row[_FAR_PINNED] = near + far, far
    row[_HUM], row[_RMS] = 2 * hum / count, rms
    row[_DRIFT], row[_BASELINE_NOISE] = top_mean - bottom_mean, noise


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
