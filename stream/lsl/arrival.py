"""Holds a stream to the wall clock: how late its signal is, and at what rate it really comes.

All limits here are set by hand.
"""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

LATE_S = 5.0
"""Signal that arrives this far behind the wall clock is stale."""
_CAUGHT_UP_S = 3.0

_WINDOW_S = 30.0
_WINDOWS = 4
_DRIFTED_S = 0.5
_MOST_DRIFT = 0.03  # a Polar H10 is up to 2.3% slow; signal that slips faster is falling behind

_MARK_EVERY_S = 0.5
_SPANS_S = (3.0, 6.0, 12.0, 30.0, 60.0)
_STEADY_SPAN_S = 12.0
_RATE_TOLERANCE = 0.06
_PACE_TOLERANCE = 0.07
_SHORTFALL = 0.88
# Beyond these multiples of its declared rate, a stream is a recording that is played fast.
_PLAYED_WITH_OWN_STAMPS = 4.3
_PLAYED_STAMPED_AS_SENT = 8.5


class Lateness:
    """How far an input is behind the wall clock, which read `zero_at` at signal time 0.

    An input that `ran_ahead` of the clock is judged from the furthest that it got.
    """

    def __init__(self, zero_at: float) -> None:
        self.behind_s = 0.0
        self.late = self.ran_ahead = False
        self._zero_at = zero_at

    def of(self, t_s: float, now: float) -> float:
        return now - self._zero_at - t_s

    def note(self, placed_s: float, stamped_s: float, now: float) -> None:
        """The newest sample is stamped `stamped_s`. Those up to `placed_s` have their time."""
        if self.of(placed_s, now) < -LATE_S:
            self._zero_at, self.ran_ahead = now - placed_s, True
        self.behind_s = max(0.0, self.of(max(placed_s, stamped_s), now))
        self.late = self.behind_s > (_CAUGHT_UP_S if self.late else LATE_S)

    def forgive(self, t_s: float, now: float) -> None:
        self._zero_at = max(self._zero_at, now - t_s)


class StampDrift:
    """Catches a source that stamps by counting its samples, which hides its clock's error.

    `first_s` is the lag of arrival behind the stamps at the start, and `drift_s` its change since.
    """

    def __init__(self) -> None:
        self.first_s = math.nan
        self._drifts_s = deque([0.0], maxlen=_WINDOWS)
        self._window_at = math.nan
        self._least_s = math.inf

    @property
    def drift_s(self) -> float:
        return self._drifts_s[-1]

    def note(self, t_s: float, now: float) -> bool:
        """Tells whether the stamps have parted from the wall clock, as slowly as clocks do."""
        if math.isnan(self._window_at):
            self._window_at = now
        self._least_s = min(self._least_s, now - t_s)
        if now - self._window_at < _WINDOW_S:
            return False
        if math.isnan(self.first_s):
            self.first_s = self._least_s
        else:
            self._drifts_s.append(self._least_s - self.first_s)
        self._window_at, self._least_s = now, math.inf
        drifts_s = self._drifts_s
        return (
            len(drifts_s) == _WINDOWS
            and all(abs(b - a) < _MOST_DRIFT * _WINDOW_S for a, b in pairwise(drifts_s))
            and abs(drifts_s[-2]) > _DRIFTED_S
            and _DRIFTED_S < abs(drifts_s[-1]) < LATE_S
        )


class _Mark(NamedTuple):
    now: float
    signal_s: float
    stamp: float
    behind: bool


class RateCheck:
    """Compares the seconds of signal that come, by the declared rate, with the wall clock.

    `ratio` is the true rate over the declared one, while the two steadily differ. It takes a
    surplus of `margin_s` to show that a stream is `too_fast`. One that is `sparse` sends too few
    samples, although its stamps keep up with the clock.
    """

    def __init__(self, margin_s: float) -> None:
        self.ratio: float | None = None
        self.too_fast = self.sparse = self.doubtful = False
        self._margin_s = margin_s
        self._marks: deque[_Mark] = deque(maxlen=round(_SPANS_S[-1] / _MARK_EVERY_S) + 2)
        self._first: _Mark | None = None
        self._signal_s = 0.0

    def interrupt(self) -> None:
        """A silence says nothing of the rate."""
        self._marks.clear()

    def note(self, signal_s: float, stamp: float, now: float, behind: bool) -> None:
        """A stream that is `behind` the wall clock may come fast, to catch up."""
        self._signal_s += signal_s
        mark = _Mark(now, self._signal_s, stamp, behind)
        first = self._first = self._first or mark
        span_s, sent_s = now - first.now, mark.signal_s - first.signal_s
        if not self._marks or now - self._marks[-1].now >= _MARK_EVERY_S:
            self._marks.append(mark)
            self._judge()
        self.doubtful = (
            span_s < _SPANS_S[1]
            and 0.4 * self._margin_s + 1.1 * span_s < sent_s < _played_from(first, mark) * span_s
        )

    def _judge(self) -> None:
        surplus = shortfall = recent = None
        last = self._marks[-1]
        for span_s, first, middle in self._windows():
            # One burst, such as a backlog, shows in one half only.
            low, high = sorted((_ratio(first, middle), _ratio(middle, last)))
            steady = high < min(1.5 * low, _played_from(first, last))
            surplus_s = (low - 1 - _RATE_TOLERANCE) * (last.now - first.now)
            if steady and surplus_s > self._margin_s and not first.behind:
                surplus = _exact_ratio(first, last)
            if span_s == _STEADY_SPAN_S:
                recent = _ratio(first, last)
                shortfall = _exact_ratio(first, last) if high < min(_SHORTFALL, 1.2 * low) else None
                self.sparse = shortfall is not None and _keeps_pace(first, last)
        if recent is not None and recent < 1 + _RATE_TOLERANCE:
            self.ratio, self.too_fast = shortfall, False
        elif surplus:
            self.ratio, self.too_fast = surplus, True

    def _windows(self) -> Iterator[tuple[float, _Mark, _Mark]]:
        """Each span that the marks cover, with its first and its middle mark."""
        marks, last = self._marks, len(self._marks) - 1
        for span_s in _SPANS_S:
            first = bisect_right(marks, marks[last].now - span_s, key=lambda mark: mark.now) - 1
            if 0 <= first < last - 1:
                yield span_s, marks[first], marks[(first + last) // 2]


def _ratio(first: _Mark, last: _Mark) -> float:
    return (last.signal_s - first.signal_s) / (last.now - first.now)


def _keeps_pace(first: _Mark, last: _Mark) -> bool:
    return abs((last.stamp - first.stamp) / (last.now - first.now) - 1) < _PACE_TOLERANCE


def _exact_ratio(first: _Mark, last: _Mark) -> float:
    """Stamps that keep pace with the clock tell the time more exactly than arrival does."""
    if _keeps_pace(first, last):
        return (last.signal_s - first.signal_s) / (last.stamp - first.stamp)
    return _ratio(first, last)


def _played_from(first: _Mark, last: _Mark) -> float:
    as_sent = last.stamp - first.stamp < 1.5 * (last.now - first.now)
    return _PLAYED_STAMPED_AS_SENT if as_sent else _PLAYED_WITH_OWN_STAMPS
