"""The figures of many nights together, with intervals from resampling their subjects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.records import Epoch, Event
from ....dsp.sleep.outcomes import followed
from ....dsp.sleep.scoring import confusion, kappa, stages_of, warning_outcomes
from ....dsp.stages import EPOCH_S, TRANSITIONS, UNSCORED, Hypnogram

RESAMPLES = 1000


@dataclass(frozen=True, slots=True, eq=False)
class Outcome:
    """One night: by epoch, the expert's stage, ours and the forecasts; by kind, warning times."""

    subject: str
    hypnogram: Hypnogram
    stages: Hypnogram
    forecasts: Floats
    warnings_s: Sequence[Floats]


class Figure(NamedTuple):
    """A value and its 95% interval. All are NaN where there is nothing to measure."""

    value: float
    low: float
    high: float


def outcome(
    subject: str, hypnogram: Hypnogram, epochs: Sequence[Epoch], events: Sequence[Event]
) -> Outcome:
    """A missing forecast counts as 0, as a missing stage counts as wrong."""
    forecasts = np.zeros((len(hypnogram), len(TRANSITIONS)))
    names = [f"p_{kind}" for kind in TRANSITIONS]
    for epoch in epochs[: len(hypnogram)]:
        forecasts[epoch.epoch] = [epoch.values[name] or 0 for name in names]
    warned = [event for event in events if event.type == "warning"]
    warnings_s = [np.array([e.t_s for e in warned if e.kind == kind]) for kind in TRANSITIONS]
    return Outcome(subject, hypnogram, stages_of(epochs, len(hypnogram)), forecasts, warnings_s)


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
        column = list(TRANSITIONS).index(kind)
        positives, scores, within, rows = [], [], [], []
        for night in self._outcomes:
            scored = np.flatnonzero(night.hypnogram != UNSCORED)
            y = followed(night.hypnogram, kind, (scored + 1.0) * EPOCH_S)
            p = night.forecasts[scored, column]
            positives.append(y)
            scores.append(p)
            within.append(np.isin(night.hypnogram[scored], TRANSITIONS[kind][0]))
            found = warning_outcomes(night.hypnogram, kind, night.warnings_s[column])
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

    def _sums(self, by_night: Sequence) -> Floats:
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
