"""The recent samples of one input, with their times, for drawing."""

import math

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.chunks import Chunk, HeartRates, Intervals, Samples

LONGEST_STEP_S = {"rr": 3.0, "hr": 30.0}
"""Readings further apart than this are not joined by a line."""


class Series:
    """Keeps the last `keep_s` seconds. A NaN stands in every gap, so that no line crosses it."""

    def __init__(self, keep_s: float = math.inf) -> None:
        self._keep_s = keep_s
        self._t_s = np.empty(0)
        self._values = np.empty(0)

    @property
    def end_s(self) -> float:
        return float(self._t_s[-1]) if len(self._t_s) else -math.inf

    def push(self, chunk: Chunk) -> None:
        if isinstance(chunk, Samples):
            t_s = chunk.t_s + np.arange(len(chunk.values)) / chunk.rate_hz
            self._append(t_s, chunk.values.astype(float), 2.5 / chunk.rate_hz)
        elif isinstance(chunk, Intervals):
            self._append(chunk.t_s, chunk.rr_ms, LONGEST_STEP_S["rr"])
        elif isinstance(chunk, HeartRates):
            self._append(chunk.t_s, chunk.hr_bpm, LONGEST_STEP_S["hr"])

    def between(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        first, last = np.searchsorted(self._t_s, (start_s, end_s), side="right")
        return self._t_s[first:last], self._values[first:last]

    def _append(self, t_s: Floats, values: Floats, longest_step_s: float) -> None:
        new = t_s > self.end_s
        t_s, values = t_s[new], np.where(np.isfinite(values[new]), values[new], np.nan)
        if not len(t_s):
            return
        gaps = np.flatnonzero(np.diff(t_s, prepend=self.end_s) > longest_step_s)
        if len(gaps):
            values = np.insert(values, gaps, np.nan)
            t_s = np.insert(t_s, gaps, t_s[gaps] - longest_step_s)
        t_s, values = np.concatenate((self._t_s, t_s)), np.concatenate((self._values, values))
        first = np.searchsorted(t_s, t_s[-1] - self._keep_s)
        self._t_s, self._values = t_s[first:], values[first:]
