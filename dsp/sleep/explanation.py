"""Says in plain words what a warning rests on."""

import numpy as np

from ..arrays import Floats
from ..stages import EPOCH_S, STAGE_TABLE
from .features.vector import MEASURES, trends
from .model.gru import Weights

MIN_TREND = 0.04
MAX_PHRASES = 2

_NAMES = {
    "delta": "slow-wave power",
    "theta": "theta power",
    "alpha": "alpha power",
    "sigma": "spindle power",
    "beta": "beta power",
    "rate": "heart rate",
    "rate_spread": "heart-rate swings",
    "rmssd": "RMSSD",
    "lf": "LF power",
    "hf": "HF power",
    "dfa_a1": "α1",
    "breathing_regularity": "regularity of breathing",
}
_STAGE_PHRASES = {stage.name: stage.phrase for stage in STAGE_TABLE}


def moving_measures(signal: str, features: Weights, signature: Floats) -> list[str]:
    """The measures that now move most in the way that they usually do before the transition."""
    trend = trends(features, signal)
    support = trend * signature
    names = MEASURES[signal]
    return [
        f"{_NAMES[names[m]]} {'rising' if trend[m] > 0 else 'falling'}"
        for m in np.argsort(-support, kind="stable")
        if names[m] in _NAMES and support[m] > 0 and abs(trend[m]) >= MIN_TREND
    ][:MAX_PHRASES]


def time_in_stage(stage: str, epochs: int) -> str:
    return f"{epochs * EPOCH_S / 60:g} min {_STAGE_PHRASES[stage]}"
