"""The queue of epochs and events, which the broker must get in order and at least once.

A message leaves from memory, so it waits for no commit and no full disk. The session file holds a
copy until the broker confirms it, and takes over when the queue grows long or the monitor restarts.
"""

import sqlite3
import threading
from collections import deque
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

import aiomqtt

from ...dsp.errors import InputError
from ..session.database import Database, SessionLock, refusing_damage
from ..session.folder import bed_sessions
from ..session.reader import SessionReader
from ..session.rows import Queued, Sent, record_statement
from ..session.writer import SessionWriter
from .payloads import with_delay

IN_MEMORY = 500
# With no file to hold them: days' worth of messages, in some tens of megabytes.
IN_MEMORY_AT_MOST = 30_000


class Outbox:
    """`put` is for the monitor's thread; `peek` and `confirm` are for the one that sends.

    `previous` is the outbox of the night that this process has just ended. It is emptied first.
    """

    def __init__(self, session: SessionWriter | None, previous: "Outbox | None" = None) -> None:
        self._session, self._previous = session, previous
        self._last = session.queued_through if session else 0
        self._sent = 0
        self._memory: deque[Queued] = deque(maxlen=IN_MEMORY_AT_MOST)
        self._guard = threading.Lock()
        self._earlier: deque[_EarlierNight] | None = deque() if previous else None

    @property
    def all_sent(self) -> bool:
        return not self._memory

    def put(self, topic: str, payload: str) -> None:
        with self._guard:
            self._last += 1
            message = Queued(self._last, topic, payload)
            self._memory.append(message)
            if self._session is not None:
                self._session.write([message])
                stored = self._session.queued_through
                while len(self._memory) > IN_MEMORY and self._memory[0].number <= stored:
                    self._memory.popleft()

    def peek(self, count: int) -> list[Queued]:
        """The oldest messages that the broker has not confirmed."""
        if self._previous:
            if messages := self._previous.peek(count):
                return messages
            self._previous = None
        if self._earlier is None:
            self._earlier = deque(self._earlier_nights())
        while self._earlier:
            if messages := _read(self._earlier[0].path, self._earlier[0].sent, count):
                return messages
            self._earlier.popleft()
        with self._guard:
            recent = list(islice(self._memory, count))
            first_recent = recent[0].number if recent else self._last + 1
        if self._session is not None and first_recent > self._sent + 1:
            stored = _read(self._session.path, self._sent, count)
            if older := [message for message in stored if message.number < first_recent]:
                return older
            self._sent = first_recent - 1
        return recent

    def confirm(self, last: Queued) -> None:
        """The broker has what the last `peek` gave, which ended with `last`."""
        if self._previous:
            self._previous.confirm(last)
            return
        if self._earlier:
            self._earlier[0].confirm(last.number)
            return
        self._sent = last.number
        if self._session is not None:
            self._session.write([Sent(last.number)])
        with self._guard:
            while self._memory and self._memory[0].number <= last.number:
                self._memory.popleft()

    def _earlier_nights(self) -> list["_EarlierNight"]:
        if self._session is None:
            return []
        return [
            _EarlierNight(night.path)
            for night in bed_sessions(self._session.path.parent, self._session.bed)
            if night.queued_through and night.id != self._session.id
        ]


class _EarlierNight:
    """A finished session of the same bed, with messages that never went out."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sent = 0

    def confirm(self, number: int) -> None:
        self.sent = number
        # If this cannot be noted, they go out again on the next start, under the same ids.
        with (
            suppress(InputError, OSError, sqlite3.Error),
            closing(SessionLock(self.path)),
            closing(Database(self.path)) as database,
        ):
            database.commit([record_statement(Sent(number))])


def _read(path: Path, after: int, count: int) -> list[Queued]:
    """A file that is gone or damaged must not hold up the messages that follow."""
    try:
        with refusing_damage(path):
            messages = list(islice(SessionReader(path).unsent(after), count))
            for message in messages:
                # Each of these raises on a message that could never be sent.
                aiomqtt.Topic(message.topic)
                with_delay(message.payload)
    except InputError:
        return []
    return messages
