"""The Born–Jordan time-frequency distribution."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from .jit import kernel


class BornJordan:
    """The distribution at `frequency_hz`, for signals sampled at `rate_hz`.

    For each lag τ, the product z(t + τ/2) z*(t − τ/2) is averaged over the times within |τ|/2
    of t, which is the kernel 1/|τ|. Its Fourier transform along τ is a density in |z|² per Hz.
    That is real, but negative in places, and repeats every `rate_hz` / 2. `lag_window` weighs
    the lags of 0, 2, 4, … samples, and longer ones are left out.
    """

    def __init__(self, rate_hz: float, frequency_hz: Floats, lag_window: Floats) -> None:
        half_lags = np.arange(len(lag_window))[:, None]
        # A negative lag gives the conjugate of the positive one, so those count twice.
        weight = lag_window[:, None] * np.where(half_lags > 0, 2, 1) / (2 * half_lags + 1)
        angle = 4 * np.pi * half_lags * frequency_hz / rate_hz
        self._cosines, self._sines = 2 / rate_hz * weight * np.array([np.cos(angle), np.sin(angle)])

    def density(self, analytic: NDArray[np.complex128], at: Integers) -> Floats:
        """A row for each sample index in `at`. The signal is taken as zero beyond its ends."""
        real, imaginary = np.empty((2, len(at), len(self._cosines)))
        _sum_products(analytic, at, np.zeros(len(analytic) + 1, np.complex128), real, imaginary)
        return real @ self._cosines + imaginary @ self._sines


@kernel
def _sum_products(
    z: NDArray[np.complex128],
    at: Integers,
    running: NDArray[np.complex128],
    real: Floats,
    imaginary: Floats,
) -> None:
    """For each of `at` and each half lag, sums the products within that many samples."""
    count = len(z)
    for half in range(real.shape[1]):
        total = 0j
        for t in range(count):
            if half <= t < count - half:
                total += z[t + half] * z[t - half].conjugate()
            running[t + 1] = total
        for row in range(len(at)):
            total = running[min(at[row] + half + 1, count)] - running[max(at[row] - half, 0)]
            real[row, half], imaginary[row, half] = total.real, total.imag
