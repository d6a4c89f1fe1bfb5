"""Samples of a file that cannot be sought in, kept on disk so that memory stays flat."""

import math
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...dsp.arrays import Floats
from ...dsp.chunks import Channel, Samples
from ...dsp.errors import InputError
from ..clock.regular import SampleClock
from . import limits
from .sources import RUN, SampledSource


class Spool:
    """An array that grows in a nameless temporary file."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._lock = threading.Lock()
        self._count = 0
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._count

    def append(self, values: NDArray) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            raw = values.astype(self._dtype).tobytes()
        try:
            self._file.seek(0, 2)
            if self._file.write(raw) != len(raw):
                raise OSError
        except OSError as error:
            raise InputError(
                f"No room for the samples in {tempfile.gettempdir()}. "
                "Free some space, or set TMPDIR to another folder."
            ) from error
        self._count += len(values)

    def read(self, first: int, stop: int) -> NDArray:
        with self._lock:
            self._file.seek(first * self._dtype.itemsize)
            raw = self._file.read((min(stop, self._count) - first) * self._dtype.itemsize)
        return np.frombuffer(raw, self._dtype)


def timed_as_live(
    channel: Channel, blocks: Iterable[tuple[Floats, NDArray]], origin_s: float, name: str
) -> SampledSource:
    """Places blocks of stamps and samples as a live stream's are placed, and keeps the result."""
    values = Spool(np.float32)
    runs: list[tuple[float, float, int, int]] = []
    end_s = math.nan
    for samples in _placed(channel, blocks, origin_s, name):
        limits.check_duration(samples.end_s, name)
        limits.check_rows(len(runs), name)
        run = (samples.t_s, samples.rate_hz, len(values), len(samples.values))
        if abs(samples.t_s - end_s) < 1e-7 and samples.rate_hz == runs[-1][1]:
            t_s, rate_hz, first, count = runs.pop()  # The engine is faster on long chunks.
            run = (t_s, rate_hz, first, count + len(samples.values))
        runs.append(run)
        end_s = samples.end_s
        values.append(samples.values)
    return SampledSource(channel, np.array(runs, RUN), values.read)


def _placed(
    channel: Channel, blocks: Iterable[tuple[Floats, NDArray]], origin_s: float, name: str
) -> Iterator[Samples]:
    assert channel.rate_hz is not None
    clock = SampleClock("ecg" if channel.kind == "ecg" else "eeg", channel.rate_hz, origin_s)
    for stamps, values in blocks:
        # The clock fills short gaps with NaN, so a false rate would have it allocate without end.
        steps_s = np.diff(stamps)
        expected = steps_s[(steps_s > 0) & (steps_s < 2)].sum() * channel.rate_hz
        if expected > max(20 * len(stamps), 100_000):
            raise InputError(
                f"{name} claims {channel.rate_hz:g} Hz, but its stamps show far fewer samples. "
                "Correct the rate at its source, or choose another stream."
            )
        yield from clock.place(stamps, values, limits.MAX_DURATION_S)
    yield from clock.flush()
