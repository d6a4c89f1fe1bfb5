"""The Born–Jordan time-frequency distribution."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..arrays import Floats

LAGS_AT_ONCE = 10
"""Few enough that their products stay in the processor's cache."""


class BornJordan:
    """The distribution at `frequency_hz`, for signals sampled at `rate_hz`.

    For each lag τ, the product z(t + τ/2) z*(t − τ/2) is averaged over the times within |τ|/2
    of t, which is the kernel 1/|τ|. Its Fourier transform along τ is a density in |z|² per Hz.
    That is real, but negative in places, and repeats every `rate_hz` / 2. `lag_window` weighs
    the lags of 0, 2, 4, … samples, and longer ones are left out.
    """

    def __init__(self, rate_hz: float, frequency_hz: Floats, lag_window: Floats) -> None:
        self._half_lags = half_lags = np.arange(len(lag_window))[:, None]
        # A negative lag gives the conjugate of the positive one, so those count twice.
        weight = lag_window[:, None] * np.where(half_lags > 0, 2, 1) / (2 * half_lags + 1)
        angle = 4 * np.pi * half_lags * frequency_hz / rate_hz
        self._cosines, self._sines = 2 / rate_hz * weight * np.array([np.cos(angle), np.sin(angle)])

    def density(self, analytic: NDArray[np.complex128], at: NDArray[np.int64]) -> Floats:
        """A row for each sample index in `at`. The signal is taken as zero beyond its ends."""
        reach, count = len(self._half_lags) - 1, len(analytic)
        padded = np.pad(analytic, reach)
        later = sliding_window_view(padded, count)[reach:]
        earlier = sliding_window_view(padded.conj(), count)[reach::-1]
        row_start = self._half_lags % LAGS_AT_ONCE * (count + 1)
        first = row_start + np.maximum(at - self._half_lags, 0)
        last = row_start + np.minimum(at + self._half_lags + 1, count)
        running = np.zeros((LAGS_AT_ONCE, count + 1), dtype=np.complex128)
        sums = np.empty(first.shape, dtype=np.complex128)
        for lag in range(0, reach + 1, LAGS_AT_ONCE):
            lags = slice(lag, lag + LAGS_AT_ONCE)
            products = later[lags] * earlier[lags]
            np.cumsum(products, axis=1, out=running[: len(products), 1:])
            sums[lags] = running.take(last[lags]) - running.take(first[lags])
        return sums.real.T @ self._cosines + sums.imag.T @ self._sines
