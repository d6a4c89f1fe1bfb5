"""The live monitor of one bed: it opens a night, follows it, closes it, and waits for the next."""

import gc
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, Literal

from ...dsp.chunks import Channel, Chunk
from ...dsp.engine import Engine
from ...dsp.errors import InputError
from ...dsp.stages import EPOCH_S
from ...stream.lsl.markers import MarkerReader
from ...stream.lsl.source import LiveSource
from ...stream.model.npz import load_model
from ...stream.mqtt.topics import topic
from ...stream.session.folder import CLOSED, bed_sessions
from ...stream.session.reader import SessionReader
from ...stream.session.rows import Fact
from ..config.schema import Settings
from ..warmup import warm_up
from .night import LiveNight
from .night_end import is_usable
from .report import write_report
from .resume import Resumption, night_to_resume
from .sinks import Listener, Outputs
from .status import StatusReporter
from .wake_clock import WakeClock

# Each batch of samples costs a wake-up. An epoch's last samples never wait for one.
BATCH_S = 0.25
SMOOTH_BATCH_S = 0.05
COMPILE_NOTICE_S = 1.5  # loading the cached kernels takes less
TRIAL_S = 4 * EPOCH_S  # between nights, signal is dropped after this long with no usable epoch
RETRY_S = 10.0  # between nights, the pause after streams that allow no night to start

