"""Keeps a wake-up on time in a live monitor, whatever becomes of the signal or the process."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from ...dsp.records import Epoch, Event, Record
from ...dsp.sleep.wake_window import WakeUp, WakeWindow
from ...stream.session.reader import SessionReader
from ...stream.session.rows import Fact

FACT = "wake_up"
ON_TIME_S = 2.0  # a wake-up that is later than this is dated when it came
OVERDUE_S = 3600.0  # a new night still rings for a window that ended this long before it
_MARGIN_S = 1.0  # clears the rounding of a window's end as it passes from one start to another


class WakeClock:
    """Follows the signal's time, as `analyze` does, and rings by the wall clock if that lags.

    Until a night has a signal, the window counts from `now`. The caller gives the wall clock's
    time, as the monotonic clock stands still in a suspend.
    """

    def __init__(self, text: str, now: datetime) -> None:
        self._text = text
        self.window = WakeWindow.from_text(text)
        self._longest_s = self.window.length_s + 3600  # on the night that summer time ends
        self._origin, self._has_signal = now, False
        self._wake_up = WakeUp(self.window, now)
        self._stored: Fact | None = None

    @property
    def pending(self) -> str:
        """The window, while a wake-up is still to come."""
        return self._text if self._end is not None and not self._wake_up.rung else ""

    def restore(self, last: SessionReader, *, continued: bool) -> None:
        """Takes up the bed's last session, so that a restart neither skips nor repeats a ring."""
        now = self._origin
        with suppress(KeyError, TypeError, ValueError):
            fact = last.facts[FACT]
            if fact["window"] != self._text:
                return
            if self.window.by_clock:
                late_s = (now - datetime.fromisoformat(fact["end"])).total_seconds()
                # A window that has not opened yet can only have rung in a fast replay.
                if continued or -self._longest_s < late_s < OVERDUE_S:
                    self._wake_up = WakeUp(self.window, now, -late_s - _MARGIN_S)
                    self._wake_up.rung = fact["rung"]
            elif continued:
                self._wake_up.rung = fact["rung"]
                if not fact["rung"]:  # counts for a night that has had no signal yet
                    end = datetime.fromisoformat(fact["end"])
                    self._origin = end - timedelta(seconds=self._wake_up.last_s)

    def begin(self, start: datetime) -> None:
        """Says when the night's second 0 was."""
        end, rung = self._end, self._wake_up.rung
        if self.window.by_clock and end:
            self._wake_up = WakeUp(self.window, start, (end - start).total_seconds() - _MARGIN_S)
        else:
            self._wake_up = WakeUp(self.window, start)
        self._wake_up.rung = rung or end is None
        self._origin, self._has_signal = start, True

    def close_night(self, now: datetime) -> None:
        """A window by the clock goes on ringing each day. The other waits for the next night."""
        ahead = self._end and (self._end - now).total_seconds() > self._longest_s
        if self.window.by_clock and not ahead:
            self.begin(now)
        else:
            self._origin, self._wake_up = now, WakeUp(self.window, now)
        self._has_signal, self._stored = False, None

    def push(self, records: Iterable[Record]) -> list[Event]:
        epochs = (record for record in records if isinstance(record, Epoch))
        return [event for epoch in epochs for event in self._wake_up.push(epoch)]

    def check(self, t_s: float, now: datetime) -> list[Event]:
        """Rings if the window has ended, by the signal's time `t_s` or by the clock."""
        t_s = max(t_s, (now - self._origin).total_seconds())
        events = self._wake_up.reach(t_s)
        if not self._has_signal:
            return [replace(event, t_s=0.0) for event in events]
        return [e if t_s - e.t_s < ON_TIME_S else replace(e, t_s=t_s) for e in events]

    def changed_fact(self) -> Fact | None:
        """What `restore` needs, if that has changed since the last call."""
        end = self._end
        rung = self._wake_up.rung or end is None
        fact = Fact(FACT, {"window": self._text, "end": end, "rung": rung})
        changed, self._stored = fact != self._stored, fact
        return fact if changed else None

    @property
    def _end(self) -> datetime | None:
        last_s = self._wake_up.last_s
        return None if last_s == float("inf") else self._origin + timedelta(seconds=last_s)
