"""Signal time for streams without a sample clock: RR intervals, heart rate and band powers.

These clocks are used like `regular.SampleClock`. A value of 0 means "no reading up to now", which
is what heart-rate straps send when they lose contact.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from ...dsp.arrays import Floats
from ...dsp.chunks import BandPowers, Chunk, Gap, HeartRates, Intervals
from ...dsp.kinds import Kind
from ...dsp.stages import EPOCH_S
from .regular import LONGEST_GAP_S, Values

_STEP_BACK_S = 6.0  # stamps further behind than this have changed clocks
_LONGEST_RR_S = 10.0  # a smaller value is in seconds, a larger one in milliseconds
_EXACT_S = 0.002
_LATEST_ARRIVAL_S = 2.0  # straps report once a second; any later, and beats are missing
_TOGETHER = 6  # as many beats may arrive at once
_NUDGE_BEATS = 30


def first_beat_time(stamps: Floats, intervals: Values) -> float:
    """When the first interval began, on the stamps' clock."""
    first = intervals[:_TOGETHER].astype(np.float64)
    rr_s = first * _ms_per_unit(first) / 1000 if _sane(first).all() else np.array([np.inf])
    if rr_s.max() > _LONGEST_RR_S:
        return float(stamps[0])
    return float(np.min(np.maximum(stamps[:_TOGETHER], stamps[0]) - np.cumsum(rr_s)))


def _sane(intervals: Floats) -> NDArray[np.bool_]:
    return (intervals > 0) & (intervals < 60_000)


def _ms_per_unit(intervals: Floats) -> float:
    return 1000.0 if np.median(intervals) < _LONGEST_RR_S else 1.0


class IrregularClock(ABC):
    """What the clocks below share. Signal time is 0 at stamp `origin_s`."""

    kind: Kind

    def __init__(self, origin_s: float) -> None:
        self.origin_s = origin_s
        self.dropped = 0
        self.end_s = 0.0
        self._floor_s = 0.0
        self._last_s = -math.inf
        self._first_s: float | None = None

    def restart(self, origin_s: float) -> None:
        """Begin again, after a reconnection."""
        self.origin_s = origin_s
        self._last_s, self._first_s = -math.inf, None

    def skip_to(self, t_s: float) -> None:
        """Discard whatever still comes from before `t_s`."""
        self._floor_s = max(self._floor_s, t_s)

    def flush(self) -> list[Chunk]:
        """Nothing: these clocks never hold a value back."""
        return []

    def place(
        self, stamps: Floats, values: Values, longest_gap_s: float = LONGEST_GAP_S
    ) -> list[Chunk]:
        stamped = np.isfinite(stamps)
        stamps, readings = stamps[stamped], values[stamped].astype(np.float64)
        if not len(stamps):
            return []
        if self._first_s is None:
            self._first_s = self._signal_time(stamps[0])
        empty = (readings == 0).reshape(len(stamps), -1).all(axis=1)
        placed: list[Chunk] = []
        if not empty.all():
            t_s, readings = self._time(stamps[~empty], readings[~empty], longest_gap_s)
            due = t_s >= self._floor_s
            if due.any():
                placed.append(self._chunk(t_s[due], readings[due]))
                self.end_s = float(t_s[-1])
                self._floor_s = self.end_s + 1e-6
        until_s = self._signal_time(stamps[-1]) - self._latency_s()
        if empty[-1] and self._floor_s < until_s <= self._floor_s + longest_gap_s:
            placed.append(Gap(self.kind, until_s))
            self.end_s = self._floor_s = until_s
        return placed

    def _latency_s(self) -> float:
        """How long before its stamp a reading may lie."""
        return 0.0

    def _close_leap(self, stamp: float, longest_gap_s: float) -> None:
        """A stamp too far ahead has changed clocks, and is taken to follow the last closely."""
        reached_s = max(self._last_s, self._floor_s, self._first_s or 0.0)
        if (leap_s := self._signal_time(stamp) - reached_s) > longest_gap_s:
            self.origin_s += leap_s - 1.0

    def _signal_time(self, stamp: float) -> float:
        # Rounding takes off what adding and subtracting the origin put on.
        return round(float(stamp) - self.origin_s, 6)

    @abstractmethod
    def _time(self, stamps: Floats, values: Floats, longest_gap_s: float) -> tuple[Floats, Floats]:
        """Increasing signal times, with the values that belong to them."""

    @abstractmethod
    def _chunk(self, t_s: Floats, values: Floats) -> Chunk:
        """The engine's chunk for this kind."""


