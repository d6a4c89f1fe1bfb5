"""Long's cardiac lead, with the depth of an expert's stages in place of the EEG's frequency.

So it needs no EEG. Our own stages cannot serve, because they may rest on the heart itself.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..records import rounded
from ..stages import STAGE_TABLE, UNSCORED, Hypnogram
from .columns import LAG_INPUT_COLUMNS, LAG_LABELS
from .json_values import listed
from .lag import LAGS_S, MAX_LAG, MIN_EPOCHS, STEADY, RunningLag
from .lag_inputs import WINDOW_EPOCHS

MIN_NIGHTS = 5
_BOOTSTRAPS = 2000
_MAX_CONTROLS = 49  # Pairings of every night's heart with another night's stages.
_PARTNER = "an expert's stage"


class StageLag:
    """One night's lags, found and tested as those against the EEG are."""

    def __init__(self) -> None:
        self._level = _MeanLevel()
        self._lag = RunningLag(_PARTNER)

    def push(self, stage: int, cardiac: Sequence[float]) -> None:
        self._lag.push(self._level.push(stage), cardiac)

    def summary(self, lacks: Sequence[str | None]) -> dict[str, Any]:
        return self._lag.summary(lacks)


class CohortStageLag:
    """The mean of the nights' curves, beside that of hearts paired with other nights' stages."""

    def __init__(self) -> None:
        self._nights: dict[str, list[Floats]] = {name: [] for name in LAG_LABELS}

    def add_night(self, expert: Hypnogram, columns: Mapping[str, NDArray[Any]]) -> None:
        mean_level = _MeanLevel()
        levels = [mean_level.push(stage) for stage in expert.tolist()]
        for nights, column in zip(self._nights.values(), LAG_INPUT_COLUMNS, strict=True):
            night = np.array([levels, columns[column.name]])
            if _curve(*night) is not None:
                nights.append(night)

    def summary(self) -> dict[str, Any]:
        return {"lags_s": LAGS_S.tolist()} | {
            name: _cohort_figures(nights) for name, nights in self._nights.items()
        }


class _MeanLevel:
    """The hypnogram's height (deep 0, light 1, REM 2, wake 3) over the cardiac measures' epochs."""

    def __init__(self) -> None:
        self._levels = deque([math.nan] * WINDOW_EPOCHS, WINDOW_EPOCHS)

    def push(self, stage: int) -> float:
        self._levels.append(math.nan if stage == UNSCORED else STAGE_TABLE[stage].level)
        return sum(self._levels) / WINDOW_EPOCHS


def _curve(levels: Floats, cardiac: Floats) -> Floats | None:
    """Long's Eq. 1 at `LAGS_S`, over the epochs that have both. None if they are too few."""
    count = min(len(levels), len(cardiac))
    pair = np.array([levels[:count], cardiac[:count]])
    known = np.isfinite(pair).all(axis=0)
    if known.sum() < MIN_EPOCHS:
        return None
    mean, deviation = pair[:, known].mean(axis=1), pair[:, known].std(axis=1)
    if deviation.min() < STEADY:
        return None
    level_z, cardiac_z = np.where(known, (pair - mean[:, None]) / deviation[:, None], 0.0)
    return np.correlate(np.pad(cardiac_z, MAX_LAG), level_z) / known.sum()


def _cohort_figures(nights: Sequence[Floats]) -> dict[str, Any]:
    keys = (
        "lag_s",
        "lag_low_s",
        "lag_high_s",
        "r",
        "control_r",
        "curve",
        "control_curve",
        "reason",
    )
    found: dict[str, Any] = {"nights": len(nights), **dict.fromkeys(keys)}
    if len(nights) < MIN_NIGHTS:
        lack = f"Needs {MIN_NIGHTS} nights with this measure and an expert's stages"
        return found | {"reason": f"{lack}, and has {len(nights)}."}

    curves = np.array([_curve(*night) for night in nights])
    mean = curves.mean(axis=0)
    peak = np.abs(mean).argmax()
    shares = np.full(len(nights), 1 / len(nights))
    draws = np.random.default_rng(0).multinomial(len(nights), shares, _BOOTSTRAPS)
    peaks_s = LAGS_S[np.abs(draws @ curves).argmax(axis=1)]
    low_s, high_s = np.percentile(peaks_s, [2.5, 97.5], method="nearest").tolist()
    found |= {"lag_s": float(LAGS_S[peak]), "lag_low_s": low_s, "lag_high_s": high_s}
    found |= {"r": rounded(mean[peak]), "curve": listed(mean)}

    controls = []
    for shift in range(1, min(len(nights), _MAX_CONTROLS + 1)):
        paired = (_curve(nights[i - shift][0], night[1]) for i, night in enumerate(nights))
        if usable := [curve for curve in paired if curve is not None]:
            controls.append(np.mean(usable, axis=0))
    if controls:
        found["control_r"] = rounded(np.abs(controls).max())
        found["control_curve"] = listed(np.mean(controls, axis=0))
    return found