NoteKind = Literal["note", "lights_off", "lights_on"]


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
        self._model_version = load_model(settings.model).version
        now = datetime.now().astimezone()
        self._wake = None if settings.wake is None else WakeClock(settings.wake, now)
        self._stopping = False
        self._requests: deque[Callable[[LiveNight], None]] = deque()
        self._source: LiveSource | None = None
        self._last_devices: Sequence[Mapping[str, Any]] = ()

    def stop(self) -> None:
        self._stopping = True

    def acknowledge(self, kind: str | None = None) -> None:
        """One alarm, or all that are active."""
        self._requests.append(lambda night: night.acknowledge(kind))

    def add_note(self, text: str, kind: NoteKind = "note") -> None:
        self._requests.append(lambda night: night.add_note(text, kind))

    def accept_device(self, offer_id: str) -> None:
        """Lets a device of `Status.offers` join the night."""
        if source := self._source:
            source.accept(offer_id)

    def run(self) -> None:
        settings = self._settings
        earlier = night_to_resume(settings)
        last = earlier or self._last_session()
        if self._wake and last:
            self._wake.restore(last, continued=earlier is not None)
        waiting = settings.night.repeat and last is not None and CLOSED in last.facts
        self._last_devices = last.devices if last else ()
        self._outputs = Outputs(settings, self._listeners, self._model_version)
        self._status = StatusReporter(settings.bed, self._outputs)
        with closing(self._outputs), ExitStack() as stack:
            self._outputs.open(record=not waiting, continued=earlier)
            self._introduce(earlier)
            # The signal of a night that goes on waits in LSL's buffer, and is not lost meanwhile.
            resumed = Resumption.now(earlier) if earlier else None
            connection = stack.enter_context(ExitStack())
            if resumed:
                devices = resumed.session.devices
                connection.enter_context(self._connected(resumed.t_s, resumed.channels, devices))
            self._compile()
            # A full collection would search all of numba's objects, and hold up an epoch by 100 ms.
            gc.freeze()
            stack.callback(gc.unfreeze)
            closed = not waiting and not self._stopping and self._first_night(resumed, connection)
            nights = 0
            while (closed or waiting) and settings.night.repeat and not self._stopping:
                nights += closed
                self._status.set(night=nights)
                closed, waiting = self._next_night(), False
        if (session := self._outputs.session) and session.failure:
            raise InputError(session.failure)

    def _last_session(self) -> SessionReader | None:
        settings = self._settings
        if not (settings.recording.enabled and (settings.wake or settings.night.repeat)):
            return None
        return next(reversed(bed_sessions(settings.recording.folder, settings.bed)), None)

    def _introduce(self, earlier: SessionReader | None) -> None:
        if earlier:
            self._status.set(start=earlier.start, t_s=earlier.t_s, synthetic=earlier.synthetic)
        self._status.set(wake_window=self._wake.pending if self._wake else "")
        bed = self._settings.bed
        if publisher := self._outputs.publisher:
            self._status.say(f"Publishing to {publisher.url}, under {topic(bed)}/.")
        if self._outputs.outlets:
            self._status.say(f"Publishing the LSL streams 'somnocast {bed} epochs' and 'events'.")
        if earlier:
            self._status.say(
                f"Continuing the night in {earlier.path}. To start another, use --new."
            )
        elif session := self._outputs.session:
            self._status.say(f"Recording into {session.path}.")
        if self._wake and self._wake.pending:
            self._status.say(f"The wake-up is set for {self._wake.pending}.")

    def _compile(self) -> None:
        """In a thread, so that a first compile does not look like a monitor that has stalled."""
        worker = threading.Thread(target=warm_up, name="compile", daemon=True)
        worker.start()
        notice_at = time.monotonic() + COMPILE_NOTICE_S
        while worker.is_alive() and not self._stopping:
            worker.join(BATCH_S)
            self._status.set(compiling=time.monotonic() > notice_at)
            self._status.keep_alive()
        self._status.send(compiling=False)

    def _first_night(self, resumed: Resumption | None, connection: ExitStack) -> bool:
        """Tells whether the night closed by itself."""
        settings = self._continued_settings(resumed.session) if resumed else self._settings
        night = self._new_night(settings)
        night.open(resumed)
        with connection:
            source = self._source or connection.enter_context(self._connected())
            reason = self._follow(night, source, [])
        return self._close_night(night, reason)

    def _next_night(self) -> bool:
        """Waits for a usable signal, with no alarms and no session, and follows that night."""
        self._status.send(start=None, t_s=0.0, synthetic=False, between_nights=True)
        self._status.say("Waiting for the next night.")
        said: set[str] = set()
        while not self._stopping:
            with self._connected(devices=self._last_devices) as source:
                if not (chunks := self._try_signal(source, said)):
                    continue
                self._outputs.begin_night(record=True)
                session = self._outputs.session
                where = f" Recording into {session.path}." if session else ""
                self._status.send(between_nights=False, message=f"A new night has begun.{where}")
                night = self._new_night(self._settings)
                night.open(None)
                reason = self._follow(night, source, chunks)
            return self._close_night(night, reason)
        return False

    def _try_signal(self, source: LiveSource, said: set[str]) -> list[Chunk]:
        """All that `source` has sent, once an epoch of it is usable. Nothing if none soon is."""
        engine, retry_at = Engine(), math.inf
        chunks: list[Chunk] = []
        while not self._stopping and engine.t_s < TRIAL_S and time.monotonic() < retry_at:
            try:
                new, remarks = source.poll(BATCH_S), source.remarks()
            except InputError as error:
                new, remarks = [], [str(error)]
                retry_at = min(retry_at, time.monotonic() + RETRY_S)
            for remark in [each for each in remarks if each not in said]:
                said.add(remark)
                self._status.say(remark)
            chunks += new
            if any(is_usable(record) for chunk in new for record in engine.push(chunk)):
                return chunks
            if self._wake and self._wake.window.by_clock:
                self._outputs.send(self._wake.check(0.0, datetime.now(UTC)))
            self._requests.clear()
            self._keep_alive(source)
        return []

    def _continued_settings(self, earlier: SessionReader) -> Settings:
        """A night keeps its horizon, so that its warnings can be scored together."""
        warnings = self._settings.warnings
        if (horizon := earlier.horizon_s()) != warnings.horizon:
            self._status.say(f"This night began with --horizon {horizon}, and keeps it.")
        return replace(self._settings, warnings=replace(warnings, horizon=horizon))

    def _new_night(self, settings: Settings) -> LiveNight:
        return LiveNight(settings, self._outputs, self._status, self._wake, self._duration_s)

    @contextmanager
    def _connected(
        self,
        resume_s: float = 0.0,
        channels: Sequence[Channel] = (),
        devices: Sequence[Mapping[str, Any]] = (),
    ) -> Iterator[LiveSource]:
        selectors = self._settings.inputs
        source = LiveSource(selectors, resume_s, channels, batch_s=self._batch_s, devices=devices)
        self._source = source
        with closing(source):
            yield source
        self._source = None

    def _follow(self, night: LiveNight, source: LiveSource, chunks: list[Chunk]) -> str | None:
        """Returns why the night closed by itself, if it did. `chunks` have come already."""
        give_up_at = time.monotonic() + self._wait_s
        with ExitStack() as stack:
            name = self._settings.lsl.markers
            markers = name and stack.enter_context(closing(MarkerReader(name, source.visible)))
            while True:
                self._outputs.follow(source)
                night.step(source, chunks)
                if markers:
                    night.log_markers(markers, source)
                while self._requests:
                    self._requests.popleft()(night)
                self._keep_alive(source)
                if (reason := night.closing_reason()) or night.out_of_signal_time or self._stopping:
                    return reason
                if night.t_s == 0 and time.monotonic() > give_up_at:
                    raise InputError(
                        f"No ECG or EEG stream sent data in {self._wait_s:g} s. Start the device's "
                        "LSL program, and see what is visible with `somnocast streams`."
                    )
                chunks = source.poll(0.0 if night.is_catching_up else BATCH_S)

    def _keep_alive(self, source: LiveSource) -> None:
        wake_window = self._wake.pending if self._wake else ""
        self._status.set(offers=source.offers, late_s=source.late_s, wake_window=wake_window)
        self._status.keep_alive()

    def _close_night(self, night: LiveNight, reason: str | None) -> bool:
        night.finish()
        if reason is None:
            return False
        night.clear_alarms()
        self._outputs.remember(Fact(CLOSED, datetime.now(UTC)))
        session = self._outputs.session
        self._last_devices = night.devices or self._last_devices
        self._outputs.begin_night(record=False)
        if self._wake:
            self._wake.close_night(datetime.now().astimezone())
        self._status.say(reason)
        if session and session.failure:
            if not self._settings.night.repeat:
                raise InputError(session.failure)
            self._status.say(session.failure)
        elif session and night.t_s > 0:
            self._status.say(write_report(session.path, self._status.keep_alive))
        return True
