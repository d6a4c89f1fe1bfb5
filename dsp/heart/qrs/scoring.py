"""How much speaks for a peak being a beat, and against an interval, roughly in log odds.

Sizes are only ever compared with each other, so neither gain nor polarity matters.
`docs/heart.md` says on which recordings the weights were chosen.
"""

import math

from ...arrays import Floats
from ...primitives.jit import inner
from .filters import ENVELOPE
from .morphology import align, floor, roughness, steepness
from .state import ECTOPIC, USUAL, State

HOPELESS = -2.0
T_WAVE_S = 0.4

_BIAS = -2.1
_CONTRAST, _MIN_CONTRAST, _FULL_CONTRAST = 1.55, 1.3, 16.0
_OVER_CLUTTER, _FULL_OVER_CLUTTER = 0.85, 3.5
_SMALLER, _GENTLER, _SMALL_SHARE = 0.9, 0.9, 0.7
_LARGER, _FULL_EXCESS = 1.1, 3.0
_TOWERING, _TOWERING_SHARE = 5.0, 4.0
_LIKENESS, _UNLIKE_IN_CLUTTER = 2.0, 0.5
_TWIN, _TWIN_LIKENESS = 3.0, 0.97
_HUM_RATIO, _CONTRAST_IN_HUM, _ROUNDING_RATIO = 4.0, 3.5, 300.0
_SLOW_WAVE_SIZE, _SLOW_WAVE_SHARPNESS, _SAME_SHAPE = 0.25, 1.05, 0.95

_OFF_RHYTHM, _MAX_OFF_RHYTHM, _MIN_IRREGULARITY = 0.45, 2.0, 0.05
_T_WAVE = 1.0
_P_WAVE, _P_WAVE_S = 2.0, 0.32
_CROWDED_PER_S, _CROWDED_S, _PREMATURE = 12.0, 0.35, 0.8


@inner
def weigh_peak(state: State, rows: Floats, at: int) -> tuple[float, float]:
    """The evidence for the peak at column `at`, and its correlation with the usual beat."""
    size = rows[ENVELOPE, at]
    share = size / state.level
    contrast = min(size / floor(state, rows, at), _FULL_CONTRAST)
    if not contrast > _MIN_CONTRAST or is_hum(state, rows, at, contrast):
        return -math.inf, 0.0
    slopes = steepness(state, rows, at)
    likeness = min(align(state, rows, at, USUAL)[0] / slopes, 1.0)
    if not slopes > 0 or (
        likeness < _SAME_SHAPE and is_slow_wave(state, size, slopes, _SLOW_WAVE_SHARPNESS)
    ):
        return -math.inf, 0.0

    match = likeness * likeness * likeness
    evidence = _BIAS + _CONTRAST * math.log(contrast) + _LIKENESS * match
    evidence += _OVER_CLUTTER * math.log(min(size / state.clutter, _FULL_OVER_CLUTTER))
    evidence -= _UNLIKE_IN_CLUTTER * (1 - match) * min(state.clutter / state.level, 1.0)
    if share < _SMALL_SHARE:
        evidence += _SMALLER * math.log(share / _SMALL_SHARE)
    elif share > _TOWERING_SHARE and contrast == _FULL_CONTRAST:
        evidence += _TOWERING  # What was taken for beats may have been their P waves.
    elif share > 1:
        evidence -= _LARGER * math.log(min(share, _FULL_EXCESS))
    # A wide ventricular beat is small in the QRS band, but as steep as any other.
    steep_share = slopes * state.sharpness / state.level
    if steep_share < _SMALL_SHARE:
        evidence += _GENTLER * math.log(steep_share / _SMALL_SHARE)
    elif likeness > _TWIN_LIKENESS or align(state, rows, at, ECTOPIC)[0] > _TWIN_LIKENESS * slopes:
        # When the rate doubles, only its exact shape tells every other beat from clutter.
        evidence += _TWIN
    return evidence, likeness


@inner
def is_slow_wave(state: State, size: float, slopes: float, sharpness: float) -> bool:
    """Whether a peak is far smaller than a beat and under `sharpness` times as sharp, as P is."""
    return bool(
        size < _SLOW_WAVE_SIZE * state.level and size < sharpness * state.sharpness * slopes
    )


@inner
def is_hum(state: State, rows: Floats, at: int, contrast: float) -> bool:
    """Whether a peak may be what the filters left of strong hum. Its harmonics beat regularly."""
    ratio = roughness(state, rows, at) / rows[ENVELOPE, at]
    return bool(ratio > (_HUM_RATIO if contrast < _CONTRAST_IN_HUM else _ROUNDING_RATIO))


@inner
def interval_cost(state: State, interval: int, size_ratio: float) -> float:
    """The evidence against two successive beats, the first `size_ratio` times the second."""
    if interval < state.refractory:
        return math.inf
    interval_s = interval / state.rate_hz
    cost = off_rhythm(state, interval)
    if interval_s < T_WAVE_S and size_ratio > 1:
        cost += _T_WAVE * math.log(size_ratio)
    if interval_s < _P_WAVE_S and size_ratio < 1:
        cost -= _P_WAVE * math.log(size_ratio)
    if interval_s < _CROWDED_S and interval < _PREMATURE * state.interval:
        cost += _CROWDED_PER_S * (_CROWDED_S - interval_s)
    return cost


@inner
def off_rhythm(state: State, interval: int) -> float:
    """The cost of departing from the rhythm. It is capped, so that no rhythm fills a pause."""
    departure = abs(interval - state.interval) / min(float(interval), state.interval)
    cost = _OFF_RHYTHM * departure / (state.irregularity + _MIN_IRREGULARITY)
    return float(min(cost, _MAX_OFF_RHYTHM))
