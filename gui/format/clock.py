"""Signal time as people read it: the time of night, and how long something has lasted."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

TICK_STEPS_S = tuple(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440))


@dataclass(frozen=True, slots=True)
class Clock:
    """Gives the time of day of a signal time, or the time elapsed when the start is not known.

    A `local` clock follows this machine's zone through a change of summer time.
    """

    start: datetime | None = None
    local: bool = False

    def text(self, t_s: float, *, seconds: bool = False) -> str:
        minutes, second = divmod(int(self._face_s(t_s)), 60)
        hour, minute = divmod(minutes, 60)
        text = f"{hour:02}:{minute:02}" if self.start else f"+{hour}:{minute:02}"
        return f"{text}:{second:02}" if seconds else text

    def ticks(self, start_s: float, end_s: float, most: int) -> list[float]:
        """At most `most` signal times in the span that are round on the clock."""
        span_s = end_s - start_s
        days_s = math.ceil(span_s / most / 86400) * 86400
        step_s = next((step for step in TICK_STEPS_S if span_s / step < most), days_s)
        first_s = start_s + -self._face_s(start_s) % step_s
        count = math.floor((end_s - first_s) / step_s) + 1
        # The millisecond keeps rounding from printing 02:00 as 01:59.
        return [first_s + index * step_s + 1e-3 for index in range(count)]

    def _face_s(self, t_s: float) -> float:
        if self.start is None:
            return max(t_s, 0.0)
        time = self.start + timedelta(seconds=t_s)
        if self.local:
            time = time.astimezone()
        return time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6


def duration_text(duration_s: float) -> str:
    whole_s = max(int(duration_s), 0)
    if whole_s < 120:
        return f"{whole_s} s"
    hours, minutes = divmod(whole_s // 60, 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"
