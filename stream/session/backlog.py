"""What waits for the disk, in bounded memory, and what was lost when that memory ran out."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from ...dsp.chunks import Channel, Chunk, Gap
from ...dsp.kinds import Kind
from ...dsp.records import Beat, Epoch, Event, Summary
from .merging import merged
from .rows import (
    Fact,
    Queued,
    Sent,
    Statement,
    chunk_statement,
    fact_statement,
    record_statement,
    span_s,
)

Storable = Chunk | Beat | Epoch | Event | Summary | Queued | Sent | Fact

LIMIT_BYTES = 32 << 20
ROW_OVERHEAD_BYTES = 250
COMMIT_BYTES = 256 << 10


@dataclass(slots=True)
class Batch:
    """Statements that are stored together or not at all, so that rows never outrun their data."""

    statements: list[Statement] = field(default_factory=list)
    size_bytes: int = 0
    queued_through: int = 0

    def add(self, statement: Statement) -> None:
        self.statements.append(statement)
        lengths = (len(value) for value in statement[1] if isinstance(value, str | bytes))
        self.size_bytes += ROW_OVERHEAD_BYTES + sum(lengths)


class Backlog:
    """Beyond `limit_bytes` raw data is dropped, and beyond half as much again the records too."""

    def __init__(self, limit_bytes: int = LIMIT_BYTES) -> None:
        self._limit_bytes = limit_bytes
        self._batches: deque[Batch] = deque()
        self._size_bytes = 0
        self._summary: Summary | None = None
        self._lost_s: dict[Kind, tuple[float, float]] = {}

    @property
    def losing(self) -> bool:
        return bool(self._lost_s)

    def add(self, items: Iterable[Storable], facts: Iterable[Statement] = ()) -> None:
        batch = Batch()
        chunks: list[Chunk] = []
        for statement in facts:
            batch.add(statement)
        for item in items:
            if isinstance(item, Summary):
                self._summary = item
            elif isinstance(item, Chunk):
                chunks.append(item)
            elif self._size_bytes < 1.5 * self._limit_bytes:
                batch.add(record_statement(item))
                if isinstance(item, Queued):
                    batch.queued_through = item.number
        # Once data is being lost, keep none until the disk has caught up: one gap, not many.
        keep = self._size_bytes < self._limit_bytes and not self._lost_s
        for chunk in merged(chunks):
            if keep or isinstance(chunk, Channel):
                batch.add(chunk_statement(chunk))
            else:
                t_s, end_s = span_s(chunk)
                self._lost_s[chunk.kind] = self._lost_s.get(chunk.kind, (t_s,))[0], end_s
        if chunks and keep:
            batch.add(fact_statement("written", datetime.now(UTC)))
        if batch.statements:
            self._batches.append(batch)
            self._size_bytes += batch.size_bytes

    def take(self) -> Batch | None:
        """The next commit's worth, which stays in the backlog until `done` is called."""
        if not self._batches and self._lost_s:
            self._mark_losses()
        if not self._batches and self._summary is not None:
            summary, self._summary = self._summary, None
            self.add((), [record_statement(summary)])
        if not self._batches:
            return None
        first = self._batches.popleft()
        while self._batches and first.size_bytes + self._batches[0].size_bytes < COMMIT_BYTES:
            following = self._batches.popleft()
            first.statements += following.statements
            first.size_bytes += following.size_bytes
            first.queued_through = max(first.queued_through, following.queued_through)
        self._batches.appendleft(first)
        return first

    def done(self) -> None:
        self._size_bytes -= self._batches.popleft().size_bytes

    def _mark_losses(self) -> None:
        lost_s, self._lost_s = self._lost_s, {}
        text = "Not recorded: the session file could not be written."
        for kind, (t_s, end_s) in lost_s.items():
            event = Event(end_s, "gap", kind, onset_s=t_s, duration_s=end_s - t_s, text=text)
            self.add([Gap(kind, end_s), event])
