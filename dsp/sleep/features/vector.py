"""The networks' inputs. The monitor makes them an epoch at a time, and training a night at once."""

import numpy as np

from ...arrays import Floats
from ...stages import EPOCH_S
from ..model.gru import Weights
from .baseline import ASPECTS, VALUE, RunningBaseline
from .eeg import EEG_MEASURES, EEG_POWERS
from .heart import HEART_MEASURES

MEASURES = {"eeg": EEG_MEASURES, "beats": HEART_MEASURES, "hr": HEART_MEASURES}
"""The inputs that a model may know, and the measures of each."""

_HOURS = np.arange(0, 24 * 3600, EPOCH_S) / 3600
# The time since the input began, on several scales. It starts over each day.
_CLOCK = np.column_stack(
    (np.minimum(_HOURS, 9), np.exp(-6 * _HOURS), np.exp(-1.5 * _HOURS), np.exp(-0.5 * _HOURS))
)
# Whether these measures are known tells a lost epoch, a lone reading, heart rate and beats apart.
_MISSING_FLAGS = np.array([0, 1, -1])
_MISSING_FLAGS_AT = -len(_MISSING_FLAGS)
_CLOCK_AT = _MISSING_FLAGS_AT - _CLOCK.shape[1]


def feature_count(signal: str) -> int:
    return len(MEASURES[signal]) * len(ASPECTS) - _CLOCK_AT


class Features:
    """One input's features, from its first usable epoch on."""

    def __init__(self, signal: str) -> None:
        self._baseline = RunningBaseline(len(MEASURES[signal]))
        self._count = feature_count(signal)
        powers = len(EEG_POWERS) if signal == "eeg" else 0
        self._with_gain = slice(VALUE, powers * len(ASPECTS), len(ASPECTS))
        self._epochs = 0

    def push(self, measures: Floats) -> Weights:
        """Takes (epochs, measures) and gives (epochs, features)."""
        features = np.empty((len(measures), self._count), np.float32)
        self._baseline.push(measures, features)
        epochs = np.arange(self._epochs, self._epochs + len(measures))
        self._epochs += len(measures)
        features[:, self._with_gain] = 0
        features[:, _CLOCK_AT:_MISSING_FLAGS_AT] = _CLOCK.take(epochs, axis=0, mode="wrap")
        features[:, _MISSING_FLAGS_AT:] = np.isnan(measures.take(_MISSING_FLAGS, axis=1))
        return features


def by_measure(features: Weights, signal: str) -> Weights:
    """A view of the features as (..., measures, aspects), without the clock and the flags."""
    return features[..., :_CLOCK_AT].reshape(*features.shape[:-1], len(MEASURES[signal]), -1)
