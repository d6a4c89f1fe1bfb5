"""Long's lag by kind of transition, on isolated 10 min segments that are averaged by kind."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from ..records import rounded
from ..stages import EPOCH_S, LIGHT, REM, TRANSITIONS, WAKE, Hypnogram
from .columns import LAG_INPUT_COLUMNS, LAG_LABELS
from .lag import LAGS_S, MAX_LAG, NO_VARIATION, STEADY, lag_figures
from .lag_inputs import WINDOW_EPOCHS

KINDS = {
    "to_sleep": TRANSITIONS["to_sleep"],
    "to_wake_from_light": ((LIGHT,), (WAKE,)),
    "to_wake_from_rem": ((REM,), (WAKE,)),
    **{kind: TRANSITIONS[kind] for kind in ("to_deep", "from_deep", "to_rem", "from_rem")},
}
SERIES = ("f_eeg_hz", *(column.name for column in LAG_INPUT_COLUMNS))

_STEADY_EPOCHS = 15
_SEGMENT_EPOCHS = 20
_MAX_SLIDE = 8
_SURROGATES = 199
_MEASURES = len(LAG_INPUT_COLUMNS)


class TransitionLags:
    """Sums the segments of any number of nights.

    In a surrogate, each segment keeps its EEG and takes the heart from elsewhere in its night.

    The paper's formula pulls the lag of so short a segment towards zero. `slid_lag_s` does not: it
    slides the heart's segment along the night, so that every lag compares 10 whole minutes.
    """

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._isolated = dict.fromkeys(KINDS, 0)
        self._segments = dict.fromkeys(KINDS, 0)
        self._counts = {kind: np.zeros(_MEASURES) for kind in KINDS}
        self._eeg = {kind: np.zeros((_MEASURES, _SEGMENT_EPOCHS)) for kind in KINDS}
        # The true heart comes first, and then the surrogates.
        shape = (_MEASURES, 1 + _SURROGATES, _SEGMENT_EPOCHS)
        self._heart = {kind: np.zeros(shape) for kind in KINDS}
        # The EEG comes first, and then the heart at each slide.
        shape = (_MEASURES, 2 + 2 * _MAX_SLIDE, _SEGMENT_EPOCHS)
        self._slid = {kind: np.zeros(shape) for kind in KINDS}

    def add_night(self, stages: Hypnogram, series: Floats) -> None:
        """`series` has a row for each of `SERIES`, as `epochs.csv` gives them."""
        found = _isolated_transitions(stages)
        if not found:
            return
        eeg, *cardiac = sliding_window_view(series, _SEGMENT_EPOCHS, axis=1)
        unknown = np.pad(np.cumsum(~np.isfinite(series), axis=1), ((0, 0), (1, 0)))
        eeg_whole, *whole = unknown[:, _SEGMENT_EPOCHS:] == unknown[:, :-_SEGMENT_EPOCHS]
        whole_starts = [np.flatnonzero(each) for each in whole]
        for kind, epoch in found:
            self._isolated[kind] += 1
            # A row's windows trail it, and the paper's are centred.
            first = epoch - _SEGMENT_EPOCHS // 2 + WINDOW_EPOCHS // 2
            if not eeg_whole[first]:
                continue
            usable = [measure for measure in range(_MEASURES) if whole[measure][first]]
            self._segments[kind] += bool(usable)
            for measure in usable:
                starts = self._rng.choice(whole_starts[measure], 1 + _SURROGATES)
                starts[0] = first
                self._counts[kind][measure] += 1
                self._eeg[kind][measure] += eeg[first]
                self._heart[kind][measure] += cardiac[measure][starts]
                slides = slice(first - _MAX_SLIDE, first + _MAX_SLIDE + 1)
                if np.count_nonzero(whole[measure][slides]) > 2 * _MAX_SLIDE:
                    self._slid[kind][measure] += [eeg[first], *cardiac[measure][slides]]

    def summary(self, lack: str | None = None) -> dict[str, Any]:
        """`lack` is the reason to give for an empty result, when an input or the stages lack."""
        return {kind: self._figures(kind, lack) for kind in KINDS}

    def _figures(self, kind: str, lack: str | None) -> dict[str, Any]:
        results = np.full((_MEASURES, 3), np.nan)
        for measure in np.flatnonzero(self._counts[kind]):
            tried = _correlate(self._eeg[kind][measure], self._heart[kind][measure])
            highest = np.abs(tried).max(axis=1)
            if np.isfinite(highest[0]):
                best = np.abs(tried[0]).argmax()
                results[measure] = LAGS_S[best], tried[0, best], np.mean(highest >= highest[0])
        reason = lack or self._reason(kind) if np.isnan(results).all() else None
        lags_s, rs = zip(*map(_best_slide, self._slid[kind]), strict=True)
        return {
            "segments": self._segments[kind],
            "reason": reason,
            **lag_figures(results),
            "slid_lag_s": dict(zip(LAG_LABELS, lags_s, strict=True)),
            "slid_lag_r": dict(zip(LAG_LABELS, rs, strict=True)),
        }

    def _reason(self, kind: str) -> str:
        if not self._isolated[kind]:
            return "No such transition had 7.5 min of one stage on either side."
        if not self._segments[kind]:
            return "Heart and EEG were not both usable throughout any such transition."
        return NO_VARIATION


def _isolated_transitions(stages: Hypnogram) -> list[tuple[str, int]]:
    """Each one's kind, and the first epoch of its new stage."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(stages)) + 1, [len(stages)]])
    steady = np.diff(edges) >= _STEADY_EPOCHS
    return [
        (kind, epoch)
        for epoch in edges[1:-1][steady[:-1] & steady[1:]].tolist()
        for kind, (left, entered) in KINDS.items()
        if stages[epoch - 1] in left and stages[epoch] in entered
    ]


def _correlate(eeg: Floats, hearts: Floats) -> Floats:
    """G at each lag (columns) of one EEG segment with each of several heart segments (rows)."""
    moved = sliding_window_view(np.pad(_z_scores(eeg), MAX_LAG), len(eeg))[::-1]
    return _z_scores(hearts) @ moved.T / len(eeg)


def _best_slide(segments: Floats) -> tuple[float | None, float | None]:
    """The lag and Pearson's r at the largest |r| of the first row with any of the others."""
    eeg, *hearts = _z_scores(segments)
    r = np.array(hearts) @ eeg / len(eeg)
    if np.isnan(r).all():
        return None, None
    best = int(np.nanargmax(np.abs(r)))
    return float((best - _MAX_SLIDE) * EPOCH_S), rounded(r[best])


def _z_scores(series: Floats) -> Floats:
    """Along the last axis. A series that does not vary becomes NaN."""
    deviation = series.std(axis=-1, keepdims=True)
    centred = series - series.mean(axis=-1, keepdims=True)
    return centred / np.where(deviation > STEADY, deviation, np.nan)
