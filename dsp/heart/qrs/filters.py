"""The traces in which beats are sought, at about 128 Hz whatever the ECG's rate.

Every filter is a symmetric FIR. So the R peak keeps its place, an artefact leaves no ringing, and
a missing sample blanks only the tenth of a second on either side.
"""

import math

import numpy as np

from ...arrays import Floats
from ...primitives.jit import inner, kernel

ECG, SMOOTH, BAND, ENVELOPE = range(4)
"""The rows: the decimated ECG, that without hum, the size of its QRS band, and its running mean."""

MAINS_HZ = (50.0, 60.0)
HISTORY_S = 20.0  # How far back the search can look.
BLOCK_S = 32.0  # The most that is filtered at once.

_TARGET_RATE_HZ = 128.0
_SMOOTH_SIGMA_S = 0.008  # The blur that sets the QRS band's upper edge,
_BAND_SIGMA_S = 0.015  # and the one that sets its lower edge.
_ENVELOPE_HALF_S = 0.05  # Half of a QRS complex.
_BRIDGED_S = 0.02  # A dropout up to this long is held over.
_SLACK = 2  # Samples. Matching a peak's shape looks that much further ahead than the filters do.
_TOTAL, _SUMMED, _MISSING = range(3)
"""What decimation carries over: a partial sum, its samples, and the missing values in a row."""


class Traces:
    """Column `i` of `rows` holds sample `start + i` of each trace. All are known before `end`."""

    def __init__(self, ecg_rate_hz: float) -> None:
        self.factor = max(1, round(ecg_rate_hz / _TARGET_RATE_HZ))
        self.rate_hz = ecg_rate_hz / self.factor
        self.block = int(BLOCK_S * ecg_rate_hz)
        self._bridged = int(_BRIDGED_S * ecg_rate_hz / self.factor)
        self._taps = (
            _smoothing_taps(self.rate_hz),
            _band_taps(self.rate_hz),
            _envelope_taps(self.rate_hz),
        )
        self.delay = sum(len(taps) // 2 for taps in self._taps) + _SLACK
        self._history = round(HISTORY_S * self.rate_hz)
        size = self._history + math.ceil(BLOCK_S * self.rate_hz) + 1
        self.rows = np.full((4, size), np.nan)
        self._carry = np.zeros(3)
        self._filled = self._history
        self.start = -self._history

    @property
    def end(self) -> int:
        return self.start + self._filled - self.delay

    def extend(self, values: Floats) -> None:
        """Takes at most `block` samples."""
        if self._filled + len(values) // self.factor >= self.rows.shape[1]:
            dropped = self._filled - self._history
            self.rows[:, : self._history] = self.rows[:, dropped : self._filled]
            self.start += dropped
            self._filled = self._history
        opening = self.start + self._filled == 0
        self._filled = _extend(
            self.rows,
            self._filled,
            self._carry,
            values,
            self.factor,
            self._bridged,
            opening,
            *self._taps,
        )


def _smoothing_taps(rate_hz: float) -> Floats:
    """A zero at each mains frequency, aliased or not, widened to the same blur at every rate."""
    taps = np.ones(1)
    for mains_hz in MAINS_HZ:
        taps = np.convolve(taps, [1, -2 * math.cos(2 * math.pi * mains_hz / rate_hz), 1])
    taps /= taps.sum()
    lacking = (_SMOOTH_SIGMA_S * rate_hz) ** 2 - float(taps @ np.arange(-2, 3) ** 2)
    side = min(max(lacking / 2, 0.0), 0.3)
    return np.convolve(taps, [side, 1 - 2 * side, side])


def _band_taps(rate_hz: float) -> Floats:
    """A sample less its Gaussian surroundings: after smoothing, about 10 to 27 Hz remain."""
    sigma = _BAND_SIGMA_S * rate_hz
    half = round(2.5 * sigma)
    taps = -np.exp(-0.5 * (np.arange(-half, half + 1) / sigma) ** 2)
    taps /= -taps.sum()
    taps[half] += 1
    return taps


def _envelope_taps(rate_hz: float) -> Floats:
    half = _ENVELOPE_HALF_S * rate_hz
    offsets = np.arange(-int(half), int(half) + 1)
    taps = 1 - (offsets / (half + 1)) ** 2
    return taps / taps.sum()


@inner
def _convolve(source: Floats, target: Floats, first: int, count: int, taps: Floats) -> None:
    """Fills `count` places of `target` from `first`, summing in one order whatever the count."""
    half = len(taps) // 2
    out, middle = target[first : first + count], source[first : first + count]
    for i in range(count):
        out[i] = taps[half] * middle[i]
    for step in range(1, half + 1):
        before, after, tap = source[first - step :], source[first + step :], taps[half + step]
        for i in range(count):
            out[i] += tap * (before[i] + after[i])


@kernel
def _extend(
    rows: Floats,
    filled: int,
    carry: Floats,
    values: Floats,
    factor: int,
    bridged: int,
    opening: bool,
    smoothing: Floats,
    band: Floats,
    envelope: Floats,
) -> int:
    """Averages `factor` samples into one, holds the last over a brief dropout, and filters."""
    ecg = rows[ECG]
    total, summed, missing = carry[_TOTAL], int(carry[_SUMMED]), int(carry[_MISSING])
    first, share = filled, 1 / factor
    for value in values:
        total += value
        summed += 1
        if summed == factor:
            missing = missing + 1 if math.isnan(total) else 0
            ecg[filled] = ecg[filled - 1] if 0 < missing <= bridged else total * share
            filled += 1
            total, summed = 0.0, 0
    carry[_TOTAL], carry[_SUMMED], carry[_MISSING] = total, summed, missing

    count = filled - first
    if opening and count:
        # As if the first value had always been there, so that a beat at the very start is seen.
        for i in range(first):
            ecg[i] = rows[SMOOTH, i] = ecg[first]
            rows[BAND, i] = 0.0
    first -= len(smoothing) // 2
    _convolve(ecg, rows[SMOOTH], first, count, smoothing)
    first -= len(band) // 2
    _convolve(rows[SMOOTH], rows[BAND], first, count, band)
    fresh = rows[BAND][first : first + count]
    for i in range(count):
        fresh[i] = abs(fresh[i])
    _convolve(rows[BAND], rows[ENVELOPE], first - len(envelope) // 2, count, envelope)
    return filled
