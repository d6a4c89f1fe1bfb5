"""Chooses the moment to wake a sleeper: in light sleep or wake, or else at the window's end."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from ..errors import InputError
from ..records import Epoch, Event
from ..stages import LIGHT, STAGE_TABLE, WAKE

DAY_S = 86400
LONGEST_WINDOW_S = 12 * 3600  # a longer one is two times in the wrong order
# The probability of light sleep or wake that is enough to ring falls in a line over the window,
# as fewer chances are left. Both ends are hand-set; benchmarks/accuracy/wake_up.py measures them.
OPENING_PROBABILITY = 0.9
CLOSING_PROBABILITY = 0.5
WAKING_STAGES = {STAGE_TABLE[index].name: STAGE_TABLE[index] for index in (WAKE, LIGHT)}
WINDOW_END = "window_end"
"""The kind of a `wake_up` event that found no good moment. The others are named by their stage."""

_TIME = re.compile(r"\s*(\+?)\s*([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?\s*")


@dataclass(frozen=True, slots=True)
class NightTime:
    """`seconds` after midnight `by_clock`, or else after the recording's start."""

    seconds: int
    by_clock: bool

    @classmethod
    def from_text(cls, text: str) -> "NightTime":
        """`07:00` is by the clock, and `+8:00` from the start. Seconds may follow."""
        if found := _TIME.fullmatch(text):
            hours, minutes, seconds = (int(part or 0) for part in found.groups()[1:])
            if found[1] or hours < 24:
                return cls(3600 * hours + 60 * minutes + seconds, by_clock=not found[1])
        raise InputError(
            f"{text!r} is no time. Write 07:00 for the 24-hour clock, or +8:00 for hours and "
            "minutes from the start."
        )

    def next_s(self, start: datetime | None, after_s: float = 0.0) -> float:
        """The first signal time after `after_s` at which it comes, or infinity."""
        if not self.by_clock:
            return float(self.seconds) if self.seconds > after_s else math.inf
        assert start is not None
        day = math.floor(after_s / DAY_S) - 1
        while (t_s := _signal_time_s(start, day * DAY_S + self.seconds)) <= after_s:
            day += 1
        return t_s


@dataclass(frozen=True, slots=True)
class WakeWindow:
    """A window by the clock comes every day, and one from the start comes once."""

    first: NightTime
    last: NightTime

    @classmethod
    def from_text(cls, text: str) -> "WakeWindow":
        problem = InputError(
            f"{text!r} is no window for waking. Write 06:30-07:00 for the 24-hour clock, or "
            "+6:30-7:00 for hours and minutes from the start: the earlier time first, and at "
            f"most {LONGEST_WINDOW_S // 3600} h apart."
        )
        try:
            opening, closing = re.split("[-\N{EN DASH}]", text)
            first = NightTime.from_text(opening)
            sign = "" if first.by_clock or "+" in closing else "+"
            window = cls(first, NightTime.from_text(sign + closing))
        except (InputError, ValueError):
            raise problem from None
        ends = window.by_clock or window.last.seconds > 0
        if first.by_clock != window.by_clock or not ends:
            raise problem
        if not 0 <= window.length_s <= LONGEST_WINDOW_S:
            raise problem
        return window

    @property
    def by_clock(self) -> bool:
        return self.last.by_clock

    @property
    def length_s(self) -> int:
        """On the clock's face. A change of summer time makes it longer or shorter."""
        length_s = self.last.seconds - self.first.seconds
        return length_s % DAY_S if self.by_clock else length_s

    def span_s(self, start: datetime | None, after_s: float = 0.0) -> tuple[float, float]:
        """In signal time, the first window that ends after `after_s`. Infinite if none does."""
        if self.by_clock and start is None:
            raise InputError(
                "The recording does not say when it started, so --wake cannot go by the clock. "
                "Give hours and minutes from its start, such as --wake +6:30-7:00."
            )
        last_s = self.last.next_s(start, after_s)
        if not self.by_clock:
            return last_s - self.length_s, last_s
        # Summer time moves the opening by an hour at most, and may skip it altogether.
        return min(self.first.next_s(start, last_s - self.length_s - 3601), last_s), last_s


class WakeUp:
    """Gives one `wake_up` event in each window. `start` is the clock time of second 0."""

    def __init__(self, window: WakeWindow, start: datetime | None, after_s: float = 0.0) -> None:
        self._window, self._start = window, start
        self.first_s, self.last_s = window.span_s(start, after_s)
        self.rung = False

    def push(self, epoch: Epoch) -> list[Event]:
        """Takes each epoch in turn."""
        overdue = self.reach(epoch.t_s) if epoch.t_s > self.last_s else []
        stage = WAKING_STAGES.get(str(epoch.values.get("stage")))
        if stage and not self.rung and self.first_s <= epoch.t_s <= self.last_s:
            probability = sum(float(epoch.values[f"p_{name}"] or 0) for name in WAKING_STAGES)
            if probability >= self._enough(epoch.t_s):
                self.rung = True
                text = f"Time to wake up: the sleeper is {stage.phrase}."
                probability = min(round(probability, 4), 1.0)
                return [Event(epoch.t_s, "wake_up", stage.name, probability=probability, text=text)]
        return overdue + self.reach(epoch.t_s)

    def reach(self, t_s: float) -> list[Event]:
        """Says that the time has got to `t_s`, with or without a signal."""
        if t_s < self.last_s:
            return []
        text = "Time to wake up: the window has ended."
        events = [] if self.rung else [Event(self.last_s, "wake_up", WINDOW_END, text=text)]
        self.first_s, self.last_s = self._window.span_s(self._start, t_s)
        self.rung = False
        return events

    def _enough(self, t_s: float) -> float:
        left = (self.last_s - t_s) / max(self.last_s - self.first_s, 1.0)
        return CLOSING_PROBABILITY + left * (OPENING_PROBABILITY - CLOSING_PROBABILITY)


def _signal_time_s(start: datetime, after_midnight_s: int) -> float:
    """When the clock shows that long after the midnight before `start`.

    A start in this machine's zone follows that zone through a change of summer time.
    """
    shown = datetime.combine(start.date(), time()) + timedelta(seconds=after_midnight_s)
    if start.tzinfo is not None and start.utcoffset() == start.astimezone().utcoffset():
        return shown.timestamp() - start.timestamp()
    return (shown - start.replace(tzinfo=None)).total_seconds()
