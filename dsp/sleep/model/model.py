"""A trained sleep model: for each input, what foretells the stages and how far to trust it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ...arrays import Floats
from ...stages import STAGES
from .gru import GruEnsemble


@dataclass(frozen=True, slots=True, eq=False)
class Tuning:
    """What cross-validation found out about one input. Kinds follow `stages.TRANSITIONS`.

    `calibration` maps the committee's cues to calibrated log odds. `handicaps` come off the
    stages' probabilities before one is chosen. `thresholds`, and the `precisions` that they gave
    (NaN without warnings), are by sensitivity and kind. `signatures` are the measures' usual
    trends before each kind.
    """

    calibration: Floats
    handicaps: Floats
    thresholds: Floats
    precisions: Floats
    beats_chance: NDArray[np.bool_]
    signatures: Floats


@dataclass(frozen=True, slots=True, eq=False)
class Predictor:
    committee: GruEnsemble
    tuning: Tuning


@dataclass(frozen=True, slots=True, eq=False)
class SleepModel:
    """`predictors` has some or all of the inputs in `features.MEASURES`."""

    version: str
    predictors: Mapping[str, Predictor]


def probabilities(log_odds: Floats) -> tuple[Floats, Floats]:
    """The stages' probabilities, which sum to 1, and the transitions'."""
    stages = log_odds[..., : len(STAGES)]
    total = np.logaddexp.reduce(stages, axis=-1, keepdims=True)
    return np.exp(stages - total), expit(log_odds[..., len(STAGES) :])
