"""Mends what bridges get wrong in their stamps and RR intervals, before either is given a time."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ...dsp.arrays import Floats
from ..clock.regular import Values
from .selectors import IntervalUnit

Batch = tuple[Floats, Values]
"""Stamps, and the values that belong to them."""

_LATEST_STAMP = 1e11  # Unix time in seconds stays below this, and in milliseconds is above it
_LEAP = 100  # stamps that run this many times faster than the signal are in a smaller unit
_SECOND_STAMP_S = 10.0

_LONGEST_RR_S = 10.0  # a smaller value is in seconds, a larger one in milliseconds
_TOGETHER_S = 0.004  # beats that are stamped this close came in one packet
_HELD_FROM_HZ = 4.0  # no heart beats this fast
_REPEATS = 5
_TICKS_PER_MS = 1.024
_TICKS_TOLERANCE = 0.007
# Straps report once a second, so the intervals must outrun the stamps by well over that.
_TICKS_SPAN_S = 80.0
_TICKS_SURPLUS_S = 1.6
_TICKS_BEATS = 300


def joined(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    return np.concatenate([b[0] for b in batches]), np.concatenate([b[1] for b in batches])


class StampRepair:
    """Passes on samples with stamps in seconds. Samples come about `period_s` apart.

    Once `by_arrival`, the last of each batch is stamped `now`. The stamps of a `regular` stream
    that are `unusable` are then made anew from its rate.
    """

    def __init__(self, period_s: float, regular: bool, *, unusable: bool, checked: bool) -> None:
        self.by_arrival = self.unusable = unusable
        self._period_s, self._regular, self._checked = period_s, regular, checked
        self._last: tuple[float, float] | None = None
        self._leapt: tuple[Batch, float] | None = None
        self._first: list[Batch] | None = []

    def set_rate(self, rate_hz: float) -> None:
        self._period_s, self._regular = 1 / rate_hz, True

    def reconnect(self) -> None:
        self._last, self._leapt, self._first = None, None, []

    def push(self, stamps: Floats, values: Values, now: float) -> Batch | None:
        before, self._leapt = self._leapt, None
        if self._checked and not self.unusable and self._leaps(stamps, now):
            if before is None:  # once may be a clock's step, or a stray value
                self._leapt = (stamps, values), now
                return None
            self.by_arrival = self.unusable = True
        batches = [*([before] if before else []), ((stamps, values), now)]
        stamps, values = joined([(self._restamped(s, at), v) for (s, v), at in batches])
        usable = np.abs(stamps) < _LATEST_STAMP
        if not usable.all():
            stamps, values = stamps[usable], values[usable]
        return self._with_true_zero(stamps, values) if len(stamps) else None

    def _leaps(self, stamps: Floats, now: float) -> bool:
        last = float(stamps[-1])
        (since, then), self._last = self._last or (float(stamps[0]), now), (last, now)
        passed_s = max(now - then, len(stamps) * self._period_s)
        return not abs(last) < _LATEST_STAMP or last - since > _LEAP * passed_s

    def _restamped(self, stamps: Floats, now: float) -> Floats:
        if self.unusable:
            return now - self._regular * self._period_s * np.arange(len(stamps) - 1, -1, -1.0)
        if self.by_arrival and abs(stamps[-1]) < _LATEST_STAMP:
            return stamps + (now - stamps[-1])
        return stamps

    def _with_true_zero(self, stamps: Floats, values: Values) -> Batch | None:
        """liblsl turns a stamp of 0 into the present time, which only the next stamp reveals."""
        if self._first is None:
            return stamps, values
        stamps, values = joined([*self._first, (stamps.copy(), values)])
        if len(stamps) == 1 and self._regular:
            self._first.append((stamps, values))
            return None
        self._first = None
        if len(stamps) > 1 and 0 < stamps[1] < min(_SECOND_STAMP_S, stamps[0] - 1):
            stamps[0] = 0.0
        return stamps, values


class IntervalRepair:
    """Gives one RR interval for each beat, in milliseconds or seconds.

    It finds out whether the stream is `held`, so that it repeats its last interval until the next,
    and whether it counts in Bluetooth's `ticks` of 1/1024 s.
    """

    def __init__(self, declared_hz: float, unit: IntervalUnit | None) -> None:
        self.ticks = unit == "1/1024"
        self._unit_known = unit is not None
        self._least_step_s = -math.inf if declared_hz >= _HELD_FROM_HZ else _TOGETHER_S
        self._repeats = 0
        self._value = self._stamp = self._changed_at = math.nan
        self._sum_s = 0.0
        self._beats: deque[tuple[float, float]] = deque(maxlen=_TICKS_BEATS)
        self._judged_at = -math.inf

    @property
    def held(self) -> bool:
        return self._repeats >= _REPEATS

    def push(self, stamps: Floats, values: Values) -> Batch | None:
        beats = [
            beat
            for stamp, value in zip(stamps.tolist(), values.tolist(), strict=True)
            for beat in self._beats_in(stamp, value)
        ]
        if not beats:
            return None
        if not (self._unit_known or self.ticks):
            self.ticks = self._counts_ticks(beats)
        stamps, values = np.array(beats).T
        return stamps, values / _TICKS_PER_MS if self.ticks else values

    def _beats_in(self, stamp: float, value: float) -> list[tuple[float, float]]:
        step_s, self._stamp = stamp - self._stamp, stamp
        before, self._value = self._value, value
        if value == before and (
            (self.held and value) or self._least_step_s < step_s < interval_s(value) / 2
        ):
            self._repeats += 1
            return []
        held_s, self._changed_at = stamp - self._changed_at, stamp
        if not self.held:
            if held_s == step_s:  # the last value came once, so earlier repeats were chance
                self._repeats = 0
        # Two equal intervals in a row show only in how long the value was held.
        elif before and abs(held_s - interval_s(before) - interval_s(value)) < 0.2:
            return [(stamp - interval_s(value), before), (stamp, value)]
        return [(stamp, value)]

    def _counts_ticks(self, beats: Sequence[tuple[float, float]]) -> bool:
        """Such intervals add up to 2.4% more than the time that passes."""
        for stamp, value in beats:
            self._sum_s += interval_s(value)
            self._beats.append((stamp, self._sum_s))
        first, (last, last_s) = self._beats[0][0], self._beats[-1]
        if abs(last - self._judged_at) < 5 or last - first < _TICKS_SPAN_S:
            return False
        self._judged_at = last
        stamps, sums_s = (np.array(self._beats) - (last, last_s)).T
        # The shorter run serves when a dropout spoils the longer.
        for start in (0, max(0, int(np.searchsorted(stamps, -_TICKS_SPAN_S)) - 1)):
            x, y = stamps[start:] - stamps[start:].mean(), sums_s[start:]
            fits = abs(x @ y - _TICKS_PER_MS * (x @ x)) < _TICKS_TOLERANCE * (x @ x)
            if fits and stamps[start] - y[0] > _TICKS_SURPLUS_S:
                return True
        return False


def interval_s(value: float) -> float:
    """An RR interval of either unit in seconds, and 0 for what is none."""
    if not 0 < value < 1000 * _LONGEST_RR_S:
        return 0.0
    return value if value < _LONGEST_RR_S else value / 1000
