"""An epocher cuts one input's chunks at the epochs' ends, and feeds them to its processor.

A processor therefore closes each epoch having seen nothing later, however the data was chunked.
"""

import math
import sys
from abc import ABC, abstractmethod
from collections import deque
from typing import Any

import numpy as np

from ..arrays import Floats
from ..brain.processors import BandProcessor, EegProcessor
from ..chunks import BandPowers, Channel, HeartRates, Intervals, Samples
from ..errors import InputError
from ..heart.processors import EcgProcessor, IntervalProcessor, RateProcessor
from ..records import Beat, Fault, Vitals
from ..stages import EPOCH_S
from .measurements import Activation, ProcessorOutput
from .regrid import Grid

QUALITY_WINDOW_S = 10
MAX_GAP_DAYS = 31

ImmediateRecords = list[Beat | Vitals]
"""The records that need not wait for the other input."""


class Epocher(ABC):
    """`closed` queues finished epochs, and `activations` pairs each with the epoch it came in."""

    def __init__(self, channel: Channel, epoch: int, vitals: bool) -> None:
        self.channel = channel
        self.epoch = epoch
        self.t_s = float(epoch * EPOCH_S)
        self.closed: deque[Any] = deque()
        self.activations: deque[tuple[int, Activation]] = deque()
        self.late_samples = 0
        self._second = epoch * EPOCH_S
        self._recent: deque[bool] | None = deque(maxlen=QUALITY_WINDOW_S) if vitals else None

    @abstractmethod
    def push(self, chunk: Any) -> ImmediateRecords:
        """Takes a chunk of this epocher's kind."""

    @abstractmethod
    def advance(self, until_s: float) -> ImmediateRecords:
        """Counts everything before `until_s` that has not come as missing."""

    def finish(self) -> ImmediateRecords:
        return []

    @property
    def _epoch_end_s(self) -> float:
        return float((self.epoch + 1) * EPOCH_S)

    def _hr_bpm(self, t_s: float) -> float:
        return math.nan

    def _close(self, processor: Any) -> None:
        self.closed.append(processor.close_epoch(self._epoch_end_s))
        self.epoch += 1

    def _collect(self, output: ProcessorOutput) -> ImmediateRecords:
        for activation in output.activations:
            self.activations.append((self.epoch, activation))
        immediate: ImmediateRecords = list(output.beats)
        if self._recent is not None and output.faults:
            for fault in output.faults:
                self._second += 1
                self._recent.append(fault == Fault.NONE)
                quality = sum(self._recent) / len(self._recent)
                hr_bpm = self._hr_bpm(self._second)
                known_bpm = None if math.isnan(hr_bpm) else round(hr_bpm, 1)
                immediate.append(
                    Vitals(float(self._second), self.channel.kind, Fault(fault), quality, known_bpm)
                )
            immediate.sort(key=lambda record: record.t_s)
        return immediate

    def _check_jump(self, t_s: float) -> None:
        if not t_s - self.t_s < MAX_GAP_DAYS * 86400:
            raise InputError(
                f"The {self.channel.kind} input jumps from {self.t_s:g} s to {t_s:g} s, more than "
                f"{MAX_GAP_DAYS} days. Give times in seconds from the recording's start."
            )


class WaveformEpocher(Epocher):
    """An ECG or EEG. Its processor gets an unbroken run of samples, with NaN in the gaps."""

    def __init__(self, channel: Channel, epoch: int, vitals: bool) -> None:
        super().__init__(channel, epoch, vitals)
        if channel.rate_hz is None or not 0 < channel.rate_hz < math.inf:
            raise InputError(f"The {channel.kind} channel has no sample rate. Give its rate_hz.")
        self._rate_hz = channel.rate_hz
        self._processor = (EcgProcessor if channel.kind == "ecg" else EegProcessor)(
            channel, self.t_s
        )
        self._grid = Grid(channel.rate_hz)
        self._index = self._first_index_from(self.t_s)

    def push(self, chunk: Samples) -> ImmediateRecords:
        self._check_jump(chunk.t_s)
        first, values = self._grid.place(chunk)
        if len(values) == 0:
            return []
        late = min(max(self._index - first, 0), len(values))
        self.late_samples += late
        return self._skip_to(first) + self._feed(values[late:])

    def advance(self, until_s: float) -> ImmediateRecords:
        self._check_jump(until_s)
        return self._skip_to(self._first_index_from(until_s))

    def finish(self) -> ImmediateRecords:
        return self._collect(self._processor.finish())

    def _hr_bpm(self, t_s: float) -> float:
        return (
            self._processor.hr_bpm(t_s) if isinstance(self._processor, EcgProcessor) else math.nan
        )

    def _first_index_from(self, t_s: float) -> int:
        return math.ceil(t_s * self._rate_hz - 1e-4)

    def _next_look(self) -> int:
        """Vitals give the heart rate as each second ended, so the processor has to stop there."""
        if self._recent is None or self.channel.kind != "ecg":
            return sys.maxsize
        return max(self._first_index_from(self._second + 1), self._index + 1)

    def _skip_to(self, index: int) -> ImmediateRecords:
        immediate: ImmediateRecords = []
        while self._index < index:
            count = min(index, self._first_index_from(self._epoch_end_s)) - self._index
            immediate += self._feed(np.full(count, np.nan))
        return immediate

    def _feed(self, values: Floats) -> ImmediateRecords:
        immediate: ImmediateRecords = []
        while len(values):
            end = self._first_index_from(self._epoch_end_s)
            count = min(end, self._next_look()) - self._index
            piece, values = values[:count], values[count:]
            immediate += self._collect(self._processor.push(piece))
            self._index += len(piece)
            self.t_s = self._index / self._rate_hz
            if self._index == end:
                self._close(self._processor)
        return immediate


