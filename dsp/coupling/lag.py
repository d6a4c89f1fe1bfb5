"""The lag between the EEG's mean frequency and four cardiac measures (Long et al. 2015).

With both series z-scored, G(n) = Σ f[i]·c[i + n] / m, where m is the full length and not the
overlap (their Eq. 1). The lag is the n with the largest |G|: negative when the heart moves first.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..primitives.jit import inner, kernel
from ..records import rounded
from ..stages import EPOCH_S
from .columns import LAG_LABELS
from .json_values import listed

MAX_LAG = 20  # Epochs, either way.
LAGS_S = np.arange(-MAX_LAG, MAX_LAG + 1.0) * EPOCH_S
SIGNIFICANCE = 0.01
"""Stricter than the paper's 0.05, because four measures are tried on every night."""
MIN_EPOCHS = 60
STEADY = 1e-6
"""A series that deviates less than this does not vary."""
NO_VARIATION = "The heart or the EEG did not vary."

_MAX_SHIFT = 480  # Epochs by which a surrogate may be shifted.
_MIN_SURROGATES = 99  # Enough for a p of 0.01.
_MEASURES = len(LAG_LABELS)
_EEG, _HEART, _KNOWN = range(3)  # The rows of recent values, and the first two of sums.
_PAIRS, _PRODUCTS = 2, 3  # The other rows of sums.
_LAG_S, _R, _P = range(3)  # The columns of results.


class RunningLag:
    """G for the night so far and its significance, with the same work in every epoch.

    An epoch counts for a measure when both it and the EEG's frequency are known. Sums of the raw
    values are kept for every shift up to 4 h, and the night's means and deviations are taken out
    as they are read. The shifts beyond the lags searched are the surrogates.
    """

    def __init__(self, partner: str = "the EEG") -> None:
        """`partner` names what the heart is compared with, for the reasons."""
        self._partner = partner
        self._origin = np.full((_MEASURES, 2), np.nan)
        self._squares = np.zeros((_MEASURES, 2))
        # By measure, row, and age in epochs.
        self._recent = np.zeros((_MEASURES, 3, _MAX_SHIFT + 1))
        # By measure, row and shift.
        self._sums = np.zeros((_MEASURES, 4, 2 * _MAX_SHIFT + 1))
        self._curves = np.full((_MEASURES, 2 * _MAX_SHIFT + 1), np.nan)
        self._results = np.full((_MEASURES, 3), np.nan)

    def push(self, f_eeg_hz: float, cardiac: Sequence[float]) -> list[float]:
        """The lag in seconds, r and p of each measure in turn."""
        pairs = np.array([(f_eeg_hz, value) for value in cardiac], dtype=np.float64)
        _advance(
            pairs,
            self._origin,
            self._squares,
            self._recent,
            self._sums,
            self._curves,
            self._results,
        )
        return self._results.ravel().tolist()

    def summary(self, lacks: Sequence[str | None]) -> dict[str, Any]:
        """`lacks` has the reason to give for each measure, when an input that it needs lacks."""
        curves: dict[str, Any] = {"lag_s": LAGS_S.tolist()}
        reasons = {}
        for measure, name in enumerate(LAG_LABELS):
            curve = self._curves[measure, _MAX_SHIFT - MAX_LAG : _MAX_SHIFT + MAX_LAG + 1]
            empty = np.isnan(curve).any()
            curves[name] = None if empty else listed(curve)
            reasons[name] = lacks[measure] or self._reason(measure) if empty else None
        return lag_figures(self._results) | {"lag_reason": reasons, "lag_curves": curves}

    def _reason(self, measure: int) -> str:
        epochs = self._sums[measure, _PAIRS, _MAX_SHIFT]
        if epochs < MIN_EPOCHS:
            needs = f"Needs {MIN_EPOCHS} epochs with the heart and {self._partner}"
            return f"{needs}, and has {epochs:.0f}."
        return f"The heart or {self._partner} did not vary."


def lag_figures(results: Floats) -> dict[str, Any]:
    """The summary's keys, from a row of lag, r and p for each measure."""
    figures: dict[str, Any] = {
        key: dict(zip(LAG_LABELS, map(rounded, values), strict=True))
        for key, values in zip(("lag_s", "lag_r", "lag_p"), results.T, strict=True)
    }
    significant = (results[:, _P] <= SIGNIFICANCE).tolist()
    return figures | {"lag_significant": dict(zip(LAG_LABELS, significant, strict=True))}


