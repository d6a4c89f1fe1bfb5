"""What can be had without the signal's measures. Each fit is cross-validated by subject."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from somnocast.app.training.data.labels import expert_labels
from somnocast.app.training.evaluate.metrics import Outcome
from somnocast.app.training.fit.night_table import side_by_side
from somnocast.dsp.arrays import Floats
from somnocast.dsp.records import Event
from somnocast.dsp.sleep.episodes import INSIDE, OUTSIDE, EpisodeTrigger, OnsetDetector
from somnocast.dsp.sleep.model.outputs import EPISODE_AHEAD, STAGE
from somnocast.dsp.sleep.scoring import warning_times_s
from somnocast.dsp.stages import EPISODE_HORIZON_S, EPISODES, EPOCH_S, STAGES, UNSCORED

FOLDS = 5
SHARE_EPOCHS = (4, 10, 40, 120)
THRESHOLDS = np.geomspace(0.02, 0.8, 120)
ONSET_RUN_EPOCHS = 4


def staged_by_clock(nights: Sequence[Outcome]) -> list[Outcome]:
    """Against each stage's share: by plain odds, the clock would always say light sleep."""
    p = _held_out(nights, lambda night: np.arange(len(night.stages))[:, None], STAGE)
    shares = np.concatenate(p).mean(axis=0)
    return [
        replace(night, stages=(each - shares).argmax(axis=1))
        for night, each in zip(nights, p, strict=True)
    ]


def announced_by_stages(nights: Sequence[Outcome]) -> list[Outcome]:
    """The events of a forecaster that knows only our stages so far and the clock.

    It warns by the monitor's rule, as often as we do. Its onset is two minutes in the stage.
    """
    p = side_by_side(_held_out(nights, _history, EPISODE_AHEAD), 0)
    stages = side_by_side([night.stages for night in nights], UNSCORED)
    inside, outside = INSIDE[stages], OUTSIDE[stages]
    detector = OnsetDetector(inside.shape[1:])
    trigger = EpisodeTrigger((len(THRESHOLDS), *inside.shape[1:]))
    onsets, warnings = [], []
    for epoch in range(len(p)):
        run = inside[max(epoch + 1 - ONSET_RUN_EPOCHS, 0) : epoch + 1].sum(axis=0)
        onsets.append(detector.push(run, ONSET_RUN_EPOCHS, inside[epoch], outside[epoch]))
        allowed = outside[epoch] & outside[max(epoch - 1, 0)] & ~detector.running
        warnings.append(trigger.push(p[epoch], THRESHOLDS[:, None, None], allowed))

    events: list[list[Event]] = [[] for _ in nights]
    by_kind = zip(EPISODES, np.transpose(onsets), np.transpose(warnings), strict=True)
    for kind, begun, warned in by_kind:
        ours = sum(len(warning_times_s(n.events, f"to_{kind}", EPISODE_HORIZON_S)) for n in nights)
        # The lowest thresholds warn seldom too, as they never re-arm.
        enough = np.flatnonzero(warned.sum(axis=(0, 2)) >= ours)
        threshold = enough[-1] if len(enough) else warned.sum(axis=(0, 2)).argmax()
        for night, epoch in np.argwhere(warned[:, threshold]):
            t_s = (epoch + 1.0) * EPOCH_S
            events[night].append(Event(t_s, "warning", f"to_{kind}", horizon_s=EPISODE_HORIZON_S))
        for night, epoch in np.argwhere(begun):
            events[night].append(Event((epoch + 1.0) * EPOCH_S, "onset", kind))
    return [replace(night, events=own) for night, own in zip(nights, events, strict=True)]


def _history(night: Outcome) -> Floats:
    """The clock; and for each stage the time since it, the time in it, and its recent shares."""
    epochs = np.arange(len(night.stages))
    columns = [epochs]
    for stage in range(len(STAGES)):
        now = night.stages == stage
        columns += [epochs - np.maximum.accumulate(epochs * each) for each in (now, ~now)]
        columns += [np.convolve(now, np.ones(n))[: len(now)] for n in SHARE_EPOCHS]
        columns.append(np.cumsum(now))
    return np.column_stack(columns)


def _held_out(
    nights: Sequence[Outcome], knowledge: Callable[[Outcome], Floats], outputs: slice
) -> list[Floats]:
    """Each night's probabilities of those outputs, from trees that never saw its subject."""
    subjects = sorted({night.subject for night in nights})
    folds = [subjects.index(night.subject) % FOLDS for night in nights]
    known = [knowledge(night) for night in nights]
    x = np.concatenate(known)
    y = np.concatenate([expert_labels(night.hypnogram).targets[:, outputs] for night in nights])
    scored = np.concatenate([night.hypnogram != UNSCORED for night in nights])
    fold_of = np.repeat(folds, [len(each) for each in known])
    p = np.empty(y.shape)
    for fold in set(folds):
        taught = scored & (fold_of != fold)
        for column in range(y.shape[1]):
            trees = HistGradientBoostingClassifier(
                max_iter=60, max_depth=4, min_samples_leaf=200, early_stopping=False, random_state=0
            ).fit(x[taught], y[taught, column])
            p[fold_of == fold, column] = trees.predict_proba(x[fold_of == fold])[:, 1]
    return np.split(p, np.cumsum([len(each) for each in known])[:-1])
