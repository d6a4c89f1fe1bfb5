"""Spectral measures of the normal intervals `nn_ms` that end at the increasing times `t_s`."""

import math
from functools import cache

import numpy as np

from ...arrays import Floats
from ...primitives.jit import kernel
from ..columns import FW_HRV_BANDS_HZ

LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.4)
HOLE_S = 4.0
"""Normal beats further apart than this leave a hole, in which nothing is known."""

_FFT_SIZE = 512
_WELCH_RATE_HZ = 4.0
_FW_RATE_HZ = 3.0
_ROUNDING_MS2 = 1e-9

_HANN = np.hanning(_FFT_SIZE + 1)[:-1]
_FW_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / _FW_RATE_HZ)
_hamming = cache(np.hamming)


def band_powers_ms2(
    t_s: Floats, nn_ms: Floats, lf_hz: tuple[float, float] = LF_HZ
) -> tuple[float, float]:
    """LF and HF power: a cubic spline at 4 Hz, then Welch's method with 128 s Hann segments.

    The segments are spread evenly and overlap by half or more. Holes are bridged by a line and
    do not count as time observed. NaN when the beats span less than a segment.
    """
    series, known = _resample(t_s, nn_ms)
    if len(series) < _FFT_SIZE:
        return math.nan, math.nan
    segments, observed = _taper_segments(series, known, _HANN)
    power = (np.abs(np.fft.rfft(segments)) ** 2).sum(axis=0)
    lf_ms2, hf_ms2 = (
        _bands(_WELCH_RATE_HZ, lf_hz, HF_HZ) @ power * (2 / (_FFT_SIZE * observed))
    ).tolist()
    return (lf_ms2, hf_ms2) if hf_ms2 > _ROUNDING_MS2 else (0.0, 0.0)


def weighted_frequencies_hz(t_s: Floats, nn_ms: Floats) -> list[float]:
    """Kaniušas's fw = Σf·p / Σp in each of `FW_HRV_BANDS_HZ`.

    Linear interpolation at 3 Hz, the mean removed, a Hamming window, padded to 512.
    """
    count = int((t_s[-1] - t_s[0]) * _FW_RATE_HZ) + 1
    series = np.interp(t_s[0] + np.arange(count) / _FW_RATE_HZ, t_s, nn_ms)
    series -= series.sum() / count
    power = np.abs(np.fft.rfft(series * _hamming(count), _FFT_SIZE)) ** 2
    bands = _bands(_FW_RATE_HZ, *FW_HRV_BANDS_HZ.values())
    totals, moments = (bands @ power).tolist(), (bands @ (power * _FW_HZ)).tolist()
    return [
        moment / total if total > _ROUNDING_MS2 else math.nan
        for moment, total in zip(moments, totals, strict=True)
    ]


@cache
def _bands(rate_hz: float, *bands_hz: tuple[float, float]) -> Floats:
    """A row for each band, with 1 at its frequencies, from the lower edge up to the upper."""
    hz = np.fft.rfftfreq(_FFT_SIZE, 1 / rate_hz)
    return np.array([(low <= hz) & (hz < high) for low, high in bands_hz], dtype=np.float64)


@kernel
def _resample(t_s: Floats, nn_ms: Floats) -> tuple[Floats, Floats]:
    """A natural cubic spline through each run of beats, and 1 where it is outside the holes."""
    beats = len(t_s)
    curvature = np.zeros(beats)
    coupling = np.zeros(beats)
    for i in range(1, beats - 1):
        before_s, after_s = t_s[i] - t_s[i - 1], t_s[i + 1] - t_s[i]
        if before_s <= HOLE_S and after_s <= HOLE_S:
            bend = (nn_ms[i + 1] - nn_ms[i]) / after_s - (nn_ms[i] - nn_ms[i - 1]) / before_s
            pivot = 2 * (before_s + after_s) - before_s * coupling[i - 1]
            coupling[i] = after_s / pivot
            curvature[i] = (6 * bend - before_s * curvature[i - 1]) / pivot
    for i in range(beats - 2, 0, -1):
        curvature[i] -= coupling[i] * curvature[i + 1]

    count = int((t_s[-1] - t_s[0]) * _WELCH_RATE_HZ) + 1
    series, known = np.zeros(count), np.zeros(count)
    i = 0
    for sample in range(count):
        at_s = t_s[0] + sample / _WELCH_RATE_HZ
        while i < beats - 2 and t_s[i + 1] <= at_s:
            i += 1
        width_s = t_s[i + 1] - t_s[i]
        right = (at_s - t_s[i]) / width_s
        left = 1 - right
        bow = (1 + left) * curvature[i] + (1 + right) * curvature[i + 1]
        series[sample] = left * nn_ms[i] + right * nn_ms[i + 1]
        series[sample] -= left * right * bow * width_s * width_s / 6
        known[sample] = width_s <= HOLE_S
    return series, known


@kernel
def _taper_segments(series: Floats, known: Floats, taper: Floats) -> tuple[Floats, float]:
    """Welch's segments, less their means and tapered, and the taper's energy on known samples."""
    size = len(taper)
    spare = len(series) - size
    hops = (2 * spare + size - 1) // size
    segments = np.empty((hops + 1, size))
    observed = 0.0
    for row in range(hops + 1):
        first = row * spare // max(hops, 1)
        total = 0.0
        for i in range(size):
            total += series[first + i]
            observed += known[first + i] * taper[i] * taper[i]
        for i in range(size):
            segments[row, i] = (series[first + i] - total / size) * taper[i]
    return segments, observed
