"""The Hilbert transform, by FFT."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft


def analytic_signal(values: NDArray[np.floating]) -> NDArray[Any]:
    """`values` plus i times their Hilbert transform, along the last axis, at their precision."""
    return values + 1j * irfft(-1j * rfft(values), values.shape[-1])
