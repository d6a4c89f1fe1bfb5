"""The thresholds of the onsets and of the 10 min warnings, from held-out predictions."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ....dsp.arrays import Floats
from ....dsp.sleep.episodes import INSIDE, OUTSIDE, EpisodeTrigger, Flags, OnsetDetector
from ....dsp.sleep.model.model import OnsetRule, WarningRule
from ....dsp.sleep.model.outputs import EPISODE_AHEAD, IN_EPISODE
from ....dsp.sleep.outcomes import between, episode_starts_s
from ....dsp.sleep.scoring import ONSET_TOLERANCE_S, onsets_right
from ....dsp.sleep.settings import NORMAL
from ....dsp.stages import EPISODES, EPOCH_S, Hypnogram
from .night_table import NightTable, side_by_side

ONSET_THRESHOLDS = np.linspace(0.5, 0.95, 19)
"""No episode is announced unless it is more likely than not."""
WANTED_RIGHT = 0.9
LEAST_CAUGHT = 0.6
"""Of the most episodes that any threshold catches. An onset that hardly ever comes is no use."""

WARNING_THRESHOLDS = np.geomspace(0.06, 0.7, 28)
SENSITIVITY_STEPS = np.array([3, 0, -4])
"""From the normal threshold to that of each sensitivity, in `WARNING_THRESHOLDS`."""
# What a kind must show to be on by default.
MIN_PRECISION = 0.25
MIN_LIFT = 2.0
MIN_TRUE_WARNINGS = 10

MIN_JUDGED_EVENTS = 10
"""With fewer in validation, an event states no precision: four right out of four is not 100%."""
SMOOTHING_STEPS = 1.5
"""Counts are smoothed over neighbouring thresholds, so that no lucky one is chosen."""


def fit_onset_rule(table: NightTable) -> OnsetRule:
    """The lowest threshold with nine onsets in ten right, or the nearest that catches enough."""
    by_night = [_onset_outcomes(night.hypnogram) for night in table.nights]
    outcomes = side_by_side(by_night, False) & table.judged[..., None, None]
    fires, _ = run_onsets(table, ONSET_THRESHOLDS[:, None, None])
    raised, right, timely = (_count(fires, outcomes[:, :, k]) for k in range(3))
    share_right = _smoothed(right) / np.maximum(_smoothed(raised), 1)
    caught = _smoothed(timely)
    merit = np.minimum(share_right, WANTED_RIGHT) + (caught >= LEAST_CAUGHT * caught.max(axis=0))
    thresholds = ONSET_THRESHOLDS[merit.argmax(axis=0)]
    fires, _ = run_onsets(table, thresholds[None, None])
    precisions = _precisions(_count(fires, outcomes[:, :, 1]), _count(fires, outcomes[:, :, 0]))
    return OnsetRule(thresholds, precisions[0])


def fit_episode_rule(table: NightTable, onsets: OnsetRule) -> WarningRule:
    """The normal threshold has the best F1 of those whose warnings come true often enough."""
    raised, true = count_warnings(table, onsets)
    outside = OUTSIDE[table.hypnograms]
    coming = table.targets[..., EPISODE_AHEAD] & outside
    chance = coming.sum(axis=(0, 1)) / np.maximum(outside.sum(axis=(0, 1)), 1)
    f1 = 2 * _smoothed(true) / (_smoothed(raised) + _episodes(table))
    enough = passes(_smoothed(true), _smoothed(raised), chance)
    steps = len(WARNING_THRESHOLDS)
    normal = (f1 + enough).argmax(axis=0)
    normal = normal.clip(-SENSITIVITY_STEPS.min(), steps - 1 - SENSITIVITY_STEPS.max())
    chosen = normal + SENSITIVITY_STEPS[:, None]
    raised, true = (np.take_along_axis(each, chosen, axis=0) for each in (raised, true))
    on = passes(true[NORMAL], raised[NORMAL], chance)
    return WarningRule(WARNING_THRESHOLDS[chosen], _precisions(true, raised), on)


def passes(true: Floats, raised: Floats, chance: Floats) -> Flags:
    """The rule for whether a kind warns by default."""
    least = np.maximum(MIN_PRECISION, MIN_LIFT * chance)
    return (true >= least * raised) & (true >= MIN_TRUE_WARNINGS)


def run_onsets(table: NightTable, thresholds: Floats) -> tuple[Flags, Flags]:
    """Where onsets fire, and where episodes run, by (epoch, threshold, night, kind)."""
    shape = (len(thresholds), len(table.nights), len(EPISODES))
    fires, running = np.empty((2, len(table.p), *shape), bool)
    detector = OnsetDetector(shape)
    for epoch, (row, stages) in enumerate(zip(table.p[..., IN_EPISODE], table.stages, strict=True)):
        fires[epoch] = detector.push(row, thresholds, INSIDE[stages], OUTSIDE[stages])
        running[epoch] = detector.running
    return fires, running


def count_warnings(table: NightTable, onsets: OnsetRule) -> tuple[Floats, Floats]:
    """The warnings raised, and those that came true, by (threshold, kind)."""
    running = run_onsets(table, onsets.thresholds[None, None])[1][:, 0]
    allowed = OUTSIDE[table.stages] & OUTSIDE[table.previous] & ~running & table.fresh[..., None]
    trigger = EpisodeTrigger((len(WARNING_THRESHOLDS), *allowed.shape[1:]))
    thresholds = WARNING_THRESHOLDS[:, None, None]
    rows = zip(table.p[..., EPISODE_AHEAD], allowed, strict=True)
    fires = np.array([trigger.push(row, thresholds, open_now) for row, open_now in rows])
    judged = np.broadcast_to(table.judged[..., None], allowed.shape)
    return _count(fires, judged), _count(fires, judged & table.targets[..., EPISODE_AHEAD])


def _precisions(true: Floats, raised: Floats) -> Floats:
    return np.where(raised >= MIN_JUDGED_EVENTS, true / np.maximum(raised, 1), np.nan)


def _onset_outcomes(hypnogram: Hypnogram) -> Flags:
    """By (epoch, outcome, kind): an onset there would count, be right, and catch an episode."""
    ends_s = (np.arange(len(hypnogram)) + 1.0) * EPOCH_S
    spans_s = (ends_s - ONSET_TOLERANCE_S, ends_s + ONSET_TOLERANCE_S)
    right = [onsets_right(hypnogram, kind, ends_s) for kind in EPISODES]
    timely = [between(episode_starts_s(hypnogram, kind), *spans_s)[1] for kind in EPISODES]
    return np.array([np.ones_like(right), right, timely]).transpose(2, 0, 1)


def _count(fires: Flags, where: Flags) -> Floats:
    epoch, threshold, night, kind = np.unravel_index(np.flatnonzero(fires), fires.shape)
    counts = np.zeros((fires.shape[1], len(EPISODES)))
    np.add.at(counts, (threshold, kind), where[epoch, night, kind])
    return counts


def _episodes(table: NightTable) -> NDArray[np.int_]:
    counts = [[len(episode_starts_s(n.hypnogram, k)) for k in EPISODES] for n in table.nights]
    return np.maximum(np.sum(counts, axis=0), 1)


def _smoothed(counts: Floats) -> Floats:
    return gaussian_filter1d(counts, SMOOTHING_STEPS, axis=0, mode="nearest")
