"""Empirical mode decomposition with masking signals.

Sifting subtracts the mean of two cubic splines, through the peaks and through the troughs. Peaks
and troughs alternate, so one list holds the knots of both, and a knot's neighbours are two places
away. The splines are never evaluated: their mean is integrated from the jumps of its third
derivative, for four additions a sample. Rounding then grows with the length, and stays below 1e-4
of the signal over 30 s at 128 Hz, so decompose one epoch at a time.

Indices that the compiler cannot prove positive are unsigned, which spares the wrap-around test.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .jit import inner, kernel

MASKS_HZ = (32.0, 16.0, 8.0, 4.0, 2.0, 1.0)
PHASES = 4  # Of each mask.
SETTLED = 0.1
"""Sifting stops once it removes less than this share of the energy that it leaves."""
MOST_SIFTS = 20

Indices = NDArray[np.int32]

_DE_BRUIJN = 0x03F79D71B4CB0A89
"""Its top six bits differ after each shift to the left, so they tell which bit multiplied it."""
_BIT_INDEX = np.argsort([(_DE_BRUIJN << bit) % 2**64 >> 58 for bit in range(64)]).astype(np.uint64)


def masked_modes(values: NDArray[np.floating], rate_hz: int) -> Floats:
    """A row for each of `MASKS_HZ`, then the residue. The rows sum to `values`.

    Each mask is a cosine with the signal's standard deviation as its amplitude. It is added at
    `PHASES` phases, and the mode is the mean of what sifting makes of those sums.
    """
    count = len(values)
    modes = np.zeros((len(MASKS_HZ) + 1, count))
    modes[-1] = values
    centred = modes[-1] - modes[-1].sum() / count
    deviation = math.sqrt(centred @ centred / count)
    work, knots = np.zeros((6, count + 2)), np.zeros(count + 2, np.int32)
    _decompose(modes, deviation * _masks(rate_hz), work, knots)
    return modes


@cache
def _masks(rate_hz: int) -> Floats:
    """One second of each mask at each phase, which is a whole number of its periods."""
    cycles = np.multiply.outer(MASKS_HZ, np.arange(rate_hz) / rate_hz)
    return np.cos(2 * np.pi * (cycles[:, None] + np.arange(PHASES)[:, None] / PHASES))


@kernel(fastmath={"contract"})
def _decompose(modes: Floats, masks: Floats, work: Floats, knots: Indices) -> None:
    residue, period = modes[-1], masks.shape[2]
    trial = work[0, : len(residue)]
    y, slope, upper, bend, jumps = work[1], work[2], work[3], work[4], work[5]
    for level in range(len(masks)):
        mode = modes[level]
        for phase in range(PHASES):
            mask = masks[level, phase]
            for start in range(0, len(trial), period):
                part, source = trial[start : start + period], residue[start : start + period]
                for i in range(len(part)):
                    part[i] = source[i] + mask[i]
            for _ in range(MOST_SIFTS):
                count = _find_knots(trial, knots, y)
                if count < 4:
                    break
                _fit_splines(count, knots, y, slope, upper, bend)
                if _subtract_mean(trial, count, knots, y, bend, jumps) < SETTLED:
                    break
            for i in range(len(mode)):
                mode[i] += trial[i] / PHASES
        for i in range(len(mode)):
            residue[i] -= mode[i]


@inner(fastmath={"contract"})
def _find_knots(x: Floats, t: Indices, y: Floats) -> int:
    """Lists the extrema of `x` from place 2, and mirrors the outer two about each of its ends."""
    count = 0
    # A bit for each of 64 samples: this vectorises, and has no branch for noise to mislead.
    for start in range(0, len(x) - 2, 64):
        part, turns = x[start : start + 66], np.uint64(0)
        for i in range(len(part) - 2):
            is_turn = (part[i + 1] > part[i]) != (part[i + 2] > part[i + 1])
            turns |= np.uint64(is_turn) << np.uint64(i)
        while turns:
            lowest = turns & (np.uint64(0) - turns)
            bit = _BIT_INDEX[lowest * np.uint64(_DE_BRUIJN) >> np.uint64(58)]
            at, place = np.uint64(start + 1) + bit, np.uint64(count + 2)
            t[place], y[place] = at, x[at]
            count += 1
            turns &= turns - np.uint64(1)
    for k in range(2):
        t[k], y[k] = -t[k + 2], y[k + 2]
        t[count + k + 2], y[count + k + 2] = 2 * (len(x) - 1) - t[count + k], y[count + k]
    return count


@inner(fastmath={"contract"})
def _fit_splines(
    count: int, t: Indices, y: Floats, slope: Floats, upper: Floats, bend: Floats
) -> None:
    """Solves for `bend`, the second derivative at each knot, which is the same at its mirror."""
    for k in range(count + 2):
        slope[k] = (y[k + 2] - y[k]) / (t[k + 2] - t[k])
    # The Thomas algorithm, for both splines in turn: `this` and `other` swap at each knot.
    upper[0] = upper[1] = this_upper = other_upper = -1.0
    bend[0] = bend[1] = this = other = 0.0
    for k in range(count):
        before, after = float(t[k + 2] - t[k]), float(t[k + 4] - t[k + 2])
        inverse = 1 / (2 * (before + after) - before * this_upper)
        this_upper, other_upper = other_upper, after * inverse
        this, other = other, (6 * (slope[k + 2] - slope[k]) - before * this) * inverse
        upper[k + 2], bend[k + 2] = other_upper, other
    this, other = other / (1 + other_upper), this / (1 + this_upper)
    bend[count + 3], bend[count + 2] = this, other
    for done in range(count + 2):
        back = np.uint64(count + 1 - done)
        this, other = other, bend[back] - upper[back] * this
        bend[back] = other


@inner(fastmath={"contract"})
def _subtract_mean(
    x: Floats, count: int, t: Indices, y: Floats, bend: Floats, jumps: Floats
) -> float:
    """Takes the splines' mean from `x`, and gives its energy as a share of what is left.

    `jumps` is all zeros before and after. `bend` is used up.
    """
    curvature = (bend[0] + bend[1]) / 2
    at_zero = (y[0] + y[1]) / 2 - (bend[0] * t[0] * t[0] + bend[1] * t[1] * t[1]) / 4
    for k in range(count + 2):
        bend[k] = (bend[k + 2] - bend[k]) / (2.0 * (t[k + 2] - t[k]))
    for k in range(count):
        jumps[np.uint32(t[k + 2])] = bend[k + 2] - bend[k]
    # A spline with knots on the samples, less a sixth of its curvature, has that curvature as
    # its second difference.
    third, step, level = 0.0, -curvature / 2, at_zero - curvature / 6
    for i in range(len(x)):
        jump, jumps[i] = jumps[i], level + curvature * (1 / 6)
        third += jump
        step += curvature
        level += step
        curvature += third
    return float(_subtract(x, jumps))


@inner(fastmath={"contract", "reassoc"})
def _subtract(x: Floats, mean: Floats) -> float:
    """A loop of its own, because it vectorises and the integration does not. Zeroes `mean`."""
    removed = left = 0.0
    for i in range(len(x)):
        rest = x[i] - mean[i]
        removed += mean[i] * mean[i]
        left += rest * rest
        x[i], mean[i] = rest, 0.0
    return removed / left
