"""Brings an epoch to one working rate, so that every measure is the same at any sample rate."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..primitives.jit import kernel
from ..stages import EPOCH_S

Singles = NDArray[np.float32]
"""Single precision is as exact as the samples are, and halves the time of what follows."""

WORKING_RATE_HZ = 128
CUTOFF_HZ = 40.0
"""Flat to 33 Hz and 60 dB down from 48 Hz, which also removes mains hum."""
REACH_S = 0.125
LEAST_REACH = 32
"""In samples. Near 64 Hz the band ends just short of its mirror image, and needs a sharp edge."""
KAISER_BETA = 6.0
PHASES_PER_S = 32768


class Resampler:
    """Windowed-sinc interpolation, for any ratio of rates and with no delay.

    `margin` is how many samples it would like to see before the epoch. It sees none after.
    """

    def __init__(self, rate_hz: float) -> None:
        self.margin = max(math.ceil(REACH_S * rate_hz), LEAST_REACH)
        self._step = rate_hz / WORKING_RATE_HZ
        phases = math.ceil(PHASES_PER_S / rate_hz)
        taps = np.arange(1 - self.margin, self.margin + 1)
        distance = taps - np.arange(phases + 1)[:, None] / phases
        window = np.i0(KAISER_BETA * np.sqrt(1 - (distance / self.margin) ** 2))
        weights = window * np.sinc(distance * min(2 * CUTOFF_HZ / rate_hz, 1.0))
        self._weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)

    def epoch(self, values: Floats, start: float) -> Singles:
        """The epoch that begins at the fractional index `start` of `values`."""
        # A point reflection continues both level and slope, so the ends do not ring.
        pad = self.margin + 2
        before, after = (
            2 * values[0] - values[pad:0:-1],
            2 * values[-1] - values[-2 : -pad - 2 : -1],
        )
        padded = np.concatenate([before, values, after], dtype=np.float32)
        resampled = np.empty(EPOCH_S * WORKING_RATE_HZ, np.float32)
        _interpolate(padded, start + pad - self.margin + 1, self._step, self._weights, resampled)
        return resampled


@kernel(fastmath={"reassoc", "contract"})
def _interpolate(
    values: Singles, start: float, step: float, weights: Singles, out: Singles
) -> None:
    phases, taps = len(weights) - 1, weights.shape[1]
    for i in range(len(out)):
        position = start + i * step
        first = np.uint32(position)
        phase = np.uint32((position - first) * phases + 0.5)
        total = np.float32(0)
        for tap in range(taps):
            total += weights[phase, tap] * values[np.uint64(first + tap)]
        out[i] = total
