"""The live monitor's loop: streams in, through the engine and the alarms, and out."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from datetime import datetime, timedelta
from typing import Literal

from ...dsp.chunks import Channel, Chunk, Gap
from ...dsp.errors import InputError
from ...dsp.kinds import modality_of
from ...dsp.records import Epoch, Event, Status
from ...dsp.stages import EPOCH_S
from ...stream.lsl.source import LiveSource
from ...stream.mqtt.topics import topic
from ...stream.session.reader import SessionReader
from ..alarms.board import AlarmBoard
from ..alarms.technical import TechnicalAlarms
from ..config.schema import Settings
from ..engine_factory import create_engine
from ..warmup import warm_up
from .intake import Intake
from .resume import Resumed, device_change, night_to_resume, resume
from .sinks import Item, Listener, Outputs

# Each batch of samples costs a wake-up. An epoch's last samples never wait for one.
BATCH_S = 0.25
SMOOTH_BATCH_S = 0.05
CHECK_EVERY_S = 0.2
STATUS_EVERY_S = 1.0
SUMMARY_EVERY_SIGNAL_S = 300
SUMMARY_EVERY_WALL_S = 3.0


class Monitor:
    """One bed. `run` blocks; the other public methods may be called from any thread.

    It stops by itself after `duration_s` of signal, and gives up if no data comes in `wait_s`.
    `smooth` hands samples on often enough for a moving trace.
    """

    def __init__(
        self,
        settings: Settings,
        listeners: Sequence[Listener] = (),
        *,
        duration_s: float | None = None,
        wait_s: float = math.inf,
        smooth: bool = False,
    ) -> None:
        self._settings, self._listeners = settings, listeners
        self._duration_s, self._wait_s = duration_s, wait_s
        self._batch_s = SMOOTH_BATCH_S if smooth else BATCH_S
        self._engine = create_engine(
            model_path=settings.model, warnings=settings.warnings, vitals=True
        )
        self._alarms = AlarmBoard(settings.alarms, settings.rules)
        self._intake = Intake(0.0, duration_s)
        self._stopping = False
        self._requests: deque[Callable[[float], Sequence[Item]]] = deque()
        self._channels: dict[str, Channel] = {}
        self._start: datetime | None = None
        self._synthetic = False
        self._message = ""
        self._status_at = self._epoch_at = self._summary_at = -math.inf
        self._epoch_t_s, self._summary_t_s = 0.0, 0.0

    def stop(self) -> None:
        self._stopping = True

    def acknowledge(self, kind: str | None = None) -> None:
        """One alarm, or all that are active."""
        self._requests.append(lambda t_s: self._alarms.acknowledge(kind, t_s))

    def add_note(self, text: str, kind: Literal["note", "lights_off"] = "note") -> None:
        self._requests.append(lambda t_s: [Event(t_s, "note", kind, text=text or None)])

    def run(self) -> None:
        earlier = night_to_resume(self._settings)
        self._outputs = Outputs(
            self._settings,
            self._listeners,
            self._engine.model_version,
            earlier.path if earlier else None,
        )
        with closing(self._outputs):
            self._introduce(earlier)
            self._compile()
            if self._stopping:
                return
            resumed = self._resume(earlier) if earlier else Resumed(0.0, (), [], [])
            self._outputs.send(self._alarms.states())
            selectors = self._settings.inputs
            source = LiveSource(selectors, resumed.t_s, resumed.channels, batch_s=self._batch_s)
            with closing(source):
                self._follow(source)
            self._finish()
        if (session := self._outputs.session) and session.failure:
            raise InputError(session.failure)

    def _introduce(self, earlier: SessionReader | None) -> None:
        if earlier:
            self._start, self._synthetic = earlier.start, earlier.synthetic
            self._intake.t_s = earlier.t_s
        if publisher := self._outputs.publisher:
            self._say(f"Publishing to {publisher.url}, under {topic(self._settings.bed)}/.")
        if earlier:
            self._say(f"Continuing the night in {earlier.path}. To start another, use --new.")
        elif session := self._outputs.session:
            self._say(f"Recording into {session.path}.")

    def _compile(self) -> None:
        """In a thread, so that a first compile does not look like a monitor that has stalled."""
        worker = threading.Thread(target=warm_up, name="compile", daemon=True)
        worker.start()
        while worker.is_alive() and not self._stopping:
            worker.join(BATCH_S)
            self._keep_alive()

    def _resume(self, earlier: SessionReader) -> Resumed:
        resumed = resume(earlier, self._engine, self._keep_alive)
        self._intake = Intake(resumed.t_s, self._duration_s)
        self._channels = {modality_of(channel.kind): channel for channel in resumed.channels}
        events = [record for record in resumed.stored if isinstance(record, Event)]
        self._outputs.show([*resumed.channels, *resumed.stored])
        self._outputs.send([*resumed.news, *self._alarms.restore(events, resumed.t_s)])
        self._epoch_t_s = resumed.t_s // EPOCH_S * EPOCH_S
        return resumed

    def _follow(self, source: LiveSource) -> None:
        troubles = TechnicalAlarms(self._outputs)
        began_at = checked_at = time.monotonic()
        while not self._stopping and self._engine.t_s < self._intake.end_s - 1e-6:
            chunks = source.poll(BATCH_S)
            self._synthetic |= source.synthetic
            self._take(chunks)
            now = time.monotonic()
            if now - checked_at < CHECK_EVERY_S:
                continue
            checked_at = now
            for remark in source.remarks():
                self._say(remark)
            for kind, origin, cause in troubles.check(source.health(), now - began_at):
                self._outputs.send(self._alarms.report(kind, origin, cause, now, self._intake.t_s))
            self._serve_requests()
            self._keep_alive()
            self._summarise_if_due(now)
            if self._intake.t_s == 0 and now - began_at > self._wait_s:
                raise InputError(
                    f"No ECG or EEG stream sent data in {self._wait_s:g} s. Start the device's LSL "
                    "program, and see what is visible with `somnocast streams`."
                )

    def _take(self, chunks: Sequence[Chunk]) -> None:
        items: list[Item] = []
        for chunk in chunks:
            admitted, gaps = self._intake.admit(chunk)
            records = [record for piece in admitted for record in self._engine.push(piece)]
            items += [*admitted, *gaps, *records, *self._alarms.watch(records)]
            if isinstance(chunk, Channel):
                items += self._adopt(chunk)
            for epoch in (record for record in records if isinstance(record, Epoch)):
                self._epoch_t_s, self._epoch_at = epoch.t_s, time.monotonic()
        if self._start is None and self._intake.t_s > 0:
            # A replay runs ahead of the clock, but its first batch is never far ahead.
            self._start = datetime.now().astimezone() - timedelta(seconds=min(self._intake.t_s, 2))
            items.insert(0, self._status())
        self._outputs.send(items)

    def _adopt(self, channel: Channel) -> list[Event]:
        modality = modality_of(channel.kind)
        before, self._channels[modality] = self._channels.get(modality, channel), channel
        if before == channel:
            return []
        self._say(change := device_change(before, channel))
        return [Event(self._intake.t_s, "note", "note", text=change)]

    def _finish(self) -> None:
        self._serve_requests()
        # Through recorded gaps, so that analysing or resuming the session gives the same rows.
        self._take([Gap(channel.kind, self._intake.t_s) for channel in self._channels.values()])
        if self._channels:
            self._outputs.send(
                [*self._engine.finish(), self._engine.summary(self._synthetic), self._status()]
            )

    def _serve_requests(self) -> None:
        while self._requests:
            self._outputs.send(self._requests.popleft()(self._intake.t_s))

    def _summarise_if_due(self, now: float) -> None:
        """It takes some tens of ms, so it waits until the last epoch is safely on its way."""
        first = self._summary_t_s == 0 < self._epoch_t_s
        due = first or self._epoch_t_s - self._summary_t_s >= SUMMARY_EVERY_SIGNAL_S
        calm = now - self._epoch_at > 1 or now - self._summary_at > 2 * SUMMARY_EVERY_WALL_S
        if due and calm and now - self._summary_at > SUMMARY_EVERY_WALL_S:
            self._summary_t_s, self._summary_at = self._epoch_t_s, now
            self._outputs.send([self._engine.summary(self._synthetic)])

    def _say(self, message: str) -> None:
        self._message = message
        self._outputs.send([self._status()])

    def _keep_alive(self) -> None:
        if time.monotonic() - self._status_at >= STATUS_EVERY_S - CHECK_EVERY_S / 2:
            self._outputs.send([self._status()])

    def _status(self) -> Status:
        self._status_at = time.monotonic()
        return Status(
            self._settings.bed,
            self._start,
            self._intake.t_s,
            self._outputs.broker,
            self._outputs.recording,
            self._synthetic,
            self._message,
        )
