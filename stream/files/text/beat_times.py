"""Beat times from a list of intervals and the stamps beside them, with dropouts kept as gaps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....dsp.arrays import Floats

# All hand-set.
_EXACT_S = 0.004  # a stamp this near to its beat is exact
_MIN_GAP_S = 0.25  # no beat fits into less
_LOOK_AHEAD = 8  # beats within which a stall may be made up
_JITTER_WINDOW = 128  # beats over which the delay's range is taken
_PACKET_S = 1.0  # a strap reports this often
_BURST_S = 0.05  # stamps this close together are one delivery
_BATCH_JITTER_S = 2.0  # the most that a batch's delay is taken to vary
_MAX_DRIFT = 0.002  # between the strap's clock and the phone's
_MAX_SLEW = 0.03  # of an interval, by which beats are moved toward the phone's clock


def without_stamps(rr_ms: Floats) -> tuple[Floats, Floats]:
    """Beats from second 0 on. A missing interval is a gap as long as the last known one."""
    known = ~np.isnan(rr_ms)
    last_known = np.maximum.accumulate(np.where(known, np.arange(len(rr_ms)), known.argmax()))
    return np.cumsum(np.r_[0, rr_ms[last_known]]) / 1000, np.r_[np.nan, rr_ms]


def with_stamps(stamps_s: Floats, rr_ms: Floats) -> tuple[Floats, Floats]:
    """Beats on the stamps' clock, each with the interval that it ends, or NaN after a gap.

    A stamp is either the exact time of an interval's last or first beat, or the moment, late by a
    varying amount, when a phone received it.
    """
    steps_s, rr_s = np.diff(stamps_s), rr_ms / 1000
    ending, starting = (np.sum(np.abs(steps_s - rr) < _EXACT_S) for rr in (rr_s[1:], rr_s[:-1]))
    known = ~np.isnan(rr_ms)
    inexact = max(ending, starting) < 0.5 * min(known.sum() - 1, np.sum(steps_s < 2.5))
    counted_back = not inexact and _counted_back(
        steps_s - (rr_s[:-1] if starting > ending else rr_s[1:])
    )
    if inexact or counted_back:
        rr_ms = rr_ms[known]
        batched = counted_back or np.sum(np.abs(steps_s) < _BURST_S) > 0.55 * len(steps_s)
        ends_s = _from_arrivals(stamps_s[known], rr_s[known], bool(batched))
    elif starting > ending:
        ends_s, rr_ms = (stamps_s + rr_s)[known], rr_ms[known]
    else:
        ends_s = stamps_s
    onward = np.r_[True, ends_s[1:] > np.maximum.accumulate(ends_s)[:-1]]
    ends_s, rr_ms = ends_s[onward], rr_ms[onward]
    begins_s = ends_s - rr_ms / 1000
    after_gap = np.flatnonzero(begins_s - np.r_[-np.inf, ends_s[:-1]] > _MIN_GAP_S)
    return np.insert(ends_s, after_gap, begins_s[after_gap]), np.insert(rr_ms, after_gap, np.nan)


def _counted_back(slips_s: Floats) -> bool:
    """Whether stamps are counted back from each batch's arrival, and so exact only within it.

    Lost beats only make a stamp late. Between batches it is early about as often.
    """
    early, late = np.sum(slips_s < -10 * _EXACT_S), np.sum(slips_s > 10 * _EXACT_S)
    return bool(early >= 3 and early > 0.2 * late)


def _from_arrivals(stamps_s: Floats, rr_s: Floats, batched: bool) -> Floats:
    """Sums the intervals, and jumps ahead wherever the stamps do and stay there.

    A stamp less the sum so far is the time lost to dropouts plus that stamp's delay, so the
    floor of this lag is the time lost. A stall that is made up within a few beats is no dropout.
    """
    sums_s = np.cumsum(rr_s)
    lags_s = stamps_s - sums_s
    if batched:  # Of beats that come at once, only the last tells the time.
        lasts = np.flatnonzero(np.diff(stamps_s, append=np.inf) > _BURST_S)
        lags_s = np.repeat(lags_s[lasts], np.diff(lasts, prepend=-1))
    padded = np.pad(lags_s, (0, _LOOK_AHEAD - 1), "edge")
    ahead_s = sliding_window_view(padded, _LOOK_AHEAD).min(axis=1)
    tolerance_s = max(1.25 * _jitter_s(stamps_s, lags_s, ahead_s), 2 * _MIN_GAP_S)
    if batched:  # A batch's last beat is up to a beat old, and one batch can fill the look ahead.
        tolerance_s = max(tolerance_s, 1.25 * min(_fall_s(lags_s, 100), _BATCH_JITTER_S))
    shifts_s = []
    floor_s = shift_s = float(ahead_s[0])
    for lag_s, least_s, length_s in zip(
        lags_s.tolist(), ahead_s.tolist(), rr_s.tolist(), strict=True
    ):
        if least_s - floor_s > tolerance_s:
            floor_s, shift_s = least_s, max(least_s, shift_s + 2 * _MIN_GAP_S)
        floor_s = min(floor_s + _MAX_DRIFT * length_s, lag_s)
        # The strap's clock and the phone's drift apart: follow the phone, gently.
        if (excess_s := abs(floor_s - shift_s) - _PACKET_S) > 0:
            slew_s = min(_MAX_SLEW * length_s, _MIN_GAP_S / 2, excess_s)
            shift_s += slew_s if floor_s > shift_s else -slew_s
        shifts_s.append(shift_s)
    return sums_s + shifts_s


def _jitter_s(stamps_s: Floats, lags_s: Floats, ahead_s: Floats) -> float:
    """How far the delay can rise and stay up. Dropouts only raise the lag, so its falls show it."""
    steps_s = np.diff(stamps_s)
    ticks_s = [tick for tick in (1, 60) if np.abs((steps_s + 0.5) % tick - 0.5).max() < _EXACT_S]
    return max(min(_fall_s(lags_s), _PACKET_S), _fall_s(ahead_s), *ticks_s)


def _fall_s(lags_s: Floats, percentile: float = 90) -> float:
    padded = np.pad(lags_s, (_JITTER_WINDOW - 1, 0), "edge")
    highs_s = sliding_window_view(padded, _JITTER_WINDOW).max(axis=1)
    return float(np.percentile(highs_s - lags_s, percentile))