class IntervalClock(IrregularClock):
    """Beats from RR intervals in milliseconds or seconds.

    A beat lies one interval after the last. Stamps are usually times of arrival, so they only
    reveal dropouts and keep the chain of beats from drifting. `dropped` estimates lost beats.
    """

    kind = "rr"

    def __init__(self, origin_s: float) -> None:
        super().__init__(origin_s)
        self._ms_per_unit: float | None = None
        self._exact_beats = 0
        self._nudge = 0.0
        self._lateness_s: list[float] = []

    def _latency_s(self) -> float:
        return _LATEST_ARRIVAL_S if self._lateness_s or self._nudge else 0.0

    def _time(self, stamps: Floats, values: Floats, longest_gap_s: float) -> tuple[Floats, Floats]:
        known = _sane(values)
        if self._ms_per_unit is None and known.any():
            self._ms_per_unit = _ms_per_unit(values[known])
        intervals_ms = np.where(known, values * (self._ms_per_unit or 1.0), np.nan)
        # Beats that came together after a stall are as timely as the most timely that follows.
        slack_s = (stamps - np.cumsum(np.where(known, intervals_ms, 0.0)) / 1000).tolist()
        beats: list[tuple[float, float]] = []
        for index, rr_ms in enumerate(intervals_ms.tolist()):
            delay_s = min(slack_s[index] - min(slack_s[index : index + _TOGETHER]), _STEP_BACK_S)
            beats += self._beats(stamps[index], rr_ms, delay_s, longest_gap_s)
        t_s, rr = np.array(beats).reshape(-1, 2).T
        return t_s, rr

    def _beats(
        self, stamp: float, rr_ms: float, delay_s: float, longest_gap_s: float
    ) -> list[tuple[float, float]]:
        """The beat that ends this interval, and after a dropout also the one that starts it."""
        self._close_leap(stamp, longest_gap_s)
        t_s, last_s, rr_s = self._signal_time(stamp), self._last_s, rr_ms / 1000
        if not rr_s < 6 * _LONGEST_RR_S:
            self._last_s = max(t_s, last_s)
            return [(t_s, math.nan)] if t_s > last_s else []
        late_s = t_s - last_s - rr_s
        if abs(late_s) < _EXACT_S and t_s > last_s:
            self._exact_beats += 1
            self._last_s = t_s
            return [(t_s, rr_ms)]
        allowed_s = 0.25 if self._exact_beats >= 8 else _LATEST_ARRIVAL_S
        self._exact_beats = 0
        if late_s - delay_s > allowed_s:
            if math.isfinite(last_s):
                self.dropped += round((late_s - delay_s) / max(rr_s, 0.3))
            self._last_s = round(t_s - delay_s, 6)
            self._lateness_s.clear()
            return [(round(self._last_s - rr_s, 6), math.nan), (self._last_s, rr_ms)]
        self._last_s += rr_s * (1 + self._nudge)
        self._follow_stamps(t_s - self._last_s)
        return [(self._last_s, rr_ms)]

    def _follow_stamps(self, late_s: float) -> None:
        """Spread the chain's drift over the coming beats. Their intervals stay as measured."""
        self._lateness_s.append(late_s)
        if len(self._lateness_s) < _NUDGE_BEATS:
            return
        drift_s = min(self._lateness_s[-10:])
        self._lateness_s.clear()
        self._nudge = 0.0
        if drift_s < -_STEP_BACK_S:
            self.origin_s += drift_s
        elif abs(drift_s) > 0.1:
            self._nudge = min(0.015, max(-0.015, drift_s / _NUDGE_BEATS))

    def _chunk(self, t_s: Floats, values: Floats) -> Chunk:
        return Intervals(t_s, values)


class RateClock(IrregularClock):
    """Heart-rate readings, each at its stamp."""

    kind: Kind = "hr"

    def __init__(self, origin_s: float, nominal_rate_hz: float = 0.0) -> None:
        super().__init__(origin_s)
        self._period_s = 1 / nominal_rate_hz if nominal_rate_hz > 0 else 0.0
        self._first_stamp = math.nan
        self._count = 0

    def restart(self, origin_s: float) -> None:
        super().restart(origin_s)
        self._count = 0

    def _time(self, stamps: Floats, values: Floats, longest_gap_s: float) -> tuple[Floats, Floats]:
        times = np.empty(len(stamps))
        for index, stamp in enumerate(stamps):
            if not self._count:
                self._first_stamp = stamp
            # Far more readings than declared: played fast, and stamped by the wall clock.
            racing = (self._count - 2) * self._period_s > 2 * abs(stamp - self._first_stamp)
            self._close_leap(stamp, longest_gap_s)
            step_s = self._signal_time(stamp) - self._last_s
            if self._count and (racing or step_s < -_STEP_BACK_S):
                self.origin_s += step_s - (self._period_s or 1.0)
            self._count += 1
            times[index] = self._last_s = max(self._signal_time(stamp), self._last_s + 0.001)
        return times, values

    def _chunk(self, t_s: Floats, values: Floats) -> Chunk:
        return HeartRates(t_s, values)


class BandClock(RateClock):
    """Rows of EEG band powers, each stamped at the end of its epoch."""

    kind = "bands"

    def _chunk(self, t_s: Floats, values: Floats) -> Chunk:
        return BandPowers(np.maximum(t_s - EPOCH_S, 0.0), values)
