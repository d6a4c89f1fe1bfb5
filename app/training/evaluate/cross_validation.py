"""Cross-validation by subject. Its networks, taken together, are the model.

A night is predicted by networks that never saw its subject, with the calibration and thresholds
that the other folds' subjects gave.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ....dsp.errors import InputError
from ....dsp.sleep.model.gru import GruEnsemble
from ....dsp.sleep.model.model import Predictor
from ..data.augmentation import another_latency
from ..data.dataset import TrainingRecord
from ..fit.hyperparameters import FAMILIES, Family
from ..fit.networks import fit_networks, predict
from ..fit.trainer import Pool, join
from ..fit.tuning import tune

MIN_SUBJECTS = 3

Folds = dict[TrainingRecord, int]
HeldOut = dict[TrainingRecord, Predictor]
"""For each night, a predictor that knows nothing of its subject."""


@dataclass(frozen=True, slots=True)
class Plan:
    """`effort` scales the steps of each fit."""

    name: str = "own"
    folds: int = 5
    effort: float = 1.0
    seed: int = 1


def cross_validate(
    nights: Sequence[TrainingRecord], plan: Plan, on_progress: Callable[[float], object]
) -> tuple[dict[str, Predictor], HeldOut]:
    """Each input's predictor, and each night's held-out one. Progress comes in shares of 1."""
    folds = assign_folds(nights, plan.folds)
    work = {
        family.scaled(plan.effort): own
        for family in FAMILIES
        if (own := [night for night in nights if night.signal in family.signals])
    }
    steps = sum(
        recipe.steps * len({folds[night] for night in own})
        for family, own in work.items()
        for recipe in family.recipes + family.teachers * any(not n.staged for n in own)
    )
    predictors: dict[str, Predictor] = {}
    held_out: HeldOut = {}
    for family, own in work.items():
        rng = np.random.default_rng(plan.seed)
        ensembles = fit_folds(own, folds, family, rng, lambda: on_progress(1 / steps))
        whole, by_night = tune_folds(own, folds, ensembles, rng)
        predictors |= whole
        held_out |= by_night
    return predictors, held_out


def assign_folds(nights: Sequence[TrainingRecord], count: int) -> Folds:
    """Deals out each input's subjects in order of name. A subject has one fold for all inputs."""
    dealt: dict[str, int] = {}
    staged = [night for night in nights if night.staged]
    for signal in sorted({night.signal for night in staged}):
        subjects = sorted({night.entry.subject for night in staged if night.signal == signal})
        for subject in subjects:
            dealt.setdefault(subject, len(dealt) % count)
        if len(subjects) < MIN_SUBJECTS or len({dealt[subject] for subject in subjects}) < 2:
            raise InputError(
                f"Too few subjects have {signal} to validate a model of it: {len(subjects)}. "
                f"Give at least {MIN_SUBJECTS}, or leave that input out (--ecg none, --eeg none)."
            )
    for night in nights:
        if not any(each.signal == night.signal for each in staged):
            raise InputError(
                f"{night.entry.recording.name} has {night.signal}, but no recording with a "
                "hypnogram does. Add some, or leave it out of --unstaged."
            )
        dealt.setdefault(night.entry.subject, len(dealt) % count)
    return {night: dealt[night.entry.subject] for night in nights}


def fit_folds(
    nights: Sequence[TrainingRecord],
    folds: Folds,
    family: Family,
    rng: np.random.Generator,
    on_step: Callable[[], object],
) -> dict[int, GruEnsemble]:
    pool = Pool(nights, family.pool_epochs, rng)
    return {
        fold: fit_networks(pool, [n for n in nights if folds[n] != fold], family, rng, on_step)
        for fold in sorted({folds[night] for night in nights})
    }


def tune_folds(
    nights: Sequence[TrainingRecord],
    folds: Folds,
    ensembles: dict[int, GruEnsemble],
    rng: np.random.Generator,
) -> tuple[dict[str, Predictor], HeldOut]:
    staged = [night for night in nights if night.staged]
    copies = {night: night.excerpt(another_latency(night, rng)) for night in staged}
    unseen = {night: predict(ensembles[folds[night]], night) for night in nights}
    shifted = {night: predict(ensembles[folds[night]], copy) for night, copy in copies.items()}

    def tuned(ensemble: GruEnsemble, left_out: int | None) -> dict[str, Predictor]:
        tunings = tune(
            {night: unseen[night] for night in nights if folds[night] != left_out},
            {copies[night]: shifted[night] for night in staged if folds[night] != left_out},
        )
        return {signal: Predictor(ensemble, tuning) for signal, tuning in tunings.items()}

    by_fold = {fold: tuned(ensemble, fold) for fold, ensemble in ensembles.items()}
    held_out = {night: by_fold[folds[night]][night.signal] for night in nights}
    return tuned(join(list(ensembles.values())), None), held_out