@kernel
def _advance(
    pairs: Floats,
    origin: Floats,
    squares: Floats,
    recent: Floats,
    sums: Floats,
    curves: Floats,
    results: Floats,
) -> None:
    for measure in range(len(pairs)):
        if not _remember(pairs[measure], origin[measure], squares[measure], recent[measure]):
            continue
        _accumulate(recent[measure], sums[measure])
        curve = curves[measure]
        if not _correlate(sums[measure], squares[measure], curve):
            continue
        best = _MAX_SHIFT
        for shift in range(_MAX_SHIFT - MAX_LAG, _MAX_SHIFT + MAX_LAG + 1):
            if abs(curve[shift]) > abs(curve[best]):
                best = shift
        results[measure, _LAG_S] = (best - _MAX_SHIFT) * EPOCH_S
        results[measure, _R] = curve[best]
        results[measure, _P] = _surrogate_p(curve, sums[measure, _PAIRS], abs(curve[best]))


@inner
def _remember(pair: Floats, origin: Floats, squares: Floats, recent: Floats) -> bool:
    """Ages the recent values by an epoch, and puts the pair first. Returns whether it is known."""
    for row in range(3):
        for age in range(_MAX_SHIFT, 0, -1):
            recent[row, age] = recent[row, age - 1]
        recent[row, 0] = 0.0
    if not math.isfinite(pair[_EEG] + pair[_HEART]):
        return False
    recent[_KNOWN, 0] = 1.0
    for side in range(2):
        # Measuring from the first value keeps the sums from cancelling.
        if math.isnan(origin[side]):
            origin[side] = pair[side]
        recent[side, 0] = pair[side] - origin[side]
        squares[side] += recent[side, 0] ** 2
    return True


@inner
def _accumulate(recent: Floats, sums: Floats) -> None:
    """Pairs each side's newest value with all the recent values of the other."""
    for shift in range(-_MAX_SHIFT, _MAX_SHIFT + 1):
        eeg_age, heart_age = max(shift, 0), max(-shift, 0)
        eeg, heart = recent[_EEG, eeg_age], recent[_HEART, heart_age]
        eeg_known, heart_known = recent[_KNOWN, eeg_age], recent[_KNOWN, heart_age]
        sums[_PAIRS, _MAX_SHIFT + shift] += eeg_known * heart_known
        sums[_EEG, _MAX_SHIFT + shift] += eeg * heart_known
        sums[_HEART, _MAX_SHIFT + shift] += eeg_known * heart
        sums[_PRODUCTS, _MAX_SHIFT + shift] += eeg * heart


@inner
def _correlate(sums: Floats, squares: Floats, curve: Floats) -> bool:
    """Writes G at every shift, unless there are too few epochs or a series does not vary."""
    count = sums[_PAIRS, _MAX_SHIFT]
    eeg_mean, heart_mean = sums[_EEG, _MAX_SHIFT] / count, sums[_HEART, _MAX_SHIFT] / count
    eeg_variance = squares[_EEG] / count - eeg_mean * eeg_mean
    heart_variance = squares[_HEART] / count - heart_mean * heart_mean
    if count < MIN_EPOCHS or min(eeg_variance, heart_variance) < STEADY * STEADY:
        return False
    scale = 1 / (count * math.sqrt(eeg_variance * heart_variance))
    for shift in range(len(curve)):
        heart = sums[_HEART, shift] - heart_mean * sums[_PAIRS, shift]
        curve[shift] = scale * (
            sums[_PRODUCTS, shift] - heart_mean * sums[_EEG, shift] - eeg_mean * heart
        )
    return True


@inner
def _surrogate_p(curve: Floats, pairs: Floats, peak: float) -> float:
    """How often so high a peak arises within as many lags, when the heart is shifted further.

    A shift counts while half of the night still overlaps, and is scaled up to the whole. A night
    holds only some twenty independent surrogates, so one unrelated night in twenty beats them all.
    The answer is therefore never less than Rice's bound on the chance that a random curve, as wide
    and as rough as theirs, starts above the peak or crosses it.
    """
    count = pairs[_MAX_SHIFT]
    surrogates = beaten = shifts = steps = run = 0
    power = step_power = previous = 0.0
    last_as_high = -len(curve)
    for shift in range(len(curve)):
        if abs(shift - _MAX_SHIFT) <= MAX_LAG or 2 * pairs[shift] < count:
            run = 0
            continue
        r = curve[shift] * math.sqrt(count / pairs[shift])
        run += 1
        shifts += 1
        power += r * r
        if run > 1:
            steps += 1
            step_power += (r - previous) ** 2
        previous = r
        if abs(r) >= peak:
            last_as_high = shift
        if run > 2 * MAX_LAG:
            surrogates += 1
            beaten += shift - last_as_high <= 2 * MAX_LAG
    if surrogates < _MIN_SURROGATES:
        return math.nan
    variance = power / shifts + STEADY * STEADY
    roughness = math.sqrt(step_power / steps / variance)
    # The variance rests on few independent values, so the tail is Student's and not Gauss's.
    freedom = 1 + shifts * roughness / math.sqrt(math.pi)
    tail = (1 + peak * peak / (variance * freedom)) ** ((1 - freedom) / 2)
    rice = (1 + 2 * MAX_LAG * roughness / math.pi) * tail
    return min(1.0, max((1 + beaten) / (1 + surrogates), rice))
