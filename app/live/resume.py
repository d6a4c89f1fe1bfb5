"""Takes a night up again after a restart.

The engine's state is never stored. Its inputs are, and going through them again restores every
baseline exactly. That takes seconds for a whole night, so a stand-in serves the alarms meanwhile.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from ...dsp.chunks import Channel, Chunk, Gap, Samples
from ...dsp.engine import Engine
from ...dsp.frontend.frontend import Frontend
from ...dsp.kinds import modality_of
from ...dsp.records import Beat, Event, Record, Vitals
from ...stream.lsl.survey import is_in_sight, survey
from ...stream.session.folder import resumable_session
from ...stream.session.reader import SessionReader
from ..config.schema import Settings

_QUALITY_WINDOW_S = 11.0
_SLICE_S = 0.1  # of catching up, between two looks at the live signal


@dataclass(frozen=True, slots=True)
class Resumption:
    """A `session` that goes on at `t_s`, with the `channels` that it last had."""

    session: SessionReader
    t_s: float
    channels: tuple[Channel, ...]

    @classmethod
    def now(cls, session: SessionReader) -> "Resumption":
        channels = {modality_of(each.kind): each for each in session.announcements()}
        now = datetime.now(UTC)
        t_s = session.t_s + max((now - session.written).total_seconds(), 0.0)
        if session.start:  # its signal may have been late, or given up, as the monitor stopped
            t_s = max(t_s, (now - session.start).total_seconds())
        return cls(session, t_s if channels else 0.0, tuple(channels.values()))


def night_to_resume(settings: Settings) -> SessionReader | None:
    recording = settings.recording
    if not recording.enabled:
        return None
    session = resumable_session(recording.folder, settings.bed, 60 * recording.resume_within_min)
    if session is None or not session.channels():
        return session
    if is_in_sight({device.get("uid", "") for device in session.devices}):
        return session
    # A trial with the simulator and a person's night must not end up in one file.
    streams, _ = survey()
    if streams and all(stream.synthetic != session.synthetic for stream in streams):
        return None
    return session


class CatchUp:
    """Brings a fresh `engine` up to the resumption, while the live chunks are `waiting`.

    Nothing of them is stored until then, so that a second kill leaves no signal without its rows.
    """

    def __init__(self, resumption: Resumption, engine: Engine, last_beat_s: float) -> None:
        self.waiting: list[Chunk] = []
        self._resumption, self._engine, self._last_beat_s = resumption, engine, last_beat_s
        self._history: Iterator[Chunk] = resumption.session.chunks()

    def work(self) -> bool:
        """Goes through some of the history, and tells whether that was the last of it."""
        until = time.monotonic() + _SLICE_S
        for chunk in self._history:
            self._engine.push(chunk)
            if time.monotonic() > until:
                return False
        return True

    def interruption(self) -> list[Chunk | Record]:
        """What covers the time that the monitor was away. Call it once the work is done."""
        t_s, onset_s = self._resumption.t_s, self._resumption.session.t_s
        gaps = [Gap(channel.kind, t_s) for channel in self._resumption.channels]
        records = [
            record
            for gap in gaps
            for record in self._engine.push(gap)
            if not isinstance(record, Vitals)
            # An orderly stop has already let out the beats that the detector was holding.
            and not (isinstance(record, Beat) and record.t_s <= self._last_beat_s)
        ]
        mark = Event(t_s, "gap", "restart", onset_s=onset_s, duration_s=t_s - onset_s)
        return [*gaps, *records, mark]


class StandIn:
    """Gives the beats and vitals of the first live signal, which need no history.

    Its signal quality does not count the time away, so the alarms trust it from the start.
    """

    def __init__(self, resumption: Resumption) -> None:
        self.t_s = resumption.t_s
        self._frontend = Frontend(resumption.channels, vitals=True)
        self._zero_s: float | None = None

    @property
    def started(self) -> bool:
        return self._zero_s is not None

    @property
    def needed(self) -> bool:
        """Whether the engine's signal quality still counts the time away."""
        return self._zero_s is None or self.t_s < self._zero_s + _QUALITY_WINDOW_S

    def watch(self, chunks: Sequence[Chunk]) -> list[Beat | Vitals]:
        records: list[Beat | Vitals] = []
        for chunk in chunks:
            if self._zero_s is None and not isinstance(chunk, Channel | Gap):
                # Its own time starts here, as hours of gap would take it a while too.
                self._zero_s = math.floor(chunk.t_s if isinstance(chunk, Samples) else chunk.t_s[0])
            if self.started or isinstance(chunk, Channel):
                zero_s = self._zero_s or 0.0
                records += [
                    replace(each, t_s=each.t_s + zero_s)
                    for each in self._frontend.push(_earlier(chunk, zero_s))
                    if isinstance(each, Beat | Vitals)
                ]
        self.t_s = max([self.t_s, *(record.t_s for record in records)])
        return records


def _earlier(chunk: Chunk, by_s: float) -> Chunk:
    match chunk:
        case Channel():
            return chunk
        case Gap():
            return Gap(chunk.kind, chunk.until_s - by_s)
        case Samples():
            return replace(chunk, t_s=chunk.t_s - by_s)
    return replace(chunk, t_s=chunk.t_s - by_s)
