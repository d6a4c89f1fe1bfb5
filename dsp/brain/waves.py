"""The amplitude and frequency of the EEG's slow and fast waves, after Yeh et al."""

import math

import numpy as np
from numpy.typing import NDArray

from ..primitives.emd import masked_modes
from ..primitives.hilbert import analytic_signal
from ..primitives.jit import kernel
from .columns import BANDS_HZ
from .resampling import WORKING_RATE_HZ, Singles
from .spectra import Stretches

Complexes = NDArray[np.complex64]

SLOW_HZ = BANDS_HZ["delta"]
SMOOTHING = {"slow": 8, "fast": 2}
"""Samples in each moving average. They keep 90% of a tone at 4 Hz and at 18 Hz."""
EDGE = WORKING_RATE_HZ
"""Samples dropped at each end of a stretch, where splines and the Hilbert transform guess."""


def wave_measures(eeg: Singles, stretches: Stretches) -> dict[str, float]:
    """Each wave's mean amplitude, and its instantaneous frequency weighted by amplitude."""
    sums, count = np.zeros((len(SMOOTHING), 2)), 0
    for start_s, end_s in stretches:
        waves = slow_and_fast(eeg[start_s * WORKING_RATE_HZ : end_s * WORKING_RATE_HZ])
        for row, wave, width in zip(sums, analytic_signal(waves), SMOOTHING.values(), strict=True):
            row += _modulation(_moving_average(wave, width)[EDGE - 1 : len(wave) - EDGE])
        count += waves.shape[1] - 2 * EDGE
    values = {}
    for name, (amplitude, turned) in zip(SMOOTHING, sums.tolist(), strict=True):
        if amplitude > 0:
            values[f"{name}_amplitude"] = amplitude / count
            values[f"{name}_frequency_hz"] = turned / amplitude * WORKING_RATE_HZ / math.tau
    return values


def slow_and_fast(eeg: Singles) -> Singles:
    """Two rows: the sum of the modes whose mean frequency is in `SLOW_HZ`, and of the faster."""
    modes = masked_modes(eeg, WORKING_RATE_HZ)
    # A mode's correlation with itself one sample later is the cosine of its mean frequency.
    earlier, later = modes[:, :-1], modes[:, 1:]
    energy = np.vecdot(later, later) + (modes[:, 0] ** 2 - modes[:, -1] ** 2) / 2
    lagged = np.vecdot(earlier, later)
    above_low, above_high = (
        lagged < energy * math.cos(math.tau * edge_hz / WORKING_RATE_HZ) for edge_hz in SLOW_HZ
    )
    members = np.array([above_low & ~above_high, above_high], dtype=np.float64)
    return (members @ modes).astype(np.float32)


def _moving_average(values: Complexes, width: int) -> Complexes:
    """Over `width` samples, a power of two."""
    for doubling in range(width.bit_length() - 1):
        values = values[: -(2**doubling)] + values[2**doubling :]
    return values * (1 / width)


@kernel(fastmath=True)
def _modulation(analytic: Complexes) -> tuple[float, float]:
    """Sums of the amplitude, and of the amplitude × the radians turned since the last sample."""
    amplitudes = turned = 0.0
    for i in range(len(analytic) - 1):
        now, before = np.complex128(analytic[i + 1]), np.complex128(analytic[i])
        turn = now * before.conjugate()
        # Adding a vector's length to its real part halves its angle. After three halvings a
        # short series gives the arctangent to 1e-5 at 30 Hz, and unlike atan2 it vectorises.
        x, y = turn.real, turn.imag
        for _ in range(3):
            x += math.sqrt(x * x + y * y)
        slope = y / max(x, 1e-150)
        angle = 8 * slope * (1 - slope * slope * (1 / 3 - slope * slope / 5))
        amplitude = math.sqrt(now.real * now.real + now.imag * now.imag)
        amplitudes += amplitude
        turned += amplitude * angle
    return amplitudes, turned
