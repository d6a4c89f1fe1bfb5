"""Keeps one device connected all night, and tells the user how it is doing."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import NoReturn

from ...dsp.errors import InputError

LOW_BATTERY_PERCENT = 20
BATTERY_EVERY_S = 300.0

_BATTERY_STEP_PERCENT = 5  # a low battery is reported again after falling this much


class LinkError(Exception):
    """The connection failed or ended, and another attempt may succeed."""


class Status:
    """Says each change once, however many attempts and readings there are."""

    def __init__(self, title: str, say: Callable[[str], None]) -> None:
        self.ever_streamed = False
        self._title = title
        self._say = say
        self._streaming = False
        self._lost_at = 0.0
        self._said: set[str] = set()
        self._battery_known = False
        self._warn_at_percent: float = LOW_BATTERY_PERCENT

    def streaming(self) -> None:
        """Call this whenever data arrives."""
        if self._streaming:
            return
        if self.ever_streamed:
            self._say(f"Connected again after {time.monotonic() - self._lost_at:.0f} s.")
        else:
            self._say(f"Connected to {self._title}. Start `somnocast monitor`. Ctrl-C stops.")
        self._streaming = self.ever_streamed = True
        self._said.clear()

    def lost(self, reason: str) -> None:
        if self._streaming:
            self._streaming, self._lost_at = False, time.monotonic()
            self._say(f"Lost {self._title}. {reason} Trying again.")
        else:
            self.notice(f"Cannot reach {self._title} yet. {reason}")

    def notice(self, text: str) -> None:
        """Says `text`, unless it has been said since the device last connected."""
        if text not in self._said:
            self._said.add(text)
            self._say(text)

    def battery(self, percent: float) -> None:
        if percent <= self._warn_at_percent:
            self._warn_at_percent = percent - _BATTERY_STEP_PERCENT
            self._say(f"LOW BATTERY: {percent:.0f}%. Charge or replace it before it runs out.")
        elif not self._battery_known:
            self._say(f"Battery: {percent:.0f}%.")
        elif percent > 2 * LOW_BATTERY_PERCENT:  # charged or replaced
            self._warn_at_percent = LOW_BATTERY_PERCENT
        self._battery_known = True


async def keep_connected(
    stream: Callable[[], Awaitable[NoReturn]], status: Status, retry_s: float = 1.0
) -> NoReturn:
    """Runs `stream` again whenever it fails. Only before the first data does InputError end it."""
    while True:
        try:
            await stream()
        except InputError as error:
            if not status.ever_streamed:
                raise
            status.lost(str(error))
        except LinkError as error:
            status.lost(str(error))
        await asyncio.sleep(retry_s)