class SeriesEpocher(Epocher):
    """RR intervals or heart-rate readings, each with its own time."""

    def __init__(self, channel: Channel, epoch: int, vitals: bool) -> None:
        super().__init__(channel, epoch, vitals)
        self._processor = (IntervalProcessor if channel.kind == "rr" else RateProcessor)(self.t_s)
        self._last_s = math.nextafter(self.t_s, -math.inf)

    def push(self, chunk: Intervals | HeartRates) -> ImmediateRecords:
        t_s = np.asarray(chunk.t_s, dtype=np.float64)
        values = np.asarray(chunk.rr_ms if chunk.kind == "rr" else chunk.hr_bpm, dtype=np.float64)
        t_s = np.where(np.isfinite(t_s), t_s, -np.inf)
        latest_s = np.maximum.accumulate(np.concatenate(([self._last_s], t_s)))
        in_order = (t_s > latest_s[:-1]) & (t_s >= self.t_s)
        self.late_samples += int(np.count_nonzero(~in_order))
        t_s, values = t_s[in_order], values[in_order]
        values[np.isinf(values)] = np.nan

        immediate: ImmediateRecords = []
        while len(t_s):
            immediate += self.advance(float(t_s[0]))
            # Vitals tell of each second as it ended, so then go second by second.
            stop_s = self._epoch_end_s if self._recent is None else self._second + 1
            count = int(np.searchsorted(t_s, stop_s))
            immediate += self._collect(self._processor.push(t_s[:count], values[:count]))
            self.t_s = self._last_s = float(t_s[count - 1])
            t_s, values = t_s[count:], values[count:]
        return immediate

    def advance(self, until_s: float) -> ImmediateRecords:
        self._check_jump(until_s)
        immediate: ImmediateRecords = []
        while self._epoch_end_s <= until_s:
            immediate += self._pass_seconds(self._epoch_end_s)
            self._close(self._processor)
        self.t_s = max(self.t_s, until_s)
        return immediate + self._pass_seconds(until_s)

    def _hr_bpm(self, t_s: float) -> float:
        return self._processor.hr_bpm(t_s)

    def _pass_seconds(self, until_s: float) -> ImmediateRecords:
        if self._recent is None:
            return []
        seconds = range(self._second + 1, math.floor(until_s) + 1)
        faults = [Fault.MISSING if math.isnan(self._hr_bpm(s)) else Fault.NONE for s in seconds]
        return self._collect(ProcessorOutput(faults=faults))


class BandEpocher(Epocher):
    """EEG band powers, one row an epoch."""

    def __init__(self, channel: Channel, epoch: int, vitals: bool) -> None:
        super().__init__(channel, epoch, vitals)
        self._processor = BandProcessor()

    def push(self, chunk: BandPowers) -> ImmediateRecords:
        for start_s, powers in zip(chunk.t_s, chunk.powers, strict=True):
            # A row that is off the 30 s grid goes to the epoch in which it ends, never earlier.
            epoch = math.ceil(start_s / EPOCH_S - 1e-3) if math.isfinite(start_s) else -1
            if epoch < self.epoch:
                self.late_samples += 1
                continue
            self.advance(epoch * EPOCH_S)
            self._processor.push(np.asarray(powers, dtype=np.float64))
            self.advance(self._epoch_end_s)
        return []

    def advance(self, until_s: float) -> ImmediateRecords:
        self._check_jump(until_s)
        while self._epoch_end_s <= until_s:
            self._close(self._processor)
        self.t_s = max(self.t_s, until_s)
        return []


EPOCHERS: dict[str, type[WaveformEpocher | SeriesEpocher | BandEpocher]] = {
    "ecg": WaveformEpocher,
    "eeg": WaveformEpocher,
    "rr": SeriesEpocher,
    "hr": SeriesEpocher,
    "bands": BandEpocher,
}
