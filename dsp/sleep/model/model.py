"""A trained sleep model: for each input, what foretells the stages and how far to trust it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...stages import STAGES, Hypnogram, stage_letters
from .gru import GruEnsemble

TOTALS = ("total_sleep", *STAGES)
"""The minutes of a night whose error is validated."""


@dataclass(frozen=True, slots=True, eq=False)
class WarningRule:
    """`thresholds`, and the `precisions` that they gave, are by sensitivity and kind."""

    thresholds: Floats
    precisions: Floats
    on_by_default: NDArray[np.bool_]


@dataclass(frozen=True, slots=True, eq=False)
class OnsetRule:
    """By kind of episode."""

    thresholds: Floats
    precisions: Floats


@dataclass(frozen=True, slots=True, eq=False)
class Tuning:
    """What held-out predictions set for one input. NaN stands for what the model lacks.

    `calibration` maps the ensemble's covariates to log odds. `stage_penalties` come off the
    stages' probabilities before one is chosen. `limits` are those of `heart_range.out_of_range`.
    """

    calibration: Floats
    stage_penalties: Floats
    limits: Floats
    transitions: WarningRule
    episodes: WarningRule | None
    onsets: OnsetRule


@dataclass(frozen=True, slots=True, eq=False)
class Validation:
    """The cross-validated nights of one input: their lengths, their errors and who they were.

    `errors_min` is ours less the expert's, by night and `TOTALS`. `subjects` numbers each
    night's sleeper. `fingerprints` has every hypnogram that taught the input's networks.
    """

    lengths_min: Floats
    errors_min: Floats
    subjects: NDArray[np.int64]
    fingerprints: NDArray[np.int64]


@dataclass(frozen=True, slots=True, eq=False)
class Predictor:
    ensemble: GruEnsemble
    tuning: Tuning
    validation: Validation | None = None


@dataclass(frozen=True, slots=True, eq=False)
class SleepModel:
    """`predictors` has some or all of the inputs in `features.MEASURES`."""

    version: str
    predictors: Mapping[str, Predictor]


def fingerprint(hypnogram: Hypnogram) -> int:
    """Tells a scored night from every other, whatever its file's name, format or offset."""
    digest = hashlib.sha256(stage_letters(hypnogram).replace("?", "").encode()).digest()
    return int.from_bytes(digest[:7])
