"""Measurements of one peak of the QRS envelope, at column `at` of the traces.

A template holds the slopes of the smooth ECG around a beat, scaled to unit length. Slopes ignore
the baseline, and weigh the QRS complex above slower waves and electrode movement.
"""

import math

from numba import uint64

from ...arrays import Floats
from ...primitives.jit import inner
from .filters import ECG, ENVELOPE, SMOOTH
from .state import State

HALF_TEMPLATE_S = 0.075  # On either side of a beat.

_MAX_SHIFT = 2  # Samples by which a template may slide.
_FLOOR_STEP_S = 0.05  # The resting level is taken from points this far apart,
_FLOOR_POINTS = 20  # and this many.


@inner
def _slope(rows: Floats, at: int) -> float:
    # Unsigned indices spare the check for counting from the end, which would stop vectorising.
    return float(rows[SMOOTH, uint64(at + 1)] - rows[SMOOTH, uint64(at - 1)])


@inner
def floor(state: State, rows: Floats, at: int) -> float:
    """The envelope's resting level in the second before: the mean of what is below its mean."""
    stride = int(_FLOOR_STEP_S * state.rate_hz + 0.5)
    ceiling = math.inf
    for _ in range(2):
        total = count = 0.0
        for point in range(_FLOOR_POINTS):
            value = rows[ENVELOPE, uint64(at - point * stride)]
            total += value if value <= ceiling else 0.0
            count += 1.0 if value <= ceiling else 0.0
        ceiling = total / count
    return ceiling


@inner
def steepness(state: State, rows: Floats, at: int) -> float:
    """The length of the vector of slopes around `at`."""
    energy = 0.0
    for i in range(at - state.half, at + state.half + 1):
        slope = _slope(rows, i)
        energy += slope * slope
    return math.sqrt(energy)


@inner
def roughness(state: State, rows: Floats, at: int) -> float:
    """The mean size of what smoothing took out of the ECG around `at`."""
    total = 0.0
    for i in range(at - state.half, at + state.half):
        total += abs(rows[ECG, uint64(i)] - rows[SMOOTH, uint64(i)])
    return float(total / (2 * state.half))


@inner
def align(state: State, rows: Floats, at: int, template: int) -> tuple[float, int]:
    """The best projection of the slopes on a template, and the column near `at` that gives it."""
    best, best_at = 0.0, at
    for middle in range(at - _MAX_SHIFT, at + _MAX_SHIFT + 1):
        projection = 0.0
        for i in range(2 * state.half + 1):
            projection += state.templates[template, i] * _slope(rows, middle - state.half + i)
        if projection > best:
            best, best_at = projection, middle
    return best, best_at


@inner
def learn(state: State, rows: Floats, at: int, template: int, weight: float) -> None:
    """Moves a template towards the beat at `at`. A weight of 1 replaces it."""
    gain = weight / steepness(state, rows, at)
    energy = 0.0
    for i in range(2 * state.half + 1):
        value = (1 - weight) * state.templates[template, i]
        value += gain * _slope(rows, at - state.half + i)
        state.templates[template, i] = value
        energy += value * value
    scale = 1 / math.sqrt(energy)
    for i in range(2 * state.half + 1):
        state.templates[template, i] *= scale


@inner
def extremes(state: State, rows: Floats, at: int) -> tuple[int, int]:
    """The columns of the highest and the lowest point of the smooth ECG around `at`."""
    top = bottom = at
    highest = lowest = rows[SMOOTH, at]
    for i in range(at - state.half, at + state.half + 1):
        value = rows[SMOOTH, uint64(i)]
        if value > highest:
            top, highest = i, value
        if value < lowest:
            bottom, lowest = i, value
    return top, bottom


@inner
def climb(state: State, rows: Floats, at: int, middle: int) -> int:
    """The peak of the usual polarity whose flank `at` is on, within a template of `middle`."""
    step = 1 if state.polarity * _slope(rows, at) > 0 else -1
    while (
        abs(at + step - middle) <= state.half
        and state.polarity * (rows[SMOOTH, at + step] - rows[SMOOTH, at]) > 0
    ):
        at += step
    return at


@inner
def vertex(rows: Floats, at: int) -> float:
    """How far from `at` the parabola through three samples turns, within half a sample."""
    before = rows[SMOOTH, at - 1] - rows[SMOOTH, at]
    after = rows[SMOOTH, at + 1] - rows[SMOOTH, at]
    if before * after >= 0 and before + after != 0:
        return float((before - after) / (2 * (before + after)))
    return 0.0
