"""The Hilbert transform, by FFT."""

from typing import Any

import numpy as np
from numpy.fft import irfft, rfft
from numpy.typing import NDArray


def analytic_signal(values: NDArray[np.floating]) -> NDArray[Any]:
    """`values` plus i times their Hilbert transform, along the last axis, at their precision."""
    spectrum = rfft(values, norm="ortho")
    analytic = values.astype(spectrum.dtype)
    spectrum *= -1j
    analytic.imag = irfft(spectrum, values.shape[-1], norm="ortho")
    return analytic
