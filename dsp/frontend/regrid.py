"""Puts samples on their channel's nominal grid, where sample `i` stands at `i / rate_hz`.

Every measure can then count samples, and two devices whose clocks disagree stay aligned.
"""

import math

import numpy as np

from ..arrays import Floats
from ..chunks import Samples
from ..primitives.jit import kernel

HALF_TAPS = 4  # Of the Lanczos kernel.
PHASES = 512  # Positions between two samples at which it is tabulated.
# In samples. Far above the rounding of a time stamp, far below anything that a measure feels.
SAME_TIME = 1e-3


def _lanczos_weights() -> Floats:
    distance = np.arange(1 - HALF_TAPS, HALF_TAPS + 1) - np.arange(PHASES + 1)[:, None] / PHASES
    weights = np.sinc(distance) * np.sinc(distance / HALF_TAPS)
    return weights / weights.sum(axis=1, keepdims=True)


WEIGHTS = _lanczos_weights()


@kernel
def _interpolate(raw: Floats, first: float, step: float, weights: Floats, out: Floats) -> None:
    for i in range(len(out)):
        position = first + i * step
        whole = min(int(position), len(raw) - 1 - HALF_TAPS)
        phase = int((position - whole) * PHASES + 0.5)
        # Summing differences keeps a flat lead exactly flat, so that it is still seen as one.
        change = 0.0
        for tap in range(2 * HALF_TAPS):
            change += weights[phase, tap] * (raw[whole + 1 - HALF_TAPS + tap] - raw[whole])
        out[i] = raw[whole] + change


class Grid:
    """Passes samples at the nominal rate through unchanged, and resamples those that drift."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._next_index = 0
        self._next_raw_s = -math.inf
        self._tail = np.empty(0)
        self._drifting = False

    def place(self, samples: Samples) -> tuple[int, Floats]:
        """The first value's grid index, and the values, with NaN for any that is not finite."""
        singles = np.asarray(samples.values)
        if singles.dtype != np.float32:
            with np.errstate(over="ignore", invalid="ignore"):
                singles = singles.astype(np.float32)
        raw = singles.astype(np.float64)
        if len(raw) == 0:
            return self._next_index, raw
        raw[np.isinf(raw)] = np.nan

        step_samples = abs(samples.t_s - self._next_raw_s) * samples.rate_hz
        off_rate = not math.isclose(samples.rate_hz, self.rate_hz, rel_tol=1e-9)
        if step_samples < 0.5:
            self._drifting |= off_rate or step_samples > SAME_TIME
        else:
            self._drifting = off_rate
            self._next_index = round(samples.t_s * self.rate_hz)
            self._tail = np.full(2 * HALF_TAPS + 2, raw[0])
        self._next_raw_s = samples.end_s

        held = len(self._tail)
        values = self._resample(samples, raw) if self._drifting else raw
        self._tail = (raw if len(raw) >= held else np.concatenate((self._tail, raw)))[-held:]
        first = self._next_index
        self._next_index += len(values)
        return first, values

    def _resample(self, samples: Samples, raw: Floats) -> Floats:
        known = np.concatenate((self._tail, raw))
        step = samples.rate_hz / self.rate_hz
        first = (self._next_index / self.rate_hz - samples.t_s) * samples.rate_hz + len(self._tail)
        first = max(first, HALF_TAPS - 1.0)
        out = np.empty(max(0, math.ceil((len(known) - HALF_TAPS - first) / step)))
        _interpolate(known, first, step, WEIGHTS, out)
        return out
