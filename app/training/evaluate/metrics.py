"""The figures of many nights together, with intervals from resampling their subjects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.records import Epoch, Event
from ....dsp.sleep.columns import EPISODE_COLUMNS
from ....dsp.sleep.episodes import OUTSIDE
from ....dsp.sleep.outcomes import followed, is_scored
from ....dsp.sleep.scoring import (
    aasm_stages_of,
    confusion,
    episode_outcomes,
    kappa,
    stages_of,
    warning_outcomes,
    warning_times_s,
)
from ....dsp.stages import (
    AASM_STAGES,
    EPISODE_HORIZON_S,
    EPISODES,
    EPOCH_S,
    TRANSITION_HORIZON_S,
    TRANSITIONS,
    UNSCORED,
    WAKE,
    AasmHypnogram,
    Hypnogram,
)

RESAMPLES = 1000
_SHARES = {
    "came_true": "warnings",
    "foreseen": "episodes",
    "onsets_right": "onsets",
    "caught": "episodes",
}
FORECASTS = (*(f"p_{kind}" for kind in TRANSITIONS), *(each.name for each in EPISODE_COLUMNS))


@dataclass(frozen=True, slots=True, eq=False)
class Outcome:
    """One night: by epoch, the expert's stages, ours and `FORECASTS`; and our events.

    A missing forecast is NaN, and counts as 0, as a missing stage counts as wrong.
    """

    subject: str
    hypnogram: Hypnogram
    stages: Hypnogram
    forecasts: Floats
    events: Sequence[Event]
    aasm_hypnogram: AasmHypnogram | None = None
    aasm_stages: AasmHypnogram | None = None

    def forecast(self, kind: str, horizon_s: int) -> Floats:
        name = f"p_{kind}" if horizon_s == TRANSITION_HORIZON_S else f"p_{kind[3:]}_10min"
        return np.nan_to_num(self.forecasts[:, FORECASTS.index(name)])

    def errors_min(self) -> Floats:
        """Our minutes less the expert's, over the scored epochs, for each of `TOTALS`."""
        counts = confusion(self.hypnogram, self.stages)
        by_stage = (counts.sum(axis=0)[:-1] - counts.sum(axis=1)) * EPOCH_S / 60
        return np.array([by_stage.sum() - by_stage[WAKE], *by_stage])


class Figure(NamedTuple):
    """A value and its 95% interval. All are NaN where there is nothing to measure."""

    value: float
    low: float
    high: float


def outcome(
    subject: str,
    hypnogram: Hypnogram,
    epochs: Sequence[Epoch],
    events: Sequence[Event],
    aasm: AasmHypnogram | None = None,
) -> Outcome:
    count = len(hypnogram)
    forecasts = np.full((count, len(FORECASTS)), np.nan)
    for epoch in epochs[:count]:
        forecasts[epoch.epoch] = [epoch.values[name] for name in FORECASTS]
    stages, aasm_stages = stages_of(epochs, count), aasm_stages_of(epochs, count)
    return Outcome(subject, hypnogram, stages, forecasts, events, aasm, aasm_stages)


def resampled_counts(subjects: Sequence[str]) -> NDArray[np.int64]:
    """How often each night (columns) is drawn in each bootstrap sample of the subjects (rows)."""
    names, owners = np.unique(subjects, return_inverse=True)
    shares = np.full(len(names), 1 / len(names))
    return np.random.default_rng(0).multinomial(len(names), shares, RESAMPLES)[:, owners]


