"""A clock that never steps back, and that goes on while the machine is suspended."""

import time
from collections.abc import Callable

_LEAST_STEP_S = 1.0
_LONGEST_SUSPEND_S = 7 * 24 * 3600.0  # a longer step is a clock being set for the first time


class WallClock:
    """The monotonic clock stops in a suspend, as does LSL's. Only the time of day reveals it."""

    def __init__(
        self,
        monotonic: Callable[[], float] = time.monotonic,
        time_of_day: Callable[[], float] = time.time,
    ) -> None:
        self._monotonic, self._time_of_day = monotonic, time_of_day
        self._offset_s = time_of_day() - monotonic()
        self._stepped_s = self._suspended_s = 0.0

    def now(self) -> float:
        monotonic = self._monotonic()
        offset_s = self._time_of_day() - monotonic
        step_s, self._offset_s = offset_s - self._offset_s, offset_s
        if _LEAST_STEP_S < abs(step_s) < _LONGEST_SUSPEND_S:
            self._stepped_s += step_s
            self._suspended_s = max(self._suspended_s, self._stepped_s)
        return monotonic + self._suspended_s
