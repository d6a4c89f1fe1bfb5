"""When a night closes by itself: at a set time, or after a long time without a usable signal."""

import math
from collections.abc import Iterable
from datetime import datetime

from ...dsp.records import Epoch
from ...dsp.sleep.wake_window import NightTime, WakeWindow
from ..config.schema import NightSettings

USABLE_QUALITY = 0.5  # a sensor that lies on the table still sends samples
REPEAT_SILENCE_MIN = 60.0  # or else a sensor still worn at the set time would start a 24 h night
RING_S = 60.0  # a night outlasts its wake-up by this much, so that the sound is heard
WAKE_UP_AWAITED_S = 12 * 3600.0  # a wake-up that is further off belongs to the next night


def is_usable(record: object) -> bool:
    return isinstance(record, Epoch) and any(
        float(record.values.get(name) or 0) >= USABLE_QUALITY
        for name in ("ecg_quality", "eeg_quality")
    )


class NightEnd:
    """Times are seconds of signal. Until `begin`, only an end by the clock counts, from `now`."""

    def __init__(self, settings: NightSettings, wake: WakeWindow | None, now: datetime) -> None:
        self._time = None if settings.end is None else NightTime.from_text(settings.end)
        silence_min = settings.end_after_silence_min
        if silence_min is None:
            silence_min = REPEAT_SILENCE_MIN if settings.repeat else math.inf
        self._silence_s = 60 * silence_min
        self._wake, self._origin = wake, now
        self._silent_end_s = math.inf
        by_clock = self._time and self._time.by_clock
        self.set_time_s = self._set_time_s() if by_clock else math.inf

    def begin(self, start: datetime) -> None:
        """Says when the night's second 0 was."""
        self._origin = start
        self.set_time_s = self._set_time_s()
        self._silent_end_s = self._after_wake_up(self._silence_s)

    def push(self, records: Iterable[object]) -> None:
        if usable := [each for each in records if isinstance(each, Epoch) and is_usable(each)]:
            self._silent_end_s = self._after_wake_up(usable[-1].t_s + self._silence_s)

    def reason(self, t_s: float, now: datetime) -> str | None:
        """Why the night is over, by the signal's time `t_s` or by the clock."""
        t_s = max(t_s + 1e-6, (now - self._origin).total_seconds())
        if t_s >= self.set_time_s:
            return "The night has ended, at its set time."
        if t_s >= self._silent_end_s:
            return f"The night has ended, after {self._silence_s / 60:g} min with no usable signal."
        return None

    def _set_time_s(self) -> float:
        return self._after_wake_up(self._time.next_s(self._origin)) if self._time else math.inf

    def _after_wake_up(self, end_s: float) -> float:
        if self._wake is None or end_s == math.inf:
            return end_s
        rung_s = self._wake.span_s(self._origin, max(end_s - RING_S, 0.0))[1] + RING_S
        return rung_s if rung_s <= end_s + WAKE_UP_AWAITED_S else end_s
