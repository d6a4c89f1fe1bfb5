"""The spectral measures of one epoch at the working rate, from its clean stretches only.

Every density is divided by the high-pass's gain, so it is that of the EEG as it was recorded.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.fft import rfft
from numpy.typing import NDArray

from ..arrays import Floats
from .columns import BANDS_HZ, FW_EEG_BANDS_HZ, SPECTRUM_HZ
from .filters import high_pass_gain
from .resampling import WORKING_RATE_HZ, Singles

Stretches = Sequence[tuple[int, int]]
"""The first second of each clean stretch of an epoch, and the second after its last."""

HAMMING, HANN = 0.54, 0.5
"""The a of each window, a − (1 − a) cos(2πn / N)."""
LONG_SEGMENT_S = 10  # For fw and SWA.
BAND_SEGMENT_S = 4  # For the band powers.
PEAK_SEGMENT_S = 2  # For the peak frequency.
SWA_HZ = (0.5, 4.0)
PEAK_HZ = (0.5, 30.0)

_FW_NAMES = [f"fw_eeg_{band}_hz" for band in FW_EEG_BANDS_HZ]


def fw_and_swa(eeg: Singles, stretches: Stretches) -> tuple[dict[str, float], float]:
    """fw = Σf·p / Σp in each band (Kaniušas), and the power at 0.5–4 Hz (Garcia-Molina).

    Both take half-overlapping 10 s segments, or shorter ones when no stretch is that long. fw
    has a Hamming window and is padded to twice the length; the power has a Hann window.
    """
    length_s = min(LONG_SEGMENT_S, max(end - start for start, end in stretches))
    fw_weights, swa_weights = _long_weights(length_s)
    segments = _centred(_segments(eeg, stretches, length_s, length_s / 2))
    spectra = _transform(np.hstack([segments, np.zeros_like(segments)]))
    sums = fw_weights @ _windowed_power(spectra, HAMMING, fw_weights.shape[1])
    fw_hz = (sums[: len(_FW_NAMES)] / sums[len(_FW_NAMES) :]).tolist()
    swa = swa_weights @ _windowed_power(spectra, HANN, len(swa_weights)) / len(segments)
    return dict(zip(_FW_NAMES, fw_hz, strict=True)), float(swa)


def band_powers(eeg: Singles, stretches: Stretches) -> tuple[Floats, Singles]:
    """Power in each of `BANDS_HZ`, and the density at `SPECTRUM_HZ` for display.

    The powers are Welch's median of half-overlapping 4 s Hamming segments, like the tables that
    the stager learns from. The display takes their mean, which is smoother and keeps spindles.
    """
    segments = _centred(_segments(eeg, stretches, BAND_SEGMENT_S, BAND_SEGMENT_S / 2))
    powers = np.square(np.abs(_transform(segments * _BAND_WINDOW)[:, _BAND_BINS]), dtype=np.float64)
    powers.sort(axis=0)
    count = len(powers)
    median = (powers[(count - 1) // 2] + powers[count // 2]) / (2 * _median_bias(count))
    display = powers.sum(axis=0) * _BAND_SCALE / count
    return _BAND_WEIGHTS @ median, display.astype(np.float32)


def peak_frequencies_hz(eeg: Singles, stretches: Stretches) -> Floats:
    """The frequency at 0.5–30 Hz with most power, in each whole 2 s (Long)."""
    low, high = (round(edge_hz * PEAK_SEGMENT_S) for edge_hz in PEAK_HZ)
    spectra = _transform(_segments(eeg, stretches, PEAK_SEGMENT_S, PEAK_SEGMENT_S))[
        :, low : high + 1
    ]
    return (low + np.abs(spectra).argmax(axis=1)) / PEAK_SEGMENT_S


def _transform(segments: Singles) -> NDArray[np.complexfloating]:
    """Each row's DFT over √length. With that scaling NumPy keeps to single precision."""
    return rfft(segments, norm="ortho")


def _segments(eeg: Singles, stretches: Stretches, length_s: int, hop_s: float) -> Singles:
    length, hop = length_s * WORKING_RATE_HZ, round(hop_s * WORKING_RATE_HZ)
    return np.array(
        [
            eeg[first : first + length]
            for start_s, end_s in stretches
            for first in range(start_s * WORKING_RATE_HZ, end_s * WORKING_RATE_HZ - length + 1, hop)
        ]
    )


def _centred(segments: Singles) -> Singles:
    return segments - segments.sum(axis=1, keepdims=True) / segments.shape[1]


def _windowed_power(spectra: NDArray[np.complex64], a: float, bins: int) -> Floats:
    """The segments' summed power from bin 2 on, as if they had been windowed.

    After padding to twice the length, a cosine window mixes each bin with those two away. So one
    transform serves both windows.
    """
    neighbours = spectra[:, :bins] + spectra[:, 4 : bins + 4]
    windowed = a * spectra[:, 2 : bins + 2] - (1 - a) / 2 * neighbours
    return np.square(np.abs(windowed), dtype=np.float64).sum(axis=0)


@cache
def _long_weights(length_s: int) -> tuple[Floats, Floats]:
    """From `_windowed_power` to each band's Σf·p and then each band's Σp, and to the SWA."""
    bins = np.arange(2, round(FW_EEG_BANDS_HZ["total"][1] * 2 * length_s) + 1)
    hz = bins / (2 * length_s)
    in_band = np.array([(low <= hz) & (hz <= high) for low, high in FW_EEG_BANDS_HZ.values()])
    fw_weights = np.concatenate([in_band * hz, in_band]) / high_pass_gain(hz)
    unpadded = (bins % 2 == 0) & (hz >= SWA_HZ[0])
    swa_weights = unpadded * 2 * _density_scale(HANN, length_s, hz) / length_s
    return fw_weights, swa_weights[hz <= SWA_HZ[1]]


def _window(a: float, length_s: int) -> Floats:
    return a - (1 - a) * np.cos(np.linspace(0, 2 * np.pi, length_s * WORKING_RATE_HZ, False))


def _density_scale(a: float, length_s: int, hz: Floats) -> Floats:
    """From a windowed segment's squared `_transform` to its one-sided density."""
    return 2 / (WORKING_RATE_HZ * np.mean(_window(a, length_s) ** 2) * high_pass_gain(hz))


@cache
def _median_bias(count: int) -> float:
    """The expected median of `count` periodogram values whose mean is 1."""
    return sum((-1) ** (k + 1) / k for k in range(1, count + count % 2))


_BAND_WINDOW = _window(HAMMING, BAND_SEGMENT_S).astype(np.float32)
_BAND_BINS = slice(
    round(SPECTRUM_HZ[0] * BAND_SEGMENT_S), round(SPECTRUM_HZ[-1] * BAND_SEGMENT_S) + 1
)
_BAND_SCALE = _density_scale(HAMMING, BAND_SEGMENT_S, SPECTRUM_HZ)
_IN_BAND = np.array(
    [(low <= SPECTRUM_HZ) & (high > SPECTRUM_HZ) for low, high in BANDS_HZ.values()]
)
_BAND_WEIGHTS = _IN_BAND * _BAND_SCALE / BAND_SEGMENT_S
