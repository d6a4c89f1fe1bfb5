"""Reads a session, also while the monitor writes it, or after the monitor was killed."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any, Literal, TypeVar

from ...dsp.chunks import Channel, Chunk
from ...dsp.kinds import modality_of
from ...dsp.records import Beat, Epoch, Event, Summary
from ..files.recording import Recording
from .database import check_format, query, refusing_damage
from .merging import merged
from .rows import CHUNK_FIELDS, Queued, read_beat, read_chunk, read_epoch, read_event

T = TypeVar("T")

PAGE_ROWS = 400
KEYS = {"chunks": "id", "beats": "t_s", "epochs": "epoch", "events": "id", "outbox": "id"}
EXTENT = "SELECT " + ", ".join(
    f"(SELECT max({column}) FROM {table})" for table, column in (*KEYS.items(), ("chunks", "end_s"))
)


@dataclass(frozen=True, slots=True)
class Run:
    """One start of the monitor, which took the night up at `t_s`."""

    started: datetime
    t_s: float
    settings: dict[str, Any]
    versions: dict[str, str | None]


class SessionReader:
    """The session as it was when this reader was made. It holds nothing open, in any thread.

    `start` is the clock time of second 0, `t_s` the end of the stored data, and `written` the UTC
    time at which that came in. `facts` has the value of each `Fact`, and `devices` the identity
    of each device that has been part of the night.
    """

    def __init__(self, path: Path) -> None:
        check_format(path)
        self.path = path
        with refusing_damage(path):
            *last_keys, end_s = query(path, EXTENT)[0]
            self._last = dict(zip(KEYS, last_keys, strict=True))
            self.t_s = float(end_s or 0.0)
            self.queued_through = int(self._last["outbox"] or 0)
            facts = {key: json.loads(text) for key, text in query(path, "SELECT * FROM session")}
            self.id, self.bed = str(facts["id"]), str(facts["bed"])
            self.written = datetime.fromisoformat(facts["written"])
            self.start = datetime.fromisoformat(facts["start"]) if "start" in facts else None
            self.synthetic = bool(facts.get("synthetic"))
            self.facts: dict[str, Any] = facts
            self.devices: list[dict[str, Any]] = [dict(each) for each in facts.get("devices", ())]

    def runs(self) -> list[Run]:
        sql = "SELECT started, t_s, settings, versions FROM runs ORDER BY id"
        with refusing_damage(self.path):
            return [
                Run(datetime.fromisoformat(started), t_s, *map(json.loads, texts))
                for started, t_s, *texts in query(self.path, sql)
            ]

    def horizon_s(self) -> Literal[180, 600]:
        """That of the night's warnings. Sessions that store none warned 180 s ahead."""
        first: dict = next((run.settings.get("warnings", {}) for run in self.runs()), {})
        return 600 if first.get("horizon") == 600 else 180

    def channels(self) -> tuple[Channel, ...]:
        """The heart and the brain channel that the night began with."""
        first: dict[str, Channel] = {}
        for channel in self.announcements():
            first.setdefault(modality_of(channel.kind), channel)
        return tuple(first.values())

    def chunks(self, start_s: float = 0.0, end_s: float = math.inf) -> Iterator[Chunk]:
        """The inputs of that span. Whole, and through a fresh engine, they give the stored rows."""
        if start_s <= 0 and end_s == math.inf:
            return merged(self._rows("chunks", CHUNK_FIELDS, read_chunk))
        sql = (
            "SELECT min(id), max(id) FROM chunks INDEXED BY chunks_by_time "
            "WHERE end_s >= ? AND t_s < ?"
        )
        with refusing_damage(self.path):
            [(first, last)] = query(self.path, sql, float(start_s), float(end_s))
        if first is None:
            return iter(self.channels())
        in_force = {modality_of(each.kind): each for each in self.announcements(first)}
        data = self._rows("chunks", CHUNK_FIELDS, read_chunk, first - 1, last)
        return chain(in_force.values(), merged(data))

    def beats(self) -> Iterator[Beat]:
        return self._rows("beats", "t_s, rr_ms, normal", read_beat)

    def epochs(self) -> Iterator[Epoch]:
        return self._rows("epochs", "epoch, t_s, measures, spectrum", read_epoch)

    def events(self) -> Iterator[Event]:
        return self._rows("events", "t_s, type, kind, fields", read_event)

    def summary(self) -> Summary | None:
        """The last one stored. After a kill it may be older than the last epoch."""
        with refusing_damage(self.path):
            rows = query(self.path, "SELECT t_s, content FROM summary")
            return Summary(float(rows[0][0]), dict(json.loads(rows[0][1]))) if rows else None

    def unsent(self, after: int = 0) -> Iterator[Queued]:
        """The messages that the broker has not confirmed, in order."""
        return self._rows("outbox", "id, topic, payload", lambda row: Queued(*row), after)

    def announcements(self, before_row: float = math.inf) -> list[Channel]:
        """Every `Channel` in turn. An input is announced again when it returns or changes."""
        sql = (
            "SELECT kind, rate_hz, unit, label FROM chunks INDEXED BY channels "
            "WHERE form = 'channel' AND id < ? AND id <= ? ORDER BY id"
        )
        with refusing_damage(self.path):
            return [
                Channel(*row) for row in query(self.path, sql, before_row, self._last["chunks"])
            ]

    def _rows(
        self,
        table: str,
        columns: str,
        read: Callable[[tuple[Any, ...]], T],
        after: float = -math.inf,
        through: float = math.inf,
    ) -> Iterator[T]:
        """Reads page by page, as one long query would keep the writer's log from being emptied."""
        if self._last[table] is None:
            return
        key = KEYS[table]
        sql = (
            f"SELECT {key}, {columns} FROM {table} WHERE {key} > ? AND {key} <= ? "
            f"ORDER BY {key} LIMIT {PAGE_ROWS}"
        )
        with refusing_damage(self.path):
            through = min(through, self._last[table])
            while after < through and (page := query(self.path, sql, after, through)):
                yield from (read(row[1:]) for row in page)
                if not page[-1][0] > after:
                    raise ValueError(f"the rows of {table} are out of order")
                after = page[-1][0]


def session_recording(path: Path) -> Recording:
    """A session's raw inputs, for `analyze`, `replay` and review."""
    session = SessionReader(path)
    return Recording(
        name=path.stem,
        channels=session.channels(),
        duration_s=session.t_s,
        start=session.start,
        read=session.chunks,
        synthetic=session.synthetic,
    )
