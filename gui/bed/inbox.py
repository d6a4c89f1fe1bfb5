"""The hand-over from the monitor's thread to the window's."""

from collections import deque
from collections.abc import Iterable
from typing import TypeVar

from ...dsp.chunks import Channel, Chunk
from ...dsp.records import AlarmState, Epoch, Event, Record, Status, Summary

Item = Chunk | Record | Summary | AlarmState | Status
T = TypeVar("T")

MAX_SIGNAL_ITEMS = 2_000
MAX_HISTORY_ITEMS = 20_000
MESSAGES = 20


class Inbox:
    """Takes items without waiting, and stays bounded however long the window takes to look.

    Of a state only the newest is kept. Samples, beats and vitals queue apart from epochs and
    events, so that a flood of the former never pushes out the night's history. There is no lock:
    each step is one atomic operation on a deque or a dict, and only one thread takes.
    """

    def __init__(self) -> None:
        self._states: dict[tuple[type, str], Item] = {}
        self._history: deque[Item] = deque(maxlen=MAX_HISTORY_ITEMS)
        self._signals: deque[Item] = deque(maxlen=MAX_SIGNAL_ITEMS)
        self._messages: deque[str] = deque(maxlen=MESSAGES)
        self._last_message = ""
        self._wake_ups: deque[Event] = deque(maxlen=1)
        self._status: Status | None = None
        self._resumed_until_s = 0.0

    def post(self, items: Iterable[Item]) -> None:
        for item in items:
            if isinstance(item, Channel | AlarmState):
                self._states[type(item), item.kind] = item
            elif isinstance(item, Status | Summary):
                self._states[type(item), ""] = item
                if isinstance(item, Status):
                    self._read(item)
            elif isinstance(item, Epoch | Event):
                self._history.append(item)
                if isinstance(item, Event) and item.type == "wake_up":
                    self._ring_unless_past(item)
            else:
                self._signals.append(item)

    def take(self) -> list[Item]:
        """What has arrived, with each channel's announcement ahead of its data."""
        data = _drain(self._history) + _drain(self._signals)
        return [self._states.pop(key) for key in list(self._states)] + data

    def take_messages(self) -> list[str]:
        """The monitor's new messages, also those that a later status has already replaced."""
        return _drain(self._messages)

    def take_wake_up(self) -> Event | None:
        """A wake-up that has just come. One in the past of a continued night is none."""
        return self._wake_ups.popleft() if self._wake_ups else None

    def _read(self, status: Status) -> None:
        if self._status is None or self._status.between_nights:
            self._resumed_until_s = status.t_s
        self._status = status
        if status.message not in ("", self._last_message):
            self._last_message = status.message
            self._messages.append(status.message)

    def _ring_unless_past(self, wake_up: Event) -> None:
        if not 0 < wake_up.t_s <= self._resumed_until_s:
            self._wake_ups.append(wake_up)


def _drain(queue: deque[T]) -> list[T]:
    return [queue.popleft() for _ in range(len(queue))]