class Figures:
    """Pools the scored epochs of some nights."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self._outcomes = outcomes
        resampled = resampled_counts([night.subject for night in outcomes])
        self._counts: Floats = np.vstack((np.ones(len(outcomes)), resampled))

    def kappa(self) -> Figure:
        tables = [confusion(night.hypnogram, night.stages) for night in self._outcomes]
        return _figure(np.array([kappa(table) for table in self._sums(tables)], dtype=float))

    def aasm_kappa(self) -> Figure:
        """Over five stages, on the nights where both the expert and we give them."""
        classes = len(AASM_STAGES)
        tables = np.zeros((len(self._outcomes), classes, classes + 1))
        for table, night in zip(tables, self._outcomes, strict=True):
            theirs, ours = night.aasm_hypnogram, night.aasm_stages
            if theirs is not None and ours is not None and (ours != UNSCORED).any():
                table += confusion(theirs, ours, classes)
        return _figure(np.array([kappa(table) for table in self._sums(tables)], dtype=float))

    def warnings_per_8_h(self, kinds: Sequence[str], horizon_s: int) -> float:
        count = scored = 0
        for night in self._outcomes:
            for kind in kinds:
                times_s = warning_times_s(night.events, kind, horizon_s)
                count += int(is_scored(night.hypnogram, times_s).sum())
            scored += int((night.hypnogram != UNSCORED).sum())
        return count * 8 * 3600 / (max(scored, 1) * EPOCH_S)

    def episode(self, kind: str) -> dict[str, Figure]:
        """The figures of `scoring.episode_outcomes`, and those of the probability.

        These are over the epochs outside the episode's stages, where a warning means something.
        """
        column = list(EPISODES).index(kind)
        positives, scores, rows = [], [], []
        for night in self._outcomes:
            outside = np.flatnonzero(OUTSIDE[night.hypnogram, column])
            ends_s = (outside + 1.0) * EPOCH_S
            y = followed(night.hypnogram, f"to_{kind}", ends_s, EPISODE_HORIZON_S)
            p = night.forecast(f"to_{kind}", EPISODE_HORIZON_S)[outside]
            positives.append(y)
            scores.append(p)
            found = episode_outcomes(kind, [(night.hypnogram, night.events)])
            pairs = [(found[part] or 0, found[whole] or 0) for part, whole in _SHARES.items()]
            counts = [n for part, whole in pairs for n in (round(part * whole), whole)]
            rows.append([len(y), y.sum(), ((p - y) ** 2).sum(), *counts])
        epochs, positive, error, *sums = self._sums(rows).T
        pooled = episode_outcomes(kind, [(n.hypnogram, n.events) for n in self._outcomes])
        figures = {
            name: Figure(np.nan if value is None else value, np.nan, np.nan)
            for name, value in pooled.items()
        }
        with np.errstate(divide="ignore", invalid="ignore"):
            series = {name: sums[2 * k] / sums[2 * k + 1] for k, name in enumerate(_SHARES)} | {
                "auc": self._auc(positives, scores),
                "brier_skill": 1 - error / (positive * (1 - positive / epochs)),
            }
        return figures | {name: _figure(values) for name, values in series.items()}

    def changes_per_hour(self) -> tuple[float, float]:
        """Of our stage, and of the expert's."""
        changes, pairs = np.zeros(2), 0
        for night in self._outcomes:
            both = np.array((night.stages, night.hypnogram))
            known = (both != UNSCORED).all(axis=0)
            changes += (np.diff(both[:, known]) != 0).sum(axis=1)
            pairs += int(known.sum())
        ours, theirs = changes * 3600 / (max(pairs, 1) * EPOCH_S)
        return ours, theirs

    def transition(self, kind: str) -> dict[str, Figure]:
        positives, scores, within, rows = [], [], [], []
        for night in self._outcomes:
            scored = np.flatnonzero(night.hypnogram != UNSCORED)
            y = followed(night.hypnogram, kind, (scored + 1.0) * EPOCH_S)
            p = night.forecast(kind, TRANSITION_HORIZON_S)[scored]
            positives.append(y)
            scores.append(p)
            within.append(np.isin(night.hypnogram[scored], TRANSITIONS[kind][0]))
            times_s = warning_times_s(night.events, kind, TRANSITION_HORIZON_S)
            found = warning_outcomes(night.hypnogram, kind, times_s)
            counts = [found[name] for name in ("transitions", "hits", "warnings", "false")]
            rows.append([len(y), y.sum(), ((p - y) ** 2).sum(), *counts])
        epochs, positive, error, transitions, hits, warnings, false = self._sums(rows).T
        with np.errstate(divide="ignore", invalid="ignore"):
            series = {
                "transitions": transitions,
                "auc": self._auc(positives, scores),
                "auc_within_stage": self._auc(
                    [y[at] for y, at in zip(positives, within, strict=True)],
                    [p[at] for p, at in zip(scores, within, strict=True)],
                ),
                "brier_skill": 1 - error / (positive * (1 - positive / epochs)),
                "sensitivity": hits / transitions,
                "precision": 1 - false / warnings,
                "chance_precision": positive / epochs,
                "false_per_hour": false * 3600 / (epochs * EPOCH_S),
            }
        return {name: _figure(values) for name, values in series.items()}

    def _sums(self, by_night: Sequence | NDArray) -> Floats:
        return np.tensordot(self._counts, np.array(by_night, dtype=float), axes=1)

    def _auc(self, positives: Sequence[NDArray[np.bool_]], scores: Sequence[Floats]) -> Floats:
        """From how often a positive epoch of each night outranks a negative one of each night."""
        highs = [p[y] for y, p in zip(positives, scores, strict=True)]
        lows = [np.sort(p[~y]) for y, p in zip(positives, scores, strict=True)]
        sizes = [len(each) for each in highs]
        owners, pooled = np.repeat(range(len(highs)), sizes), np.concatenate(highs)
        ranks = (low.searchsorted(pooled) + low.searchsorted(pooled, "right") for low in lows)
        wins = np.array([np.bincount(owners, rank / 2, len(highs)) for rank in ranks])
        pairs = self._sums(sizes) * self._sums([len(low) for low in lows])
        won: Floats = ((self._counts @ wins) * self._counts).sum(axis=1, dtype=float)
        return won / pairs


def _figure(values: Floats) -> Figure:
    """The first value is the nights' own, and the others are those of the bootstrap samples."""
    if not np.isfinite(values[0]):
        return Figure(np.nan, np.nan, np.nan)
    low, high = np.percentile(values[np.isfinite(values)], (2.5, 97.5))
    return Figure(values[0], low, high)
