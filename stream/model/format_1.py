"""Restates a format-1 model's arrays in the present format, so that it gives what it always gave.

That format knows the stages and the transitions alone. Its onsets come from the stages'
probabilities over the last minutes, with a hand-set threshold and no measured precision.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dsp.sleep.features.heart_range import RANGE_MEASURES
from ...dsp.sleep.features.vector import MEASURES
from ...dsp.sleep.model.history import COVARIATES, HOLDING, SHARE_EPOCHS, SHARES
from ...dsp.sleep.model.outputs import IN_EPISODE, OUTPUTS, TRANSITION
from ...dsp.stages import EPISODES, STAGES

Arrays = dict[str, NDArray[Any]]

ONSET_THRESHOLD = 0.6

_OUTPUTS = TRANSITION.stop
_SHARES_AT = SHARES.start + SHARE_EPOCHS.index(100.0) * len(STAGES)
_COVARIATES = [*range(_OUTPUTS), *range(_SHARES_AT, _SHARES_AT + len(STAGES)), COVARIATES - 1]
_RENAMED = {
    "handicaps": "stage_penalties",
    "thresholds": "transitions.thresholds",
    "precisions": "transitions.precisions",
    "beats_chance": "transitions.on_by_default",
}


def upgraded(old: Arrays) -> Arrays:
    new = dict(old)
    for signal in MEASURES:
        if f"{signal}.readout" in old:
            readout = _numbers(old, f"{signal}.readout", 3, (_OUTPUTS,))
            new[f"{signal}.readout"] = np.pad(readout, ((0, 0), (0, 0), (0, OUTPUTS - _OUTPUTS)))
        if f"{signal}.networks" not in old:
            continue
        calibration = np.full((COVARIATES, OUTPUTS), np.nan)
        calibration[:, :_OUTPUTS] = calibration[:, IN_EPISODE] = 0
        calibration[_COVARIATES, :_OUTPUTS] = _numbers(
            old, f"{signal}.calibration", 2, (len(_COVARIATES), _OUTPUTS)
        )
        calibration[HOLDING, IN_EPISODE] = np.eye(len(EPISODES))
        parts = {new_name: old[f"{signal}.{name}"] for name, new_name in _RENAMED.items()} | {
            "calibration": calibration,
            "limits": np.full((2, len(RANGE_MEASURES)), np.nan),
            "onsets.thresholds": np.full(len(EPISODES), ONSET_THRESHOLD),
            "onsets.precisions": np.full(len(EPISODES), np.nan),
        }
        new |= {f"{signal}.{name}": array for name, array in parts.items()}
    return new


def _numbers(arrays: Arrays, name: str, axes: int, last: tuple[int, ...]) -> NDArray[Any]:
    array = arrays[name]
    if array.ndim != axes or array.shape[-len(last) :] != last or array.dtype.kind != "f":
        raise ValueError(f"{name} has the wrong shape or type")
    return array
