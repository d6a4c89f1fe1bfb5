"""Completes the model with what its cross-validation showed."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ....dsp.sleep.model.model import (
    Predictor,
    SleepModel,
    Tuning,
    Validation,
    WarningRule,
    fingerprint,
)
from ....dsp.sleep.settings import NORMAL
from ....dsp.stages import EPISODES, EPOCH_S, TRANSITIONS, UNSCORED
from ....stream.model.npz import model_bytes
from ..fit.episode_rule import passes
from .cross_validation import HeldOut
from .metrics import Figures, Outcome
from .predictions import Result


def validated_model(
    name: str, predictors: Mapping[str, Predictor], held_out: HeldOut, results: Sequence[Result]
) -> SleepModel:
    """`results` are at normal sensitivity."""
    finished = {}
    for signal, predictor in predictors.items():
        outcomes = [result.outcome for result in results if result.signals == signal]
        by_night = [each.tuning for night, each in held_out.items() if night.signal == signal]
        siblings = [
            name for name, each in predictors.items() if each.ensemble is predictor.ensemble
        ]
        taught_by = [n.hypnogram for n in held_out if n.staged and n.signal in siblings]
        validation = Validation(
            np.array([(n.hypnogram != UNSCORED).sum() * EPOCH_S / 60 for n in outcomes]),
            np.array([night.errors_min() for night in outcomes]),
            np.unique([night.subject for night in outcomes], return_inverse=True)[1].astype(
                np.int64
            ),
            np.unique(np.array([fingerprint(each) for each in taught_by], np.int64)),
        )
        tuning = _proven(predictor.tuning, by_night, outcomes)
        finished[signal] = Predictor(predictor.ensemble, tuning, validation)
    digest = hashlib.sha256(model_bytes(SleepModel(name, finished))).hexdigest()
    return SleepModel(f"{name}+{digest[:8]}", finished)


def _proven(tuning: Tuning, held_out: Sequence[Tuning], outcomes: Sequence[Outcome]) -> Tuning:
    """A kind stays on only if it also did well with thresholds that other subjects set.

    The precisions that events will quote become those of that stricter test.
    """
    assert tuning.episodes is not None
    figures = Figures(outcomes)
    episodes = [figures.episode(kind) for kind in EPISODES]
    transitions = [figures.transition(kind) for kind in TRANSITIONS]
    raised, came_true, chance, right = (
        np.array([each[name].value for each in episodes])
        for name in ("warnings", "came_true", "chance", "onsets_right")
    )
    skill, precision = (
        np.array([each[name].value for each in transitions])
        for name in ("brier_skill", "precision")
    )
    votes = np.mean([each.transitions.on_by_default for each in held_out], axis=0)
    return replace(
        tuning,
        transitions=_amended(tuning.transitions, precision, (skill > 0) & (votes > 0.5)),
        episodes=_amended(tuning.episodes, came_true, passes(came_true * raised, raised, chance)),
        onsets=replace(tuning.onsets, precisions=_where_known(tuning.onsets.precisions, right)),
    )


def _amended(rule: WarningRule, precisions: np.ndarray, proven: np.ndarray) -> WarningRule:
    by_sensitivity = rule.precisions.copy()
    by_sensitivity[NORMAL] = _where_known(by_sensitivity[NORMAL], precisions)
    return WarningRule(rule.thresholds, by_sensitivity, rule.on_by_default & proven)


def _where_known(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """A precision that rested on too few events stays unknown."""
    return np.where(np.isnan(old), np.nan, new)
