"""Takes a night up again after a restart.

The engine's state is never stored. Its inputs are, and going through them again restores every
baseline exactly, in a few seconds for a whole night.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from ...dsp.chunks import Channel, Gap
from ...dsp.engine import Engine
from ...dsp.kinds import modality_of
from ...dsp.records import Beat, Epoch, Event, Vitals
from ...stream.lsl.survey import survey
from ...stream.session.folder import resumable_session
from ...stream.session.reader import SessionReader
from ..config.schema import Settings
from .sinks import Item


@dataclass(frozen=True, slots=True)
class Resumed:
    """`stored` is what the night held already, and `news` what covers the time since, to `t_s`."""

    t_s: float
    channels: tuple[Channel, ...]
    stored: list[Beat | Epoch | Event]
    news: list[Item]


def night_to_resume(settings: Settings) -> SessionReader | None:
    recording = settings.recording
    if not recording.enabled:
        return None
    session = resumable_session(recording.folder, settings.bed, 60 * recording.resume_within_min)
    if session is None or not session.channels():
        return session
    # A trial with the simulator and a person's night must not end up in one file.
    streams, _ = survey()
    if streams and all(stream.synthetic != session.synthetic for stream in streams):
        return None
    return session


def resume(session: SessionReader, engine: Engine, keep_alive: Callable[[], object]) -> Resumed:
    """Brings a fresh `engine` up to the present. `keep_alive` is called all along."""
    channels: dict[str, Channel] = {}
    for chunk in session.chunks():
        if isinstance(chunk, Channel):
            channels[modality_of(chunk.kind)] = chunk
        engine.push(chunk)
        keep_alive()
    beats = list(session.beats())
    stored: list[Beat | Epoch | Event] = [*beats, *session.epochs(), *session.events()]
    if not channels:
        return Resumed(0.0, (), stored, [])

    away_s = max((datetime.now(UTC) - session.written).total_seconds(), 0.0)
    if session.start:  # its signal may have been late, or the machine suspended, as it stopped
        away_s = max(away_s, (datetime.now(UTC) - session.start).total_seconds() - session.t_s)
    t_s = session.t_s + away_s
    gaps = [Gap(channel.kind, t_s) for channel in channels.values()]
    last_beat_s = beats[-1].t_s if beats else -1.0
    records = [
        record
        for gap in gaps
        for record in engine.push(gap)
        if not isinstance(record, Vitals)
        # An orderly stop has already let out the beats that the detector was holding.
        and not (isinstance(record, Beat) and record.t_s <= last_beat_s)
    ]
    mark = Event(t_s, "gap", "restart", onset_s=session.t_s, duration_s=away_s)
    return Resumed(t_s, tuple(channels.values()), stored, [*gaps, *records, mark])
