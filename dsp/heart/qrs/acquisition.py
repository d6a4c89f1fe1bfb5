"""Finds a heartbeat without knowing its size or shape: at the start, and whenever it is lost.

A heartbeat is a peak that stands out and repeats itself. Noise and hum do only one or the other.
"""

from ...arrays import Floats
from ...primitives.jit import inner
from .adaptation import LOCK_S, start_afresh
from .filters import ECG, ENVELOPE
from .morphology import align, floor, learn, steepness
from .scoring import is_hum, is_slow_wave
from .state import TRIAL, State

# Set by hand.
_LOOK_BACK_S = 6.0  # The stretch in which a peak must repeat.
_NEWEST_S = 2.5  # The anchor is the largest peak of this last part of it.
_SIMILAR_SIZE = 0.6  # A repeat is within this ratio of the anchor's size,
_SAME_SHAPE = 0.85  # and has this correlation with it.
_ESTABLISHED_BEATS = 15  # After so many beats,
_MEMORY_S = 60.0  # and for this long, small peaks are taken for P waves
_BLUNTER = 0.9  # if they are under this times as sharp as the beats were.
_FIRST_NOISE_PEAK = 0.25  # As a share of the first beat.
_FIRST_IRREGULARITY = 0.5  # High, so that the rhythm has little say at first.


@inner
def relock(state: State, rows: Floats, now: int) -> None:
    """Looks for a heartbeat since the last beat and, finding one, goes back over that stretch."""
    rate_hz = state.rate_hz
    begin = max(
        state.last + int(state.weights.t_wave_s * rate_hz), now - int(_LOOK_BACK_S * rate_hz)
    )
    begin = max(begin, state.half // 2)  # Hum that sets in with the first sample makes a peak.
    first, last = begin - state.start, now - state.start - state.refractory
    anchor, size = last, 0.0
    for at in range(max(first, last - int(_NEWEST_S * rate_hz)), last):
        if rows[ENVELOPE, at] > size:
            anchor, size = at, rows[ENVELOPE, at]
    if not (size > 0 and _stands_alone(state, rows, anchor) and _is_wave(state, rows, anchor)):
        return

    slopes = steepness(state, rows, anchor)
    established = state.beats >= _ESTABLISHED_BEATS and now - state.last < _MEMORY_S * rate_hz
    if not slopes > 0 or (established and is_slow_wave(state, size, slopes, _BLUNTER)):
        return  # P waves go on when the ventricles stop.
    interval = _repeat_interval(state, rows, anchor, first, last)
    if interval:
        start_afresh(state, rows, anchor)
        state.signal_peak = state.last_size = size
        state.noise_peak = _FIRST_NOISE_PEAK * size
        state.interval, state.irregularity = interval, _FIRST_IRREGULARITY
        state.beats = 0
        state.cursor, state.locked_until = begin, now + int(LOCK_S * rate_hz)


@inner
def _repeat_interval(state: State, rows: Floats, anchor: int, first: int, last: int) -> float:
    """The mean distance between the peaks that are like the anchor, or 0 if they are too few."""
    learn(state, rows, anchor, TRIAL, 1.0)
    smallest = _SIMILAR_SIZE * rows[ENVELOPE, anchor]
    largest = rows[ENVELOPE, anchor] / _SIMILAR_SIZE
    repeats = rivals = earliest = latest = 0
    resting = 0.0
    for at in range(first, last):
        if smallest < rows[ENVELOPE, at] < largest and _stands_alone(state, rows, at):
            if align(state, rows, at, TRIAL)[0] > _SAME_SHAPE * steepness(state, rows, at):
                earliest, latest = earliest if repeats else at, at
                repeats += 1
                resting += floor(state, rows, at) / rows[ENVELOPE, at]
            else:
                rivals += 1

    # The less the peaks stand out, the more often and the more exclusively they must repeat.
    contrast = repeats / resting
    if is_hum(state, rows, anchor, contrast):
        return 0.0
    if contrast > 8:
        needed = 3 if rivals else 2
    elif contrast > 4:
        needed = 4 if rivals > 1 else 3
    elif contrast > 1.6:
        needed = 5 + 2 * rivals
    else:
        return 0.0
    return (latest - earliest) / (repeats - 1) if repeats >= needed else 0.0


@inner
def _stands_alone(state: State, rows: Floats, at: int) -> bool:
    for step in range(1, state.refractory + 1):
        if not rows[ENVELOPE, at - step] < rows[ENVELOPE, at] >= rows[ENVELOPE, at + step]:
            return False
    return True


@inner
def _is_wave(state: State, rows: Floats, at: int) -> bool:
    """Whether the ECG moves for a while, unlike a flat lead's lone step or flickering last bit."""
    moves = 0
    for i in range(at - state.half, at + state.half):
        moves += rows[ECG, i] != rows[ECG, i + 1]
    return bool(2 * moves > state.half)
