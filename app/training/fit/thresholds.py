"""Sets an input's calibration, thresholds and default warnings from held-out predictions."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.sleep.decisions import LEAVES, Trigger, choose_stage
from ....dsp.sleep.features.vector import trends
from ....dsp.sleep.model.model import Tuning, probabilities
from ....dsp.sleep.scoring import confusion, kappa
from ....dsp.stages import EPOCH_S, STAGES, TRANSITIONS, UNSCORED
from ..data.dataset import TrainingRecord
from ..evaluate.metrics import resampled_counts
from .calibration import fit_calibration

# By sensitivity: the most false warnings of one kind in an hour, and the lowest threshold, as a
# multiple of the share of epochs that the kind follows.
FALSE_PER_HOUR = (0.5, 1.35, 2.5)
LOWEST_LIFT = (3.0, 1.6, 1.2)
LIFTS = np.geomspace(1.2, 20, 45)
# What a kind must show to be on by default.
MIN_LIFT = 1.5
MIN_TRUE_WARNINGS = 5
MIN_BRIER_SKILL = 0.01
CONFIDENCE = 0.95

_KINDS = slice(len(STAGES), None)
_EPOCHS_PER_HOUR = 3600 / EPOCH_S


def _side_by_side(series: Sequence[NDArray], fill: float) -> NDArray:
    """(epochs, nights, ...), with the shorter nights filled out."""
    shape = (max(map(len, series)), len(series), *series[0].shape[1:])
    table = np.full(shape, fill, series[0].dtype)
    for night, values in enumerate(series):
        table[: len(values), night] = values
    return table


def tune(predictions: Mapping[TrainingRecord, Floats]) -> dict[str, Tuning]:
    """A tuning for each input, from the cues of networks that never saw the nights' subjects.

    Inputs that share their networks share a calibration, which few subjects would make unsteady.
    """
    judged = {night: night.usable & (night.hypnogram != UNSCORED) for night in predictions}
    calibration = fit_calibration(
        np.concatenate([predictions[night][rows] for night, rows in judged.items()]),
        np.concatenate([night.targets[rows] for night, rows in judged.items()]),
        heart=all(night.signal != "eeg" for night in predictions),
    )
    tunings = {}
    for signal in sorted({night.signal for night in predictions}):
        nights = [night for night in predictions if night.signal == signal]
        log_odds = _side_by_side([predictions[night] @ calibration for night in nights], 0)
        tunings[signal] = _tune_input(nights, log_odds, calibration)
    return tunings


def _tune_input(nights: Sequence[TrainingRecord], log_odds: Floats, calibration: Floats) -> Tuning:
    targets = _side_by_side([night.targets for night in nights], False)
    hypnograms = _side_by_side([night.hypnogram for night in nights], UNSCORED)
    usable = _side_by_side([night.usable for night in nights], False)
    fresh = _side_by_side([night.fresh for night in nights], False)
    judged = usable & (hypnograms != UNSCORED)

    stages, forecasts = probabilities(log_odds)
    forecasts[~usable] = np.nan
    # κ is highest if each stage is handicapped by κ times its share of the epochs.
    plain_kappa = kappa(confusion(hypnograms[judged], stages[judged].argmax(axis=-1))) or 0
    handicaps = max(plain_kappa, 0) * targets[judged][:, : len(STAGES)].mean(axis=0)
    allowed = LEAVES[_follow_stages(stages, handicaps, usable)] & fresh[..., None]

    coming = targets[..., _KINDS] & judged[..., None]
    chance = (coming.sum(axis=(0, 1)) + 1) / (judged.sum() + 1)
    candidates = np.minimum(LIFTS[:, None] * chance, 1)
    raised, true = _count_warnings(forecasts, candidates, allowed, judged, coming)
    chosen = _choose(raised.sum(axis=1), true.sum(axis=1), judged.sum() / _EPOCHS_PER_HOUR)
    kinds = np.arange(len(TRANSITIONS))
    raised, true = raised[chosen, :, kinds], true[chosen, :, kinds]  # (levels, kinds, nights)
    with np.errstate(invalid="ignore"):
        precisions = true.sum(axis=-1) / raised.sum(axis=-1)

    squared_errors = ((forecasts - coming) ** 2)[judged].mean(axis=0)
    skilful = squared_errors < (1 - MIN_BRIER_SKILL) * coming[judged].var(axis=0)
    open_to_warn = allowed & judged[..., None]
    by_night = np.array(
        [true[1].T, raised[1].T, (coming & open_to_warn).sum(axis=0), open_to_warn.sum(axis=0)]
    )
    return Tuning(
        calibration,
        handicaps,
        candidates[chosen, kinds],
        precisions,
        skilful & (precisions[1] >= MIN_LIFT * chance) & _beats_luck(nights, by_night),
        _signatures(nights),
    )


def _follow_stages(
    stages: Floats, handicaps: Floats, usable: NDArray[np.bool_]
) -> NDArray[np.intp]:
    chosen = np.empty(usable.shape, np.intp)
    stage = np.full(usable.shape[1], UNSCORED)
    for epoch, row in enumerate(stages):
        stage = chosen[epoch] = np.where(usable[epoch], choose_stage(row, handicaps, stage), stage)
    return chosen


def _count_warnings(
    forecasts: Floats,
    candidates: Floats,
    allowed: NDArray[np.bool_],
    judged: NDArray[np.bool_],
    coming: NDArray[np.bool_],
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The warnings raised, and those that came true, by (candidate threshold, night, kind)."""
    shape = (len(candidates), *forecasts.shape[1:])
    raised, true = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
    thresholds = np.broadcast_to(candidates[:, None], shape).copy()
    counted = np.broadcast_to(judged[..., None], coming.shape).copy()
    trigger = Trigger(shape)
    for epoch, row in enumerate(forecasts):
        fires = trigger.push(row, thresholds, allowed[epoch])
        raised += fires & counted[epoch]
        true += fires & coming[epoch]
    return raised, true


def _choose(raised: NDArray[np.int_], true: NDArray[np.int_], hours: float) -> NDArray[np.intp]:
    """For each sensitivity and kind, the lowest candidate from which on all keep to its limits."""
    worst_above = np.maximum.accumulate((raised - true)[::-1], axis=0)[::-1] / hours
    chosen = []
    for budget, lowest in zip(FALSE_PER_HOUR, LOWEST_LIFT, strict=True):
        fits = (worst_above <= budget) & (LIFTS[:, None] >= lowest)
        fits[-1] = True
        chosen.append(fits.argmax(axis=0))
    return np.array(chosen)


def _beats_luck(nights: Sequence[TrainingRecord], by_night: NDArray[np.int_]) -> NDArray[np.bool_]:
    """Whether warnings surely beat ones raised at random while the stage allows their kind."""
    true, raised, coming, epochs = resampled_counts([n.entry.subject for n in nights]) @ by_night
    surely = (true * epochs > coming * raised).mean(axis=0) >= CONFIDENCE
    return surely & (by_night[0].sum(axis=0) >= MIN_TRUE_WARNINGS)


def _signatures(nights: Sequence[TrainingRecord]) -> Floats:
    """How much each measure's trend before each kind differs from its usual one, in its SDs."""
    trend = np.concatenate([trends(night.features, night.signal) for night in nights])
    trend = np.clip(trend, -1, 1).astype(float)
    coming = np.concatenate([night.targets[night.usable, _KINDS] for night in nights])
    excess = coming.T @ (trend - trend.mean(axis=0)) / np.maximum(coming.sum(axis=0), 1)[:, None]
    return excess / (trend.std(axis=0) + 1e-6)
