"""The thresholds and defaults of the 180 s warnings, from held-out predictions."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.sleep.decisions import ENTERS, LEAVES, TransitionTrigger
from ....dsp.sleep.model.model import WarningRule
from ....dsp.sleep.model.outputs import TRANSITION
from ....dsp.sleep.settings import NORMAL
from ....dsp.stages import TRANSITIONS
from ..data.dataset import TrainingRecord
from ..evaluate.metrics import resampled_counts
from .night_table import NightTable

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


def fit_transition_rule(table: NightTable) -> WarningRule:
    forecasts, judged = table.p[..., TRANSITION], table.judged
    allowed = LEAVES[table.stages] & ~ENTERS[table.previous] & table.fresh[..., None]
    coming = table.targets[..., TRANSITION] & judged[..., None]
    chance = (coming.sum(axis=(0, 1)) + 1) / (judged.sum() + 1)
    candidates = np.minimum(LIFTS[:, None] * chance, 1)
    raised, true = _count_warnings(forecasts, candidates, allowed, judged, coming)
    chosen = _choose(raised.sum(axis=1), true.sum(axis=1), table.hours)
    kinds = np.arange(len(TRANSITIONS))
    raised, true = raised[chosen, :, kinds], true[chosen, :, kinds]  # (levels, kinds, nights)
    with np.errstate(invalid="ignore"):
        precisions = true.sum(axis=-1) / raised.sum(axis=-1)

    squared_errors = ((forecasts - coming) ** 2)[judged].mean(axis=0)
    skilful = squared_errors < (1 - MIN_BRIER_SKILL) * coming[judged].var(axis=0)
    open_to_warn = allowed & judged[..., None]
    by_night = np.array(
        [true[NORMAL].T, raised[NORMAL].T, (coming & open_to_warn).sum(0), open_to_warn.sum(0)]
    )
    often_true = precisions[NORMAL] >= MIN_LIFT * chance
    on = skilful & often_true & _beats_luck(table.nights, by_night)
    return WarningRule(candidates[chosen, kinds], precisions, on)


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
    thresholds = np.broadcast_to(candidates[:, None], shape).astype(forecasts.dtype)
    counted = np.broadcast_to(judged[..., None], coming.shape).copy()
    trigger = TransitionTrigger(shape)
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
