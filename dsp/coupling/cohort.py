"""The papers' group results, from the summaries and epoch tables of many nights."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..stages import WAKE, Hypnogram, lettered_stages
from .lag_by_transition import SERIES, TransitionLags
from .polar import CARDIAC_COLUMNS, PolarFit, is_clean_sleep
from .stage_lag import CohortStageLag

Night = tuple[Mapping[str, Any], Mapping[str, NDArray[Any]]]
"""A night's summary, and its epoch columns with NaN for empty and `stage` as a hypnogram."""


def group_results(nights: Iterable[Night]) -> dict[str, Any]:
    """Long's lags over all nights' segments, and Garcia-Molina's fit to the average night.

    A night goes by its expert's stages when it was analysed with them. The surrogates' p depends
    on the nights' order, so keep that the same.
    """
    count = paired = 0
    lags, stage_lag = TransitionLags(), CohortStageLag()
    averages = {name: _AverageNight(column) for name, column in CARDIAC_COLUMNS.items()}
    for summary, columns in nights:
        letters = summary.get("expert_stages")
        stages = columns["stage"] if letters is None else lettered_stages(letters)
        count += 1
        paired += bool(np.isfinite(columns["f_eeg_hz"] + columns["hr_bpm"]).any())
        lags.add_night(stages, np.array([columns[name] for name in SERIES]))
        if letters is not None:
            stage_lag.add_night(stages, columns)
        for average in averages.values():
            average.add_night(stages, columns)
    lack = None if paired else "Needs nights with both a heart signal and a raw EEG, and has none."
    return {
        "nights": count,
        "lag_by_transition": lags.summary(lack),
        "stage_lag": stage_lag.summary(),
        "polar": {name: average.summary(lack) for name, average in averages.items()},
    }


class _AverageNight:
    """SWA and one cardiac measure, averaged over the nights at each epoch from sleep onset."""

    def __init__(self, column: str) -> None:
        self._column = column
        self._nights = 0
        # Rows: how many nights were clean, their SWA, and their cardiac measure.
        self._sums: Floats = np.zeros((3, 0))

    def add_night(self, stages: Hypnogram, columns: Mapping[str, NDArray[Any]]) -> None:
        values = np.array([np.ones(len(stages)), columns["swa_uv2"], columns[self._column]])
        clean = is_clean_sleep(stages, columns) & np.isfinite(values).all(axis=0)
        if not clean.any():
            return
        self._nights += 1
        from_onset = np.where(clean, values, 0.0)[:, np.argmax(stages > WAKE) :]
        length = from_onset.shape[1]
        self._sums = np.pad(self._sums, ((0, 0), (0, max(0, length - self._sums.shape[1]))))
        self._sums[:, :length] += from_onset

    def summary(self, lack: str | None) -> dict[str, Any]:
        fit = PolarFit()
        for nights, swa_uv2, cardiac in self._sums.T.tolist():
            # Late in the longest night, the average would be that night alone.
            if 2 * nights >= self._nights:
                fit.push(swa_uv2 / nights, cardiac / nights)
        return {"nights": self._nights, **fit.summary(lack)}
