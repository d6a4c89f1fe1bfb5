"""Joins the small chunks of a live stream into few, from which the engine computes the same."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...dsp.chunks import Channel, Chunk, Gap, Samples
from ...dsp.stages import EPOCH_S
from .rows import readings, span_s

SAME_TIME_S = 1e-9


class _Run:
    """Chunks of one input that follow on from each other."""

    def __init__(self, first: Chunk) -> None:
        self.chunks: list = [first]
        self.samples = len(first.values) if isinstance(first, Samples) else 0

    def extend(self, chunk: Chunk) -> bool:
        first = self.chunks[0]
        if type(chunk) is not type(first):
            return False
        if isinstance(chunk, Samples) and isinstance(first, Samples):
            step_s = chunk.t_s - (first.t_s + self.samples / first.rate_hz)
            if chunk.rate_hz != first.rate_hz or not abs(step_s) <= SAME_TIME_S:
                return False
            self.samples += len(chunk.values)
        self.chunks.append(chunk)
        return True

    def joined(self) -> Chunk:
        first = self.chunks[0]
        if len(self.chunks) == 1:
            return first
        if isinstance(first, Gap):
            return max(self.chunks, key=lambda gap: gap.until_s)
        if isinstance(first, Samples):
            values = np.concatenate([chunk.values for chunk in self.chunks])
            return Samples(first.kind, first.t_s, first.rate_hz, values)
        t_s = np.concatenate([chunk.t_s for chunk in self.chunks])
        return type(first)(t_s, np.concatenate([readings(chunk) for chunk in self.chunks]))


def merged(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """Each input keeps its order, and overtakes the other by at most an epoch.

    Nothing moves past a `Channel`, as the moment of an announcement decides which rows wait for
    that input. Chunks that hold nothing are left out.
    """
    runs: list[_Run] = []
    latest: dict[str, _Run] = {}
    until_s = -math.inf
    for chunk in chunks:
        t_s, end_s = (-math.inf, math.inf) if isinstance(chunk, Channel) else span_s(chunk)
        if math.isnan(t_s) or (isinstance(chunk, Samples) and len(chunk.values) == 0):
            continue
        if end_s > until_s:
            yield from (run.joined() for run in runs)
            runs, latest, until_s = [], {}, t_s + EPOCH_S
        run = latest.get(chunk.kind)
        if run is None or not run.extend(chunk):
            latest[chunk.kind] = _Run(chunk)
            runs.append(latest[chunk.kind])
    yield from (run.joined() for run in runs)
