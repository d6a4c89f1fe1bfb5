"""How much speaks for a peak being a beat, and against an interval, roughly in log odds.

Sizes are only ever compared with each other, so neither gain nor polarity matters.
"""

import math

from ...arrays import Floats
from ...primitives.jit import inner
from .filters import ENVELOPE
from .morphology import align, floor, roughness, steepness
from .state import ECTOPIC, USUAL, State


@inner
def weigh_peak(state: State, rows: Floats, at: int) -> tuple[float, float]:
    """The evidence for the peak at column `at`, and its correlation with the usual beat."""
    w = state.weights
    size = rows[ENVELOPE, at]
    share = size / state.signal_peak
    contrast = min(size / floor(state, rows, at), w.full_contrast)
    if not contrast > w.min_contrast or is_hum(state, rows, at, contrast):
        return -math.inf, 0.0
    slopes = steepness(state, rows, at)
    correlation = min(align(state, rows, at, USUAL)[0] / slopes, 1.0)
    if not slopes > 0 or (
        correlation < w.same_shape and is_slow_wave(state, size, slopes, w.slow_wave_sharpness)
    ):
        return -math.inf, 0.0

    match = correlation * correlation * correlation
    evidence = w.bias + w.contrast * math.log(contrast) + w.correlation * match
    evidence += w.over_noise * math.log(min(size / state.noise_peak, w.full_over_noise))
    evidence -= w.mismatch_in_noise * (1 - match) * min(state.noise_peak / state.signal_peak, 1.0)
    if share < w.small_share:
        evidence += w.undersize * math.log(share / w.small_share)
    elif share > w.huge_share and contrast == w.full_contrast:
        evidence += w.huge  # What was taken for beats may have been their P waves.
    elif share > 1:
        evidence -= w.oversize * math.log(min(share, w.full_oversize))
    # A wide ventricular beat is small in the QRS band, but as steep as any other.
    steep_share = slopes * state.sharpness / state.signal_peak
    if steep_share < w.small_share:
        evidence += w.low_slope * math.log(steep_share / w.small_share)
    elif (
        correlation > w.match_correlation
        or align(state, rows, at, ECTOPIC)[0] > w.match_correlation * slopes
    ):
        # When the rate doubles, only its exact shape tells every other beat from noise.
        evidence += w.template_match
    return evidence, correlation


@inner
def is_slow_wave(state: State, size: float, slopes: float, sharpness: float) -> bool:
    """Whether a peak is far smaller than a beat and under `sharpness` times as sharp, as P is."""
    w = state.weights
    return bool(
        size < w.slow_wave_share * state.signal_peak and size < sharpness * state.sharpness * slopes
    )


@inner
def is_hum(state: State, rows: Floats, at: int, contrast: float) -> bool:
    """Whether a peak may be what the filters left of strong hum. Its harmonics beat regularly."""
    w = state.weights
    ratio = roughness(state, rows, at) / rows[ENVELOPE, at]
    return bool(ratio > (w.hum_ratio if contrast < w.contrast_in_hum else w.rounding_ratio))


@inner
def interval_cost(state: State, interval: int, size_ratio: float) -> float:
    """The evidence against two successive beats, the first `size_ratio` times the second."""
    w = state.weights
    if interval < state.refractory:
        return math.inf
    interval_s = interval / state.rate_hz
    cost = off_rhythm(state, interval)
    if interval_s < w.t_wave_s and size_ratio > 1:
        cost += w.t_wave * math.log(size_ratio)
    if interval_s < w.p_wave_s and size_ratio < 1:
        cost -= w.p_wave * math.log(size_ratio)
    if interval_s < w.crowded_s and interval < w.premature * state.interval:
        cost += w.crowded_per_s * (w.crowded_s - interval_s)
    return cost


@inner
def off_rhythm(state: State, interval: int) -> float:
    """The cost of departing from the rhythm. It is capped, so that no rhythm fills a pause."""
    w = state.weights
    departure = abs(interval - state.interval) / min(float(interval), state.interval)
    cost = w.off_rhythm * departure / (state.irregularity + w.min_irregularity)
    return float(min(cost, w.max_off_rhythm))
