"""One night's loop: streams in, through the engine and the alarms, and out."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from ...dsp.chunks import Channel, Chunk, Gap
from ...dsp.kinds import modality_of
from ...dsp.records import Epoch, Event, Summary, Vitals
from ...stream.lsl.markers import MarkerReader
from ...stream.lsl.source import LiveSource
from ..alarms.board import AlarmBoard
from ..alarms.technical import TechnicalAlarms
from ..config.schema import Settings
from ..engine_factory import create_engine
from .intake import Intake
from .night_end import NightEnd
from .resume import CatchUp, Resumption, StandIn
from .sinks import Item, Outputs
from .status import StatusReporter
from .wake_clock import WakeClock

CHECK_EVERY_S = 0.2
SUMMARY_EVERY_SIGNAL_S = 300
SUMMARY_EVERY_WALL_S = 3.0
SEND_OFF_S = 0.02  # the time that an epoch is given to reach the broker


class LiveNight:
    """Use it from the monitor's thread. `t_s` is how far its signal has got."""

    def __init__(
        self,
        settings: Settings,
        outputs: Outputs,
        status: StatusReporter,
        wake: WakeClock | None,
        duration_s: float | None,
    ) -> None:
        self._outputs, self._status, self._wake = outputs, status, wake
        self._duration_s = duration_s
        self._engine = create_engine(
            model_path=settings.model, warnings=settings.warnings, vitals=True
        )
        self._alarms = AlarmBoard(settings.alarms, settings.rules)
        self._technical = TechnicalAlarms(outputs)
        window = wake.window if wake else None
        self._end = NightEnd(settings.night, window, datetime.now().astimezone())
        self._intake = Intake(0.0, duration_s)
        self.devices: list[Mapping[str, Any]] = []
        self._channels: dict[str, Channel] = {}
        self._start: datetime | None = None
        self._synthetic = False
        self._catch_up: CatchUp | None = None
        self._stand_in: StandIn | None = None
        self._began_at: float | None = None
        self._checked_at = self._summary_at = -math.inf
        self._summary_t_s = -math.inf

    @property
    def t_s(self) -> float:
        return self._stand_in.t_s if self._stand_in and self._catch_up else self._intake.t_s

    @property
    def is_catching_up(self) -> bool:
        return self._catch_up is not None

    @property
    def out_of_signal_time(self) -> bool:
        return self._engine.t_s >= self._intake.end_s - 1e-6

    def closing_reason(self) -> str | None:
        if self._catch_up:
            return None
        return self._end.reason(self._engine.t_s, datetime.now(UTC))

    def open(self, resumption: Resumption | None) -> None:
        """Starts the night, or continues an earlier session."""
        if resumption:
            self._resume(resumption)
        self._outputs.send(self._alarms.states())

    def step(self, source: LiveSource, chunks: Sequence[Chunk]) -> None:
        """Takes what one poll of `source` gave."""
        self._synthetic |= source.synthetic
        if self._start is None and source.start is not None:
            self._begin(source.start)
            self._status.send(synthetic=self._synthetic)
        for joined in source.joined():
            self.devices.append(joined.identity)
            self._outputs.record_device(joined.identity)
            if joined.note:
                self.add_note(joined.note, "note")
        epoch_t_s = self._bridge(chunks) if self._stand_in else self._take(chunks)
        self._status.set(t_s=self.t_s, synthetic=self._synthetic)
        if self._wake and not self._catch_up:
            self._outputs.send(self._wake.check(self._engine.t_s, datetime.now(UTC)))
            self._outputs.remember(self._wake.changed_fact())
        now = time.monotonic()
        if epoch_t_s is not None:
            self._summarise_if_due(epoch_t_s, now)
        if now - self._checked_at >= CHECK_EVERY_S:
            self._check(source, now)

    def log_markers(self, markers: MarkerReader, source: LiveSource) -> None:
        for remark in markers.remarks():
            self._status.say(remark)
        for stamp, text in markers.take():
            t_s = max(source.signal_time(stamp), 0.0) if self._start else 0.0
            self._outputs.send([Event(t_s, "note", "marker", text=text)])

    def acknowledge(self, kind: str | None) -> None:
        self._outputs.send(self._alarms.acknowledge(kind, self.t_s))

    def add_note(self, text: str, kind: str) -> None:
        self._outputs.send([Event(self.t_s, "note", kind, text=text or None)])

    def finish(self) -> None:
        while self._catch_up:
            self._bridge([])
        # Through recorded gaps, so that analysing or resuming the session gives the same rows.
        self._take([Gap(channel.kind, self.t_s) for channel in self._channels.values()])
        if self._channels:
            self._outputs.send([*self._intake.finish(), *self._engine.finish(), self._summary()])
            self._status.send(t_s=self.t_s)

    def clear_alarms(self) -> None:
        """So that none stands on the broker through the day."""
        self._outputs.send(self._alarms.close(self.t_s))

    def _begin(self, start: datetime) -> None:
        self._start = start = start.astimezone()  # times of night are on the local clock
        self._status.set(start=start)
        self._end.begin(start)
        self._intake.end_s = max(min(self._intake.end_s, self._end.set_time_s), self.t_s)
        if self._wake:
            self._wake.begin(start)

    def _resume(self, resumed: Resumption) -> None:
        earlier = resumed.session
        beats, epochs, events = [*earlier.beats()], [*earlier.epochs()], [*earlier.events()]
        self._intake = Intake(resumed.t_s, self._duration_s)
        self._channels = {modality_of(channel.kind): channel for channel in resumed.channels}
        self._synthetic, self.devices = earlier.synthetic, [*earlier.devices]
        if earlier.start:
            self._begin(earlier.start)
            self._end.push(epochs)
        # A wake-up outside the stored signal would pass for news, and ring again.
        news = [e for e in events if e.type == "wake_up" and not 0 < e.t_s <= earlier.t_s]
        past = [event for event in events if event not in news]
        self._outputs.show([*resumed.channels, *beats, *epochs, *past])
        self._outputs.send(self._alarms.restore(events, resumed.t_s))
        if resumed.channels:
            self._catch_up = CatchUp(resumed, self._engine, beats[-1].t_s if beats else -1.0)
            self._stand_in = StandIn(resumed)

    def _bridge(self, chunks: Sequence[Chunk]) -> float | None:
        """As `_take`, for the first signal after a restart."""
        stand_in, catch_up = self._stand_in, self._catch_up
        assert stand_in
        records = stand_in.watch(chunks)
        vitals = self._technical.current([each for each in records if isinstance(each, Vitals)])
        self._outputs.send([*vitals, *self._alarms.watch(records)])
        if catch_up:
            catch_up.waiting += chunks
            if not catch_up.work():
                return None
            self._catch_up, chunks = None, catch_up.waiting
            self._outputs.send(catch_up.interruption())
        self._stand_in = stand_in if stand_in.needed else None
        return self._take(chunks, watched=stand_in.started)

    def _take(self, chunks: Sequence[Chunk], *, watched: bool = False) -> float | None:
        """Returns the end of the last epoch that they closed.

        If they were `watched` already, so were their beats and vitals.
        """
        items: list[Item] = []
        epochs: list[Epoch] = []
        for chunk in chunks:
            admitted, gaps = self._intake.admit(chunk)
            records = [record for piece in admitted for record in self._engine.push(piece)]
            closed = [record for record in records if isinstance(record, Epoch)]
            if watched:
                records = [record for record in records if not isinstance(record, Vitals)]
            items += [*admitted, *gaps, *self._technical.current(records)]
            items += self._alarms.watch(closed if watched else records)
            epochs += closed
            if isinstance(chunk, Channel):
                self._channels[modality_of(chunk.kind)] = chunk
        self._end.push(epochs)
        self._outputs.send([*items, *(self._wake.push(epochs) if self._wake else ())])
        return epochs[-1].t_s if epochs else None

    def _check(self, source: LiveSource, now: float) -> None:
        self._checked_at = now
        self._began_at = self._began_at or now
        for remark in source.remarks():
            self._status.say(remark)
        for kind, origin, cause in self._technical.check(source.health(), now - self._began_at):
            self._outputs.send(self._alarms.report(kind, origin, cause, now, self.t_s))

    def _summarise_if_due(self, epoch_t_s: float, now: float) -> None:
        """It holds the GIL for tens of ms, so it comes just after an epoch, far from the next."""
        due = epoch_t_s - self._summary_t_s >= SUMMARY_EVERY_SIGNAL_S
        if due and now - self._summary_at > SUMMARY_EVERY_WALL_S:
            self._summary_t_s, self._summary_at = epoch_t_s, now
            time.sleep(SEND_OFF_S)
            self._outputs.send([self._summary()])

    def _summary(self) -> Summary:
        summary = self._engine.summary(self._synthetic)
        start = self._start and self._start.isoformat(timespec="seconds")
        return replace(summary, content={**summary.content, "start": start})
