"""Cross-validation by subject. Its networks, taken together, are the model.

A night is predicted by networks that never saw its subject, with the calibration, thresholds and
default warnings that the other folds' subjects gave.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.errors import InputError
from ....dsp.sleep.model.gru import CUES, GruEnsemble
from ....dsp.sleep.model.model import Predictor, SleepModel, probabilities
from ....dsp.stages import STAGES, UNSCORED
from ....stream.model.npz import model_bytes
from ..data.dataset import TrainingRecord
from ..fit.hyperparameters import FAMILIES, Family
from ..fit.thresholds import tune
from ..fit.trainer import Pool, fit_member, join

MIN_SUBJECTS = 3


@dataclass(frozen=True, slots=True, eq=False)
class HeldOut:
    """What a predictor that knows nothing of the night's subject makes of each epoch."""

    night: TrainingRecord
    predictor: Predictor
    log_odds: Floats


@dataclass(frozen=True, slots=True)
class Plan:
    """`effort` scales the steps of each fit."""

    name: str = "own"
    folds: int = 5
    effort: float = 1.0
    seed: int = 1


def train(
    nights: Sequence[TrainingRecord], plan: Plan, on_progress: Callable[[float], object]
) -> tuple[SleepModel, list[HeldOut]]:
    """The model, and every night's cross-validated prediction. Progress comes in shares of 1."""
    folds = assign_folds(nights, plan.folds)
    work = {
        family.scaled(plan.effort): own
        for family in FAMILIES
        if (own := [night for night in nights if night.signal in family.signals])
    }
    steps = sum(
        recipe.steps * len({folds[night] for night in own})
        for family, own in work.items()
        for recipe in family.recipes
    )
    predictors: dict[str, Predictor] = {}
    held_out: list[HeldOut] = []
    for family, own in work.items():
        committees = _fit_folds(own, folds, family, plan.seed, lambda: on_progress(1 / steps))
        whole = join(list(committees.values()))
        unseen = {night: predict(committees[folds[night]], night) for night in own}
        held_out += _hold_out(unseen, folds, committees)
        for signal, tuning in tune(unseen).items():
            proven = _proven([each for each in held_out if each.night.signal == signal])
            tuning = replace(tuning, beats_chance=tuning.beats_chance & proven)
            predictors[signal] = Predictor(whole, tuning)
    digest = hashlib.sha256(model_bytes(SleepModel(plan.name, predictors))).hexdigest()
    return SleepModel(f"{plan.name}+{digest[:8]}", predictors), held_out


def assign_folds(nights: Sequence[TrainingRecord], count: int) -> dict[TrainingRecord, int]:
    """Deals out each input's subjects in order of name. A subject has one fold for all inputs."""
    dealt: dict[str, int] = {}
    for signal in sorted({night.signal for night in nights}):
        subjects = sorted({night.entry.subject for night in nights if night.signal == signal})
        for subject in subjects:
            dealt.setdefault(subject, len(dealt) % count)
        if len(subjects) < MIN_SUBJECTS or len({dealt[subject] for subject in subjects}) < 2:
            raise InputError(
                f"Too few subjects have {signal} to validate a model of it: {len(subjects)}. "
                f"Give at least {MIN_SUBJECTS}, or leave that input out (--ecg none, --eeg none)."
            )
    return {night: dealt[night.entry.subject] for night in nights}


def predict(committee: GruEnsemble, night: TrainingRecord) -> Floats:
    """Each epoch's cues, which are 0 where it is not usable."""
    cues = np.zeros((len(night.usable), CUES))
    cues[night.usable] = committee.run(night.features, committee.start())
    return cues


def _fit_folds(
    nights: Sequence[TrainingRecord],
    folds: dict[TrainingRecord, int],
    family: Family,
    seed: int,
    on_step: Callable[[], object],
) -> dict[int, GruEnsemble]:
    rng = np.random.default_rng(seed)
    pool = Pool(nights, family.pool_epochs, rng)
    committees = {}
    for fold in sorted({folds[night] for night in nights}):
        others = [night for night in nights if folds[night] != fold]
        committees[fold] = join(
            [fit_member(pool, others, recipe, rng, on_step) for recipe in family.recipes]
        )
    return committees


def _hold_out(
    unseen: dict[TrainingRecord, Floats],
    folds: dict[TrainingRecord, int],
    committees: dict[int, GruEnsemble],
) -> list[HeldOut]:
    held_out = []
    for fold, committee in committees.items():
        tunings = tune({night: cues for night, cues in unseen.items() if folds[night] != fold})
        for night in (night for night in unseen if folds[night] == fold):
            tuning = tunings[night.signal]
            log_odds = unseen[night] @ tuning.calibration
            held_out.append(HeldOut(night, Predictor(committee, tuning), log_odds))
    return held_out


def _proven(held_out: Sequence[HeldOut]) -> NDArray[np.bool_]:
    """The kinds that most folds turned on, and whose held-out forecasts beat the base rate."""
    forecasts, coming = [], []
    for each in held_out:
        judged = each.night.usable & (each.night.hypnogram != UNSCORED)
        forecasts.append(probabilities(each.log_odds[judged])[1])
        coming.append(each.night.targets[judged, len(STAGES) :])
    truth = np.concatenate(coming)
    skilful = ((np.concatenate(forecasts) - truth) ** 2).mean(axis=0) < truth.var(axis=0)
    votes = np.mean([each.predictor.tuning.beats_chance for each in held_out], axis=0)
    return skilful & (votes > 0.5)
