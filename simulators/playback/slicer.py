"""A recording, read once from start to end in slices, at the rates that its outlets sample at."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.brain.columns import BANDS_HZ
from ...dsp.chunks import BandPowers, Channel, Chunk, Gap, HeartRates, Intervals, Samples
from ...dsp.frontend.regrid import Grid
from ...dsp.stages import EPOCH_S
from ...stream.files.recording import Recording

Series = tuple[Floats, Floats]
"""Times in seconds, and a value or a row of values for each."""

_READ_AHEAD_S = 600.0  # more than a block, within which one channel comes after the other


class Tape:
    """`rates_hz` holds the rate of each sampled kind, and 0 for the others."""

    def __init__(self, recording: Recording, rates_hz: Mapping[str, float]) -> None:
        self._chunks = recording.chunks()
        self._read_s = 0.0
        self._tracks = {
            kind: _SampledTrack(rate_hz, recording.duration_s)
            if rate_hz
            else _ReadingTrack(kind, recording.duration_s)
            for kind, rate_hz in rates_hz.items()
        }

    def take(self, until_s: float) -> dict[str, Series]:
        """Each kind from where the last slice ended."""
        while self._read_s <= until_s + _READ_AHEAD_S and (chunk := next(self._chunks, None)):
            if not isinstance(chunk, Channel) and chunk.kind in self._tracks:
                self._read_s = max(self._read_s, self._tracks[chunk.kind].add(chunk))
        return {kind: track.take(until_s) for kind, track in self._tracks.items()}


class _SampledTrack:
    """Gives every point of the grid, with NaN where the recording has a gap."""

    def __init__(self, rate_hz: float, duration_s: float) -> None:
        self._grid = Grid(rate_hz)
        self._length = math.ceil(duration_s * rate_hz - 1e-4)
        self._pieces: list[tuple[int, Floats]] = []
        self._taken = 0

    def add(self, chunk: Chunk) -> float:
        if not isinstance(chunk, Samples):
            return 0.0
        self._pieces.append(self._grid.place(chunk))
        return chunk.t_s

    def take(self, until_s: float) -> Series:
        start = self._taken
        end = self._taken = min(self._length, max(start, math.ceil(until_s * self._grid.rate_hz)))
        values = np.full(end - start, np.nan)
        for first, piece in reversed(self._pieces):  # as in the engine, the earlier piece wins
            low, high = max(first, start), min(first + len(piece), end)
            if low < high:
                values[low - start : high - start] = piece[low - first : high - first]
        self._pieces = [(first, piece) for first, piece in self._pieces if first + len(piece) > end]
        return np.arange(start, end) / self._grid.rate_hz, values


class _ReadingTrack:
    """Readings of 0 mark the recording's start, its end, and how far a gap has got."""

    def __init__(self, kind: str, duration_s: float) -> None:
        self._nothing = np.zeros((1, len(BANDS_HZ)) if kind == "bands" else 1)
        self._duration_s = duration_s
        self._ended = False
        self._waiting: list[Series] = [(np.zeros(1), self._nothing)]

    def add(self, chunk: Chunk) -> float:
        match chunk:
            case Intervals(t_s, values) | HeartRates(t_s, values):
                self._waiting.append((t_s, values))
            case BandPowers(t_s, values):
                self._waiting.append((t_s + EPOCH_S, values))
            case Gap(_, until_s):
                self._waiting.append((np.array([until_s]), self._nothing))
        return float(self._waiting[-1][0][:1].sum())

    def take(self, until_s: float) -> Series:
        if until_s >= self._duration_s and not self._ended:
            self._ended = True
            self._waiting.append((np.array([self._duration_s]), self._nothing))
        t_s, values = (np.concatenate(parts) for parts in zip(*self._waiting, strict=True))
        count = int(np.searchsorted(t_s, until_s, side="right"))
        self._waiting = [(t_s[count:], values[count:])]
        return t_s[:count], values[:count]


def as_intervals(recording: Recording) -> Recording:
    """The recording with its ECG replaced by the intervals that a chest strap would find in it."""
    from ...dsp.frontend.frontend import Frontend
    from ...dsp.records import Beat

    strap = Channel("rr", label="RR")

    def read(start_s: float, end_s: float) -> Iterator[Chunk]:
        detector = Frontend()
        for chunk in recording.read(start_s, end_s):
            if chunk.kind != "ecg":
                yield chunk
                continue
            beats = [b for b in detector.push(chunk) if isinstance(b, Beat) and b.rr_ms]
            if isinstance(chunk, Channel):
                yield strap
            elif beats:
                yield Intervals(*np.array([(beat.t_s, beat.rr_ms) for beat in beats]).T)

    channels = tuple(strap if channel.kind == "ecg" else channel for channel in recording.channels)
    return replace(recording, channels=channels, read=read)
