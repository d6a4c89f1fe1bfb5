"""Describes an accepted beat, and moves what the search expects towards it."""

import math

from ...arrays import Floats
from ...primitives.jit import inner
from .filters import ENVELOPE, SMOOTH
from .morphology import align, climb, extremes, learn, steepness, vertex
from .state import ECTOPIC, USUAL, Peaks, State

LOCK_S = 10.0
"""How long what was learned holds without a beat."""

# Set by hand.
_TYPICAL_CORRELATION = 0.7  # With the usual beat's template.
_MAX_MISMATCHES = 6  # When atypical beats are further ahead, theirs is the usual shape.
_WAVE_MARGIN = 0.25  # Of the complex's height. Another wave must win by this to mark the beat.
_GAIN_JUMP = 3.0  # A beat this many times larger means a new gain,
_SAME_SHAPE = 0.95  # if it has this correlation with the template.
_SHAPE_RATE = 0.1  # How much is learnt from each beat: of its shape,
_SIGNAL_PEAK_RATE = 0.08  # of its size,
_NOISE_PEAK_RATE = 0.5  # of the noise before it,
_RHYTHM_RATE = 0.12  # and of its interval.


@inner
def start_afresh(state: State, rows: Floats, at: int) -> None:
    """Takes the peak at column `at` as the usual shape."""
    learn(state, rows, at, USUAL, 1.0)
    state.sharpness = rows[ENVELOPE, at] / steepness(state, rows, at)
    state.mismatches = state.polarity = 0


@inner
def accept(state: State, rows: Floats, beat: int, peaks: Peaks) -> None:
    """Writes the beat at position `beat` into `peaks`, and learns from it."""
    at, interval = beat - state.start, beat - state.last
    size, slopes = rows[ENVELOPE, at], steepness(state, rows, at)
    projection, aligned = align(state, rows, at, USUAL)
    typical = projection > _TYPICAL_CORRELATION * slopes
    peak, height = _locate(state, rows, aligned, typical)
    noise = _noise_peak(state, rows, at, interval)
    follows = not math.isnan(noise)
    found = peaks[state.found]
    # A sample of the traces lies in the middle of those that it averages.
    position = state.start + peak + vertex(rows, peak) + (1 - 1 / state.factor) / 2
    found["t_s"] = max(position, 0.0) / state.rate_hz
    found["known_at"] = (state.frontier + state.delay + 1) * state.factor
    found["height"] = height
    found["follows"] = follows
    found["typical"] = typical
    found["clear"] = not noise >= size
    state.found += 1

    state.mismatches = max(state.mismatches + (-1 if typical else 1), 0)
    if state.mismatches > _MAX_MISMATCHES:
        start_afresh(state, rows, at)
    elif typical:
        learn(state, rows, aligned, USUAL, _SHAPE_RATE)
        state.sharpness += _SHAPE_RATE * (size / slopes - state.sharpness)
    else:
        learn(state, rows, at, ECTOPIC, 1.0)
    if projection > _SAME_SHAPE * slopes and size > _GAIN_JUMP * state.signal_peak:
        state.noise_peak *= size / state.signal_peak
        state.signal_peak = size
    state.signal_peak += _SIGNAL_PEAK_RATE * (min(size, 2 * state.signal_peak) - state.signal_peak)
    if follows:
        state.noise_peak += _NOISE_PEAK_RATE * (
            min(noise, 2 * state.signal_peak) - state.noise_peak
        )
        change = min(interval / state.interval - 1, 0.5)
        state.irregularity += _RHYTHM_RATE * (abs(change) - state.irregularity)
        state.interval *= 1 + _RHYTHM_RATE * change
    state.last, state.last_size = beat, size
    state.beats += 1


@inner
def _locate(state: State, rows: Floats, at: int, typical: bool) -> tuple[int, float]:
    """The column of the complex's main wave, and the complex's height."""
    top, bottom = extremes(state, rows, at)
    high, low = rows[SMOOTH, top], rows[SMOOTH, bottom]
    ends = rows[SMOOTH, at - state.half] + rows[SMOOTH, at + state.half]
    balance = (high + low - ends) / (high - low)
    if not typical or math.isnan(balance):
        return top if balance > 0 else bottom, high - low

    # Keep to one wave while two are about as large, or the intervals would jump between them.
    state.balance += (_SHAPE_RATE if state.polarity else 1.0) * (balance - state.balance)
    if not state.polarity or state.balance * state.polarity < -_WAVE_MARGIN:
        state.polarity = 1 if state.balance > 0 else -1
        state.peak_offset = (top if state.polarity > 0 else bottom) - at
    peak = top if state.polarity > 0 else bottom
    usual = climb(state, rows, at + math.floor(state.peak_offset + 0.5), at)
    if abs(rows[SMOOTH, peak] - rows[SMOOTH, usual]) < _WAVE_MARGIN * (high - low):
        peak = usual
    state.peak_offset += _SHAPE_RATE * (peak - at - state.peak_offset)
    return peak, high - low


@inner
def _noise_peak(state: State, rows: Floats, at: int, interval: int) -> float:
    """The envelope's largest value between two beats. NaN if any of that stretch is unknown."""
    if interval > LOCK_S * state.rate_hz:
        return math.nan
    largest = 0.0
    for i in range(at - interval + state.refractory, at - 3 * state.refractory // 4):
        if rows[ENVELOPE, i] > largest:
            largest = rows[ENVELOPE, i]
    # One missing sample blanks more of the envelope than a step of this walk.
    for i in range(at - interval, at, state.half):
        if math.isnan(rows[ENVELOPE, i]):
            return math.nan
    return largest
