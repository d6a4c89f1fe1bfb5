"""The brain input, from samples or band powers to one `BrainEpoch` every 30 s."""

import math
from collections import deque
from itertools import groupby

import numpy as np

from ..arrays import Floats
from ..chunks import Channel
from ..errors import InputError
from ..frontend.measurements import BrainEpoch, ProcessorOutput
from ..primitives.ring import RingBuffer
from ..records import Fault
from ..stages import EPOCH_S
from . import spectra
from .arousals import ArousalDetector
from .columns import BAND_POWER_COLUMNS, BRAIN_COLUMNS, POSSIBLE_RMS_UV
from .filters import BandMeter, HighPass
from .mains import MainsFilter
from .quality import HUGE, EegQuality
from .resampling import Resampler, Singles
from .waves import wave_measures

RATE_RANGE_HZ = (62.0, 50_000.0)
SHORTEST_STRETCH_S = spectra.BAND_SEGMENT_S  # Of clean seconds, to be measured.
LEAST_CLEAN_S = EPOCH_S // 2  # In such stretches, for an epoch to have measures.
MEAN_FREQUENCY_EPOCHS = 9  # Long's window.

_FAULTS = {int(fault): fault for fault in Fault}
_UNKNOWN = {column.name: math.nan for column in (*BRAIN_COLUMNS, *BAND_POWER_COLUMNS)}
_POWER_NAMES = [column.name for column in BAND_POWER_COLUMNS]
_SIZES = ("swa_uv2", "slow_amplitude", "fast_amplitude", *_POWER_NAMES)


class EegProcessor:
    """Takes one EEG channel's contiguous samples, with NaN for a missing one.

    Samples wait until their second is whole, and all work is done on whole seconds, so the way
    in which they are chunked changes nothing.
    """

    def __init__(self, channel: Channel, start_s: float) -> None:
        rate_hz = channel.rate_hz or 0.0
        lowest_hz, highest_hz = RATE_RANGE_HZ
        if not lowest_hz <= rate_hz <= highest_hz:
            raise InputError(
                f"The EEG is sampled at {rate_hz:g} Hz, and its measures need {lowest_hz:g} to "
                f"{highest_hz:g} Hz. Record in that range, or choose another channel with --eeg."
            )
        self._rate_hz = rate_hz
        self._in_microvolts = channel.unit == "uV"
        self._high_pass = HighPass(rate_hz)
        self._meter = BandMeter(rate_hz)
        self._mains = MainsFilter(rate_hz)
        self._quality = EegQuality()
        self._arousals = ArousalDetector(start_s)
        self._resampler = Resampler(rate_hz)
        self._block = math.ceil(EPOCH_S * rate_hz)
        self._raw = RingBuffer(self._block + math.ceil(rate_hz))
        self._passed = RingBuffer(self._block + self._resampler.margin + 2)
        self._seconds = 0
        self._second_end = self._index(1)
        self._faults = deque([Fault.MISSING] * EPOCH_S, EPOCH_S)
        self._peaks_hz: deque[list[float]] = deque(maxlen=MEAN_FREQUENCY_EPOCHS)

    def push(self, values: Floats) -> ProcessorOutput:
        output = ProcessorOutput()
        for first in range(0, len(values), self._block):
            self._raw.push(values[first : first + self._block])
            if self._raw.written >= self._second_end:
                self._take_whole_seconds(output)
        return output

    def finish(self) -> ProcessorOutput:
        """Nothing is held back: a part of a second decides nothing."""
        return ProcessorOutput()

    def close_epoch(self, t_s: float) -> BrainEpoch:
        """Measures the last 30 s pushed, which end at `t_s`."""
        quality = self._faults.count(Fault.NONE) / EPOCH_S
        values = _UNKNOWN.copy()
        stretches = self._clean_stretches()
        if sum(end - start for start, end in stretches) < LEAST_CLEAN_S:
            self._peaks_hz.append([])
            return BrainEpoch(quality, values, None, None)
        eeg = self._working_epoch()
        fw_hz, swa = spectra.fw_and_swa(eeg, stretches)
        values.update(fw_hz, **wave_measures(eeg, stretches))
        powers, spectrum = spectra.band_powers(eeg, stretches)
        values.update(zip(_POWER_NAMES, powers.tolist(), strict=True))
        if self._in_microvolts:
            values["swa_uv2"] = swa
            if not POSSIBLE_RMS_UV[0] <= math.sqrt(powers.sum()) <= POSSIBLE_RMS_UV[1]:
                values.update(dict.fromkeys(_SIZES, math.nan))  # The rest ignores the gain.
        self._peaks_hz.append(spectra.peak_frequencies_hz(eeg, stretches).tolist())
        values["f_eeg_hz"] = sum(map(sum, self._peaks_hz)) / sum(map(len, self._peaks_hz))
        return BrainEpoch(quality, values, powers, spectrum)

    def _index(self, elapsed_s: float) -> int:
        """How many samples make `elapsed_s` whole. Rounded down, so no epoch ends short of it."""
        return math.floor(elapsed_s * self._rate_hz + 1e-6)

    def _take_whole_seconds(self, output: ProcessorOutput) -> None:
        done = self._passed.written
        halves = [0]
        while self._second_end <= self._raw.written:
            halves += [self._index(self._seconds + 0.5) - done, self._second_end - done]
            self._seconds += 1
            self._second_end = self._index(self._seconds + 1)
        raw = self._raw.latest(self._raw.written - done)[: halves[-1]]
        passed = self._high_pass.push(raw)
        edges = np.array(halves)
        hum = self._mains.push(raw, passed, edges)
        self._passed.push(passed)
        powers = self._meter.push(passed, edges)
        codes = self._quality.push(raw, passed, edges, powers, hum)
        output.activations.extend(self._arousals.push(powers, codes))
        faults = [_FAULTS[code] for code in codes.tolist()]
        self._faults.extend(faults)
        output.faults.extend(faults)

    def _clean_stretches(self) -> spectra.Stretches:
        if not any(self._faults):
            return [(0, EPOCH_S)]
        stretches, start = [], 0
        for fault, seconds in groupby(self._faults):
            end = start + len(list(seconds))
            if fault is Fault.NONE and end - start >= SHORTEST_STRETCH_S:
                stretches.append((start, end))
            start = end
        return stretches

    def _working_epoch(self) -> Singles:
        kept = len(self._passed)
        start = (self._seconds - EPOCH_S) * self._rate_hz - (self._passed.written - kept)
        # A wild sample beside a clean stretch reaches into it, and must not overflow a single.
        return self._resampler.epoch(self._passed.latest(kept).clip(-HUGE, HUGE), start)


class BandProcessor:
    """Takes band powers that were computed elsewhere, one row for each epoch."""

    def __init__(self) -> None:
        self._powers: Floats | None = None

    def push(self, powers: Floats) -> None:
        usable = np.all(np.isfinite(powers) & (powers > 0))
        self._powers = np.array(powers, dtype=np.float64) if usable else None

    def close_epoch(self, t_s: float) -> BrainEpoch:
        powers, self._powers = self._powers, None
        if powers is None:
            return BrainEpoch(0.0, _UNKNOWN.copy(), None, None)
        values = _UNKNOWN | dict(zip(_POWER_NAMES, powers.tolist(), strict=True))
        return BrainEpoch(1.0, values, powers, None)
