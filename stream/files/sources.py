"""One channel of a file as chunks, and a file's channels together as a `Recording`."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from ...dsp.arrays import Floats
from ...dsp.chunks import BandPowers, Channel, Chunk, Gap, HeartRates, Intervals, Samples
from ...dsp.stages import EPOCH_S
from ..channels.selection import Choice
from .amplitude import unit_remark
from .limits import check_duration, check_rate
from .recording import Recording

BLOCK_S = 240
_EXCERPTS = 8
_EXCERPT_SAMPLES = 2000
_SERIES: dict[str, Callable[[Floats, Floats], Chunk]] = {
    "rr": Intervals,
    "hr": HeartRates,
    "bands": BandPowers,
}

Fetch = Callable[[int, int], NDArray[np.floating]]
"""Gives the stored samples from one index up to another."""

RUN = np.dtype([("t_s", "f8"), ("rate_hz", "f8"), ("first", "i8"), ("count", "i8")])
"""An unbroken run of `count` samples, stored from index `first` on."""


class SampledSource:
    """An ECG or EEG, stored as runs in order of time."""

    def __init__(self, channel: Channel, runs: NDArray[np.void], fetch: Fetch) -> None:
        self.channel = channel
        self._runs = runs[runs["count"] > 0]
        self._fetch = fetch
        ends_s = self._runs["t_s"] + self._runs["count"] / self._runs["rate_hz"]
        self._reached_s = np.maximum.accumulate(ends_s)
        self._starts_s = self._runs["t_s"].copy()
        self.end_s = float(ends_s.max(initial=0.0))

    def excerpts(self) -> Iterator[Floats]:
        """Some short stretches, spread evenly over the samples."""
        ends = np.cumsum(self._runs["count"])
        for at in (
            np.linspace(0, ends[-1], _EXCERPTS, endpoint=False, dtype=int) if len(ends) else ()
        ):
            run = int(ends.searchsorted(at, "right"))
            stop = int(self._runs["first"][run] + self._runs["count"][run])
            first = stop - int(ends[run] - at)
            with np.errstate(all="ignore"):
                values = self._fetch(first, min(first + _EXCERPT_SAMPLES, stop)).astype(np.float32)
            yield values.astype(np.float64)

    def between(self, from_s: float, to_s: float) -> Iterator[Chunk]:
        low, high = self._reached_s.searchsorted(from_s), self._starts_s.searchsorted(to_s)
        for t_s, rate_hz, first, count in self._runs[low:high].tolist():
            start, stop = (
                min(max(math.ceil((edge_s - t_s) * rate_hz - 1e-6), 0), count)
                for edge_s in (from_s, to_s)
            )
            if start < stop:
                with np.errstate(all="ignore"):
                    values = self._fetch(first + start, first + stop).astype(np.float32)
                values[np.isinf(values)] = np.nan
                at_s = t_s + start / rate_hz
                yield Samples("ecg" if self.channel.kind == "ecg" else "eeg", at_s, rate_hz, values)


@dataclass(frozen=True, slots=True, eq=False)
class SeriesSource:
    """Intervals, heart rates or band powers at increasing times."""

    channel: Channel
    t_s: Floats
    values: Floats

    @property
    def end_s(self) -> float:
        if not len(self.t_s):
            return 0.0
        return float(self.t_s[-1]) + (EPOCH_S if self.channel.kind == "bands" else 0)

    def between(self, from_s: float, to_s: float) -> Iterator[Chunk]:
        rows = slice(*self.t_s.searchsorted((from_s, to_s)))
        if rows.start < rows.stop:
            yield _SERIES[self.channel.kind](self.t_s[rows], self.values[rows])


Source = SampledSource | SeriesSource


def chosen_values(choice: Choice, read: Callable[[int], Floats]) -> Floats:
    """A choice's samples in the engine's unit, given a way to read a fresh array by its index."""
    values = read(choice.index)
    if choice.minus is not None:
        values -= read(choice.minus)
    if choice.scale != 1:
        values *= choice.scale
    return values


def assemble(
    name: str,
    sources: Sequence[Source],
    start: datetime | None,
    remarks: Iterable[str],
    duration_s: float = 0.0,
    *,
    synthetic: bool = False,
) -> Recording:
    """A recording that lasts until its last datum, or for `duration_s` if that is longer."""
    for source in sources:
        if source.channel.rate_hz is not None:
            check_rate(source.channel.rate_hz, name)
    duration_s = max(duration_s, *(source.end_s for source in sources))
    check_duration(duration_s, name)
    remarks = list(remarks)
    for source in sources:
        if isinstance(source, SampledSource) and (
            remark := unit_remark(source.channel, source.excerpts())
        ):
            source.channel = replace(source.channel, unit=None)
            remarks.append(remark)
    channels = tuple(source.channel for source in sources)

    def read(start_s: float, end_s: float) -> Iterator[Chunk]:
        yield from channels
        from_s = max(start_s, 0.0)
        while from_s < end_s and from_s <= duration_s:
            to_s = min((from_s // BLOCK_S + 1) * BLOCK_S, end_s)
            until_s = min(to_s, duration_s)
            for source in sources:
                chunks = list(source.between(from_s, to_s))
                yield from chunks
                if from_s < until_s and (not chunks or source.end_s < until_s):
                    yield Gap(source.channel.kind, until_s)
            from_s = to_s

    return Recording(name, channels, duration_s, start, read, tuple(remarks), synthetic)
