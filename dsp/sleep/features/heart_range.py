"""Whether a heart is far outside those that a model has seen asleep."""

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ..model.gru import Weights
from .baseline import ASPECTS, MEDIUM, OFFSET, VALUE
from .heart import HEART_MEASURES

RANGE_MEASURES = ("rate", "rate_wander", "rmssd")
"""The epoch's own rate, which shows exercise at once, and two measures of variability over some
5 min, which show a paced heart or a stuck sensor. All are logarithms."""

_FIRST = np.array([HEART_MEASURES.index(name) * len(ASPECTS) for name in RANGE_MEASURES])
_SMOOTHED = np.array([name != "rate" for name in RANGE_MEASURES])
_TERMS = np.array([_FIRST + VALUE, _FIRST + np.where(_SMOOTHED, MEDIUM, OFFSET), _FIRST + OFFSET])
_SIGNS = np.array([1.0, 1.0, -1.0])


def range_measures(features: Weights) -> Floats:
    """`RANGE_MEASURES` along the last axis, from a heart's features."""
    return _SIGNS @ features.take(_TERMS, axis=-1)


def out_of_range(features: Weights, limits: Floats) -> NDArray[np.bool_]:
    """`limits` has the lowest values, then the highest. An unknown measure or limit passes."""
    values = range_measures(features)
    return ((values < limits[0]) | (values > limits[1])).any(axis=-1)
