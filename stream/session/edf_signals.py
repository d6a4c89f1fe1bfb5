"""A session's inputs as evenly sampled traces, in the 16 bits that an EDF file has for a value."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from edfio import EdfSignal

from ...dsp.arrays import Floats
from ...dsp.chunks import Channel, Chunk, HeartRates, Intervals, Samples
from ...dsp.frontend.regrid import Grid
from .rows import readings

STAMPED_RATE_HZ = 4.0
STAMPED_UNITS = {"rr": "ms", "hr": "bpm"}
LONGEST_HOLD_S = {"rr": 5.0, "hr": 30.0}
# Room beyond the usual values, in usual peak-to-peak swings. One wild spike would otherwise cost
# the whole night its resolution.
HEADROOM = 100
# Resampling finds the peaks that lie between two samples.
OVERSHOOT = 0.1
LARGEST_HEADER_NUMBER = 9_999_999
GAPS_APART_S = 1.0

Source = tuple[str, float, str]
"""An input's kind, nominal rate and unit. If the device changes in the night, there are two."""


def source_of(channel: Channel) -> Source:
    if channel.kind in STAMPED_UNITS:
        return channel.kind, STAMPED_RATE_HZ, STAMPED_UNITS[channel.kind]
    return channel.kind, channel.rate_hz or 0.0, channel.unit or ""


def by_source(chunks: Iterable[Chunk]) -> Iterator[tuple[Source, Samples | Intervals | HeartRates]]:
    sources: dict[str, Source] = {}
    for chunk in chunks:
        if isinstance(chunk, Channel):
            sources[chunk.kind] = source_of(chunk)
        elif isinstance(chunk, Samples | Intervals | HeartRates) and chunk.kind in sources:
            yield sources[chunk.kind], chunk


def physical_range(lows: list[float], highs: list[float]) -> tuple[float, float]:
    """From the lowest and highest value of each chunk."""
    if not lows:
        return -1.0, 1.0
    swings = np.subtract(highs, lows)
    room = HEADROOM * np.quantile(swings[swings > 0], 0.75, method="lower") if swings.any() else 0
    low = float(max(min(lows), np.quantile(lows, 0.05, method="higher") - room))
    high = float(min(max(highs), np.quantile(highs, 0.95, method="lower") + room))
    margin = OVERSHOOT * (high - low) if low < high else 1 + low - high
    return low - margin, high + margin


class Trace:
    """One EDF signal, filled chunk by chunk. What never came stays flat, and is among `gaps`."""

    def __init__(
        self, label: str, unit: str, rate_hz: float, duration_s: int, span: tuple[float, float]
    ) -> None:
        self.label = label
        self.clipped_samples = 0
        self._rate_hz = rate_hz
        self._grid = Grid(rate_hz)
        self._last_reading_s = -math.inf
        # The header has eight characters for each end of the range.
        exponent = math.ceil(math.log10(max(*map(abs, span), 1) / LARGEST_HEADER_NUMBER))
        self._divisor = 10.0 ** max(exponent, 0)
        self.signal = EdfSignal.from_digital(
            np.zeros(round(duration_s * rate_hz), np.int16),
            rate_hz,
            label=label,
            physical_dimension=unit if exponent <= 0 else f"1e{exponent}{unit}",
            physical_range=(span[0] / self._divisor, span[1] / self._divisor),
            digital_range=(-32768, 32767),
        )
        self.signal.digital[:] = self._digitize(np.zeros(1))
        self._missing = np.ones(len(self.signal.digital), bool)

    def add(self, chunk: Samples | Intervals | HeartRates) -> None:
        if isinstance(chunk, Samples):
            self._put(*self._grid.place(chunk))
            return
        # An interval is held while it lasts, and a heart rate since the reading before it.
        for t_s, value in zip(chunk.t_s, readings(chunk), strict=True):
            if not self._last_reading_s < t_s < math.inf:
                continue
            held_s = value / 1000 if chunk.kind == "rr" else t_s - self._last_reading_s
            if 0 < held_s <= LONGEST_HOLD_S[chunk.kind]:
                # Rounding in the stamps must not open a gap between two beats.
                joins = abs(t_s - held_s - self._last_reading_s) < 1 / self._rate_hz
                first = math.ceil((self._last_reading_s if joins else t_s - held_s) * self._rate_hz)
                self._put(first, np.full(math.ceil(t_s * self._rate_hz) - first, value))
            self._last_reading_s = t_s

    def gaps(self) -> list[tuple[float, float]]:
        """The onset and duration of each, in seconds. Those close together count as one."""
        edges_s = (
            np.flatnonzero(np.diff(self._missing, prepend=False, append=False)) / self._rate_hz
        )
        onsets_s, ends_s = edges_s[::2], edges_s[1::2]
        apart = onsets_s[1:] - ends_s[:-1] >= GAPS_APART_S
        onsets_s, ends_s = (
            np.r_[onsets_s[:1], onsets_s[1:][apart]],
            np.r_[ends_s[:-1][apart], ends_s[-1:]],
        )
        return list(zip(onsets_s.tolist(), (ends_s - onsets_s).tolist(), strict=True))

    def _put(self, first: int, values: Floats) -> None:
        index = np.arange(first, first + len(values))
        usable = np.isfinite(values) & (index >= 0) & (index < len(self._missing))
        # Like the engine, keep the first value that came for a time.
        usable[usable] = self._missing[index[usable]]
        index, values = index[usable], values[usable] / self._divisor
        low, high = self.signal.physical_range
        self.clipped_samples += int(np.count_nonzero((values < low) | (values > high)))
        self.signal.digital[index] = self._digitize(values)
        self._missing[index] = False

    def _digitize(self, values: Floats) -> Floats:
        return np.rint(np.interp(values, self.signal.physical_range, self.signal.digital_range))
