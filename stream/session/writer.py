"""Records a night from a thread of its own, so that a slow or full disk never delays the engine."""

import errno
import re
import sqlite3
import threading
import time
import uuid
from collections import deque
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from ...dsp.chunks import Chunk
from ...dsp.errors import InputError
from ...dsp.records import Epoch, Event, Status
from .backlog import LIMIT_BYTES, Backlog, Storable
from .database import Database, SessionLock, create
from .reader import SessionReader
from .rows import Fact, Statement, fact_statement, to_json

COMMIT_EVERY_S = 0.75
# An epoch or event is committed at once, but for this pause, which gathers what comes with it.
GATHER_S = 0.03
STALLED_AFTER_S = 15.0
CLOSE_TIMEOUT_S = 20.0
URL_CREDENTIALS = re.compile(r"(?<=://).*@", re.DOTALL)


def new_session_id() -> str:
    return uuid.uuid4().hex[:16]


class SessionWriter:
    """Makes the session at `path`, or continues it if it exists.

    `settings` and `versions` are kept for each run of the monitor. While the file cannot be
    written, `failure` says why, and the data waits in memory until there is room again.
    """

    def __init__(
        self,
        path: Path,
        bed: str,
        *,
        settings: Mapping[str, Any] | None = None,
        versions: Mapping[str, str | None] | None = None,
        backlog_bytes: int = LIMIT_BYTES,
    ) -> None:
        stored = SessionReader(path) if path.exists() else None
        self.path, self.bed = path, bed
        self.id = stored.id if stored else new_session_id()
        self.queued_through = stored.queued_through if stored else 0
        """The number of the last message that is safe in the file's outbox."""

        self._facts = {"start": stored and stored.start, "synthetic": stored and stored.synthetic}
        self._devices = stored.devices if stored else []
        self._empty = stored is None
        self._incoming: deque[list[Any]] = deque()
        self._backlog = Backlog(backlog_bytes)
        self._backlog.add((), [_run(stored.t_s if stored else 0.0, settings, versions)])
        self._lock: SessionLock | None = None
        self._database: Database | None = None
        self._failure: str | None = None
        self._closing = False
        self._open_or_refuse()

        self._urgent = threading.Event()
        self._alive_s = time.monotonic()
        self._thread = threading.Thread(target=self._record, name="session", daemon=True)
        self._thread.start()

    @property
    def failure(self) -> str | None:
        if self._thread.is_alive() and time.monotonic() - self._alive_s > STALLED_AFTER_S:
            return f"The disk that holds {self.path} does not answer. Check it, or its network."
        return self._failure

    def write(self, items: Iterable[object]) -> None:
        """Stores chunks, records, facts, the last summary, and a `Status`'s start and `synthetic`.

        Anything else is passed over. It never blocks, and one call's items are stored together.
        """
        kept = [item for item in items if isinstance(item, Storable | Status)]
        if kept and not self._closing:
            self._incoming.append(kept)
            if any(isinstance(item, Epoch | Event) for item in kept):
                self._urgent.set()

    def record_device(self, identity: Mapping[str, Any]) -> None:
        """Adds a device to those that have been part of the night."""
        self._devices = [*self._devices, dict(identity)]
        self.write([Fact("devices", self._devices)])

    def close(self) -> None:
        """Stores what is left, or says in `failure` why not. An empty session is removed."""
        self._closing = True
        self._urgent.set()
        self._thread.join(CLOSE_TIMEOUT_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open_or_refuse(self) -> None:
        """A full disk must not stop the night from starting, but a wrong folder should."""
        try:
            self._open()
        except (OSError, sqlite3.Error) as error:
            self._failure = self._explain(error)
            if not _out_of_room(error):
                self._release()
                raise InputError(
                    f"Cannot record into {self.path}: {_cause(error)}. "
                    "Choose a folder that you may write to with --out."
                ) from error

    def _open(self) -> Database:
        if self._lock is None:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = SessionLock(self.path)
        if self._database is None:
            if not self.path.exists():
                facts = {"id": self.id, "bed": self.bed, "written": datetime.now(UTC)}
                create(self.path, [fact_statement(*fact) for fact in facts.items()])
            self._database = Database(self.path)
        return self._database

    def _record(self) -> None:
        last = False
        while not last:
            if self._urgent.wait(COMMIT_EVERY_S) and not self._closing:
                time.sleep(COMMIT_EVERY_S if self._failure else GATHER_S)
            self._urgent.clear()
            last = self._closing
            try:
                self._collect()
                self._store()
                self._failure = None
            except Exception as error:  # Whatever it is, it must raise the alarm, not end us.
                self._failure = self._explain(error)
            self._alive_s = time.monotonic()
        self._release()

    def _collect(self) -> None:
        items: list[Storable] = []
        facts: list[Statement] = []
        for _ in range(len(self._incoming)):
            for item in self._incoming.popleft():
                if not isinstance(item, Status):
                    items.append(item)
                    continue
                for key, value in (("start", item.start), ("synthetic", item.synthetic)):
                    if value and not self._facts[key]:
                        self._facts[key] = value
                        facts.append(fact_statement(key, value))
        self._empty &= not any(isinstance(item, Chunk | Epoch | Event) for item in items)
        self._backlog.add(items, facts)

    def _store(self) -> None:
        database = self._open()
        if database.deleted:
            raise FileNotFoundError(errno.ENOENT, "it was deleted")
        while batch := self._backlog.take():
            database.commit(batch.statements)
            self._backlog.done()
            self.queued_through = max(self.queued_through, batch.queued_through)
            database.checkpoint()
            self._alive_s = time.monotonic()

    def _release(self) -> None:
        if self._database is not None:
            self._database.close()
            if self._empty:
                self.path.unlink(missing_ok=True)
        if self._lock is not None:
            self._lock.close()

    def _explain(self, error: Exception) -> str:
        if not _out_of_room(error):
            return f"Cannot record into {self.path}: {_cause(error)}. Restart the monitor."
        if self._closing:
            outcome = "The end of the night is not recorded."
        elif self._backlog.losing:
            outcome = "Raw signals are being lost. Make room: recording resumes by itself."
        else:
            outcome = "Make room: the data waits in memory, and recording resumes by itself."
        return f"The disk is full or failing: cannot write {self.path} ({_cause(error)}). {outcome}"


def _run(t_s: float, settings: Mapping | None, versions: Mapping | None) -> Statement:
    started = datetime.now(UTC).isoformat()
    row = (started, t_s, to_json(_without_credentials(settings or {})), to_json(versions or {}))
    return "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?)", row


def _without_credentials(setting: Any) -> Any:
    if isinstance(setting, Mapping):
        return {name: _without_credentials(value) for name, value in setting.items()}
    if isinstance(setting, list | tuple):
        return [_without_credentials(value) for value in setting]
    return URL_CREDENTIALS.sub("", setting) if isinstance(setting, str) else setting


def _out_of_room(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return primary_code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)
