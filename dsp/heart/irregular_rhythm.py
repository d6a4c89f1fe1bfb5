"""Recognises an irregularly irregular rhythm, as in atrial fibrillation, from the intervals alone.

Sinus arrhythmia, ectopic beats and bigeminy make intervals vary too, but predictably: most of them
resemble one a few beats earlier. This guards the HRV measures, and is not a diagnosis.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..arrays import Floats

WINDOW_INTERVALS = 96  # The verdict rests on the last so many,
MAX_AGE_S = 300.0  # none older than this.
MIN_INTERVALS = 40  # With fewer, the last verdict stands.
INTERVAL_RANGE_MS = (200.0, 2500.0)  # Anything else is a dropout or a false beat.
MAX_LAG = 8  # In beats. It spans a breath, and any pattern of ectopic beats.
MIN_STEP = 0.04  # A rhythm whose `step_q75` is smaller is regular, whatever else it does.
RESOLUTION = 0.01  # Added to each difference, so that the sample rate hardly matters.

# Set by hand, far enough apart that the flag does not flicker.
RAISE_LOG_ODDS = 2.0
CLEAR_LOG_ODDS = -3.0


class RhythmFeatures(NamedTuple):
    """Of the intervals' logarithms. Differences are absolute, and are given as logarithms too."""

    median: float  # Of the intervals, in seconds.
    step_q75: float  # The upper quartile of the successive differences.
    best_lag_q25: float  # The lower quartile of the differences, at the lag where it is least.
    worst_lag_q75: float  # Their upper quartile, at the lag where it is greatest.
    forecast_q25: float  # The lower quartile of the error, if like intervals have like successors.
    rank_r1: float  # The rank autocorrelation at a lag of one beat,
    rank_r1_size: float  # its absolute value,
    rank_r_min: float  # and its extremes over the lags.
    rank_r_max: float


# A logistic regression, as `benchmarks/tuning/irregular_rhythm.py` fits and prints it, on MIT-BIH's
# databases (Moody and Mark), Apnea-ECG (Penzel et al.) and MMASH (Rossi et al.).
INTERCEPT = 24.15
WEIGHTS = RhythmFeatures(
    median=-7.70,
    step_q75=3.90,
    best_lag_q25=4.30,
    worst_lag_q75=-4.10,
    forecast_q25=3.08,
    rank_r1=6.64,
    rank_r1_size=-4.13,
    rank_r_min=4.28,
    rank_r_max=-8.82,
)


class IrregularRhythmDetector:
    """`irregular` is the verdict of the last `update`."""

    def __init__(self) -> None:
        self.irregular = False
        self._t_s: deque[float] = deque(maxlen=WINDOW_INTERVALS)
        self._rr_ms: deque[float] = deque(maxlen=WINDOW_INTERVALS)

    def push(self, t_s: float, rr_ms: float) -> None:
        """Takes an interval within `INTERVAL_RANGE_MS`."""
        self._t_s.append(t_s)
        self._rr_ms.append(rr_ms)

    def update(self, t_s: float) -> bool:
        while self._t_s and self._t_s[0] < t_s - MAX_AGE_S:
            self._t_s.popleft()
            self._rr_ms.popleft()
        if len(self._rr_ms) >= MIN_INTERVALS:
            features = rhythm_features(np.array(self._rr_ms))
            log_odds = -math.inf if features is None else INTERCEPT + np.dot(WEIGHTS, features)
            self.irregular = is_irregular(log_odds, self.irregular)
        return self.irregular


def is_irregular(log_odds: float, was_irregular: bool) -> bool:
    return bool(log_odds > (CLEAR_LOG_ODDS if was_irregular else RAISE_LOG_ODDS))


def rhythm_features(rr_ms: Floats) -> RhythmFeatures | None:
    """None for a rhythm that is plainly regular."""
    x = np.log(rr_ms / 1000)
    count, pairs = len(x), len(x) - MAX_LAG
    if 4 * np.count_nonzero(np.abs(x[1:] - x[:-1]) > MIN_STEP) < count:
        return None
    earlier = np.arange(MAX_LAG, count) - np.arange(1, MAX_LAG + 1)[:, None]
    differences = np.sort(np.abs(x[earlier] - x[MAX_LAG:]))
    lower, upper = differences[:, pairs // 4].tolist(), differences[:, 3 * pairs // 4].tolist()

    order = x.argsort(kind="stable")
    successors = x[order[order < count - 1] + 1]
    forecast_errors = np.sort(np.abs(successors[1:] - successors[:-1]))
    ranks = order.argsort() - (count - 1) / 2
    rank_r = (ranks[earlier] @ ranks[MAX_LAG:] / (ranks @ ranks)).tolist()
    return RhythmFeatures(
        median=float(x[order[count // 2]]),
        step_q75=math.log(upper[0] + RESOLUTION),
        best_lag_q25=math.log(min(lower) + RESOLUTION),
        worst_lag_q75=math.log(max(upper) + RESOLUTION),
        forecast_q25=math.log(forecast_errors[count // 4] + RESOLUTION),
        rank_r1=rank_r[0],
        rank_r1_size=abs(rank_r[0]),
        rank_r_min=min(rank_r),
        rank_r_max=max(rank_r),
    )
