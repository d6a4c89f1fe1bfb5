"""A recording, whatever holds it: a file, a session or the synthetic sleeper."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime

from ...dsp.chunks import Channel, Chunk

UNKNOWN_DATE = date(1985, 1, 1)
"""Stands in when only the time of day is known, as it does in EDF+."""


def is_dated(start: datetime) -> bool:
    """False if `start` only tells the time of day, which may have crossed a midnight."""
    return abs((start.date() - UNKNOWN_DATE).days) > 1


@dataclass(frozen=True, slots=True)
class Recording:
    """At most one heart and one brain channel, read block by block.

    `read(start_s, end_s)` yields the data of that span (it may overhang by a block), in blocks of
    at most a few minutes that alternate between the channels in order of time. It announces each
    channel before its data. `start` is the clock time of second 0, naive when the source gives no
    zone. `remarks` tell the user what was chosen or assumed. None of it names the patient.
    """

    name: str
    channels: tuple[Channel, ...]
    duration_s: float
    start: datetime | None
    read: Callable[[float, float], Iterator[Chunk]]
    remarks: tuple[str, ...] = ()
    synthetic: bool = False

    def chunks(self) -> Iterator[Chunk]:
        """The whole recording, ready to push into an engine."""
        return self.read(0.0, float("inf"))
