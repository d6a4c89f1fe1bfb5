"""Plays a recording as LSL streams, at any speed, without losing a sample."""

import threading
import time
from collections.abc import Callable, Sequence

import numpy as np
import pylsl

from ...stream.files.recording import Recording
from ...stream.lsl.config import configure
from .faults import NO_FAULTS, Faults, within
from .outlet import Outlet
from .schedule import transmitters
from .slicer import Tape, as_intervals

_TICK_S = 0.04
_OTHER_SUBSCRIBERS_S = 5.0
# LSL has no back-pressure and drops what overflows, so no stream is sent faster than this.
_MOST_SAMPLES_PER_S = 500_000
_SLICE_S = (10.0, 240.0)


class Player:
    """Stamps follow the recording's time at any speed. `t_s` is how far it has played.

    `devices` are keys of `devices.DEVICES`. The streams are all called `name`, by default "replay"
    or "synthetic": a file's own name may be its patient's.
    """

    def __init__(
        self,
        recording: Recording,
        speed: float = 1.0,
        name: str | None = None,
        faults: Faults = NO_FAULTS,
        devices: Sequence[str] = (),
        wait: bool = True,
    ) -> None:
        self.t_s = 0.0
        self.duration_s = recording.duration_s
        if "polar-rr" in devices:
            recording = as_intervals(recording)
        self._transmitters = transmitters(recording, name, faults, devices)
        self.devices = [transmitter.device for transmitter in self._transmitters]
        self._outlets = [Outlet(device, recording.synthetic) for device in self.devices]
        fastest_hz = max(50.0, *(device.rate_hz for device in self.devices))
        self._top_speed = _MOST_SAMPLES_PER_S / fastest_hz
        self.speed = min(speed, self._top_speed)
        # Played fast, a moment's delay in a subscriber would cost it many seconds of the end.
        self.linger_s = 2.0 if self.speed <= 1 else 6.0
        self._wait = wait
        rates_hz = {kind: t.rate_hz for t in self._transmitters for kind in t.device.kinds}
        self._tape = Tape(recording, rates_hz)
        self._tape.take(-1.0)  # a slow first read would make a subscriber take us for frozen

    def run(
        self, stop: threading.Event, on_progress: Callable[[float], object] = lambda t_s: None
    ) -> None:
        """Waits for a subscriber, and plays to the end or until `stop` is set."""
        configure()
        try:
            for outlet in self._outlets:
                outlet.open()
            if self._wait:
                self._await_subscribers(stop)
            self._play(stop, on_progress)
            self._linger(stop)
        finally:
            for outlet in self._outlets:
                outlet.close()

    def _await_subscribers(self, stop: threading.Event) -> None:
        """Until all streams have one, or some have and the others seem not to be wanted."""
        give_up_at = float("inf")
        while not stop.wait(_TICK_S) and time.monotonic() < give_up_at:
            subscribed = [outlet.subscribed for outlet in self._outlets]
            if all(subscribed):
                return
            soon = time.monotonic() + _OTHER_SUBSCRIBERS_S
            give_up_at = min(give_up_at, soon) if any(subscribed) else float("inf")

    def _play(self, stop: threading.Event, on_progress: Callable[[float], object]) -> None:
        origins = {False: pylsl.local_clock(), True: time.time()}
        started_at = time.monotonic()
        slice_s = float(np.clip(self.speed * _TICK_S, *_SLICE_S))
        queued_s = 0.0
        streams = list(zip(self._transmitters, self._outlets, strict=True))
        while self.t_s < self.duration_s or any(outlet.has_more for outlet in self._outlets):
            if stop.wait(_TICK_S):
                return
            due_s = (time.monotonic() - started_at) * self.speed
            self.t_s = min(due_s, self.t_s + 2 * _TICK_S * self._top_speed)
            while queued_s <= min(self.t_s, self.duration_s):
                queued_s += slice_s
                series = self._tape.take(queued_s)
                for transmitter, outlet in streams:
                    origin = origins[transmitter.faults.unix_time]
                    outlet.queue(transmitter.transmit(series, origin))
            for transmitter, outlet in streams:
                down = within(transmitter.faults.restarts, np.array([self.t_s]))[0]
                outlet.send(self.t_s)
                outlet.close() if down else outlet.open()
            on_progress(min(self.t_s, self.duration_s))

    def _linger(self, stop: threading.Event) -> None:
        """When an outlet closes, liblsl discards what its subscribers have not yet read."""
        leave_at = time.monotonic() + self.linger_s
        while time.monotonic() < leave_at and any(outlet.subscribed for outlet in self._outlets):
            if stop.wait(_TICK_S):
                return
