"""Chooses the beats among the peaks of the QRS envelope: the chain with the most evidence.

A sure beat is reported as soon as no better peak can displace it. A doubtful one waits for the
next sure beat, or for a little over a second, so that the rhythm on both sides has its say.
"""

import math

from numba import uint64

from ...arrays import Floats
from ...primitives.jit import inner, kernel
from .acquisition import relock
from .adaptation import LOCK_S, accept
from .filters import ENVELOPE
from .morphology import floor
from .scoring import interval_cost, off_rhythm, weigh_peak
from .state import MAX_WAITING, Peaks, State

# Set by hand.
_SMALLEST_SHARE = 0.08  # Of the signal peak. Smaller peaks are not weighed.
_SURE_EVIDENCE = 1.4  # A beat is sure with more evidence than this,
_SURE_CORRELATION = 0.75  # and this correlation with the usual beat.
_MAX_WAIT_S = 1.3  # How long a doubtful beat waits for a sure one.
_OVERDUE_S = 2.0  # After so long without a beat, the heartbeat is sought afresh,
_RETRY_S = 0.5  # and again this often.
_BURST_RISE = 1.4  # Noise sets in when the resting level rises by this factor,
_BURST_CONTRAST = 3.0  # and a peak then needs this contrast with the new level.
_NO_BEAT = -1


@kernel
def search(state: State, rows: Floats, start: int, end: int, peaks: Peaks, found: int) -> int:
    """Advances to position `end`, adds beats to the `found` in `peaks`, and returns their sum."""
    state.start, state.found = start, found
    while state.cursor < end - 1:
        smallest = (
            _SMALLEST_SHARE * state.signal_peak if state.cursor < state.locked_until else math.inf
        )
        stop = min(end - 2, state.due if state.waiting else state.retry)
        now = state.cursor
        while now < stop and not _is_peak(rows, now - start, smallest):
            now += 1
        state.cursor = now + 1
        state.frontier = max(state.frontier, now + 1)

        if now < state.locked_until and _is_peak(rows, now - start, smallest):
            _consider(state, rows, now)
        if state.waiting and now >= state.due:
            beat = _choose(state, rows, now)
            if beat != _NO_BEAT:
                accept(state, rows, beat, peaks)
                state.waiting, state.cursor = 0, beat + state.refractory
                state.retry = max(state.retry, beat + int(_OVERDUE_S * state.rate_hz))
                state.locked_until = beat + int(LOCK_S * state.rate_hz)
        elif not state.waiting and now >= state.retry:
            state.retry = now + int(_RETRY_S * state.rate_hz)
            relock(state, rows, now)
    return int(state.found)


@inner
def _is_peak(rows: Floats, at: int, smallest: float) -> bool:
    size = rows[ENVELOPE, uint64(at)]
    return bool(
        size > smallest and rows[ENVELOPE, uint64(at - 1)] < size >= rows[ENVELOPE, uint64(at + 1)]
    )


@inner
def _consider(state: State, rows: Floats, now: int) -> None:
    """Adds the peak at `now` to the waiting ones, at the end of the chain that suits it best."""
    evidence, correlation = weigh_peak(state, rows, now - state.start)
    new = state.waiting
    if not evidence > state.weights.hopeless or new == MAX_WAITING:
        return
    size = rows[ENVELOPE, now - state.start]
    chain, head = -interval_cost(state, now - state.last, state.last_size / size), new
    for peak in range(new):
        size_ratio = rows[ENVELOPE, state.at[peak] - state.start] / size
        through = state.chain[peak] - interval_cost(state, now - state.at[peak], size_ratio)
        if through > chain:
            chain, head = through, state.head[peak]
    state.at[new], state.evidence[new] = now, evidence
    state.chain[new], state.head[new] = chain + evidence, head
    state.sure[new] = evidence > _SURE_EVIDENCE and correlation > _SURE_CORRELATION
    state.waiting += 1
    if new == 0 or (state.sure[new] and evidence > state.evidence[new - 1]):
        state.due = now + state.refractory


@inner
def _choose(state: State, rows: Floats, now: int) -> int:
    """The position of the next beat, unless there is none or it is too soon to tell."""
    best, most = _NO_BEAT, -_silence_cost(state, now - state.last)
    for peak in range(state.waiting):
        total = state.chain[peak] - _silence_cost(state, now - state.at[peak])
        if total > most:
            best, most = peak, total

    state.due = now + state.refractory
    oldest = state.at[0]
    if best != _NO_BEAT and state.sure[best]:
        if now - state.at[best] >= state.refractory or state.head[best] != best:
            return int(state.at[state.head[best]])
        state.due = state.at[best] + state.refractory
    elif now - oldest > _MAX_WAIT_S * state.rate_hz:
        if best != _NO_BEAT and state.head[best] == 0 and not _opens_burst(state, rows, now):
            return int(oldest)
        state.waiting, state.cursor = 0, oldest + 1
    return _NO_BEAT


@inner
def _silence_cost(state: State, silence: int) -> float:
    return off_rhythm(state, silence) if silence > state.interval else 0.0


@inner
def _opens_burst(state: State, rows: Floats, now: int) -> bool:
    """Whether the oldest peak stands out only from what went before, as when noise sets in."""
    at = state.at[0] - state.start
    after = floor(state, rows, now - state.start)
    return bool(
        after > _BURST_RISE * floor(state, rows, at)
        and rows[ENVELOPE, at] < _BURST_CONTRAST * after
    )
