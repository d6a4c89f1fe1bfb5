"""The calls into liblsl that read: a stream's description, and one input's samples."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakSet

import numpy as np
import pylsl

from ...dsp.arrays import Floats
from ..channels.selection import Signal
from ..clock.regular import Values
from ..files.limits import MAX_CHANNELS
from .repairs import Batch, joined
from .selectors import Pick
from .stream_info import Stream

TIMEOUT_S = 2.0
_PULLED_VALUES = 1 << 15
# liblsl drops the oldest samples beyond this many: 4 s of a 256 Hz signal played 1,000 times over.
_BUFFERED_SAMPLES = 1 << 20
_BUFFERED_VALUES = 1 << 24
_IRREGULAR_PER_S = 100  # what liblsl assumes when it sizes the buffer of an irregular stream
# Smaller changes in the offset between two machines' clocks are mostly the probes' own noise.
_CLOCK_STEP_S = 0.05


class UnreachableError(Exception):
    """The stream's program does not answer."""


def describe(stream: Stream) -> Stream:
    """An outline with its channels, which take a connection to learn."""
    found = stream.info
    try:
        full = pylsl.StreamInlet(found, max_buflen=1, recover=False).info(TIMEOUT_S)
    except RuntimeError as error:
        raise UnreachableError from error
    signals = []
    channel = full.desc().child("channels").child("channel")
    for _ in range(min(found.channel_count(), MAX_CHANNELS)):
        label = _text(channel, "label") or _text(channel, "name")
        type_ = _text(channel, "type") or stream.type
        signals.append(Signal(label, type_, _text(channel, "unit"), stream.rate_hz or None))
        channel = channel.next_sibling("channel")
    synthetic = _text(full.desc(), "synthetic") == "true"
    played = _text(full.desc(), "manufacturer") == "somnocast"
    return replace(stream, signals=tuple(signals), synthetic=synthetic, played=played)


def _text(element: Any, name: str) -> str:
    return str(element.child_value(name)).strip()


class Connection:
    """One stream's connection. Making and opening it may block for seconds.

    Both inputs of one stream share it, so that they begin with the same sample.
    """

    def __init__(self, stream: Stream) -> None:
        # Weak, so that dropping the last inlet closes the connection.
        self.inlets: WeakSet[Inlet] = WeakSet()
        self._correction_s = 0.0
        self._most_samples = max(1, _PULLED_VALUES // min(len(stream.signals), 16))
        buffered = min(_BUFFERED_SAMPLES, _BUFFERED_VALUES // len(stream.signals))
        seconds = max(1, round(buffered / (stream.rate_hz or _IRREGULAR_PER_S)))
        try:
            # liblsl's own recovery would take any stream with the same source_id for this one.
            self._inlet = pylsl.StreamInlet(stream.info, seconds, recover=False, as_numpy=True)
            self._inlet.info(TIMEOUT_S)
        except RuntimeError as error:
            raise UnreachableError from error
        self._remote = stream.remote
        if self._remote:
            self._correct_clock(TIMEOUT_S)

    @property
    def lost(self) -> bool:
        return self._inlet is None

    def open(self) -> None:
        """Subscribe. From here on the source sends, and liblsl buffers."""
        try:
            self._inlet.open_stream(TIMEOUT_S)
        except RuntimeError as error:
            raise UnreachableError from error

    def pull(self, wait_s: float = 0.0) -> None:
        """Hands each inlet some of what has arrived, stamped on this machine's clock.

        If nothing has, it waits up to `wait_s` for one sample.
        """
        if self.lost:
            return
        count = min(max(1, self._inlet.samples_available()), self._most_samples)
        try:
            rows, stamps = self._inlet.pull_chunk(wait_s, count)
        except RuntimeError:  # pylsl's LostError, or its InternalError
            self._inlet = None
            return
        if not len(stamps):
            return
        if self._remote:
            self._correct_clock(0.0)
        for inlet in self.inlets:
            inlet.receive(stamps + self._correction_s, rows)

    def leave(self, inlet: "Inlet") -> None:
        self.inlets.discard(inlet)
        if not self.inlets:
            self._inlet = None

    def _correct_clock(self, timeout_s: float) -> None:
        with suppress(RuntimeError):
            correction_s = self._inlet.time_correction(timeout_s)
            if abs(correction_s - self._correction_s) > _CLOCK_STEP_S:
                self._correction_s = correction_s


class Inlet:
    """One input's channel of a stream, over its own connection or one that it shares."""

    def __init__(self, pick: Pick, connection: Connection | None = None) -> None:
        self.pick = pick
        self.connection = connection or Connection(pick.stream)
        self.made_at = self.heard_at = time.monotonic()
        self._queue: list[Batch] = []
        self.connection.inlets.add(self)

    @property
    def lost(self) -> bool:
        return not self._queue and (self.connection.lost or self not in self.connection.inlets)

    def open(self) -> None:
        self.connection.open()

    def pull(self) -> Batch | None:
        """The stamps, on this machine's clock, and the values of some of what has arrived."""
        if not self.lost:
            self.connection.pull()
        if not self._queue:
            return None
        self.heard_at = time.monotonic()
        parts, self._queue = self._queue, []
        return joined(parts)

    def wait(self, timeout_s: float) -> None:
        """Returns as soon as there is something to pull."""
        if not self._queue:
            self.connection.pull(timeout_s)

    def close(self) -> None:
        self._queue.clear()
        self.connection.leave(self)

    def receive(self, stamps: Floats, rows: Any) -> None:
        self._queue.append((stamps, self._values(rows)))

    def _values(self, rows: Any) -> Values:
        choice = self.pick.choice
        if self.pick.kind == "bands":
            return np.asarray(rows, np.float64)
        values = rows[:, choice.index].astype(np.float64)
        if choice.minus is None and choice.scale == 1:
            return values
        with np.errstate(invalid="ignore", over="ignore"):
            if choice.minus is not None:
                values -= rows[:, choice.minus]
            return values * choice.scale
