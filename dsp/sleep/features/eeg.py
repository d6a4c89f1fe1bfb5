"""What the networks are told about one epoch of EEG.

The measures are logarithms, so a gain is an offset, which `baseline.RunningBaseline` takes out.
"""

import math

import numpy as np

from ...arrays import Floats
from ...brain.columns import BANDS_HZ

EEG_POWERS = tuple(BANDS_HZ)
_CONTRASTS = {"delta_over_beta": (1, 0, 0, 0, -1), "sigma_peak": (0, 0, -0.5, 1, -0.5)}
EEG_MEASURES = (*EEG_POWERS, *(f"{band}_share" for band in BANDS_HZ), *_CONTRASTS)

_FROM_BANDS = np.column_stack((np.eye(len(BANDS_HZ)), np.eye(len(BANDS_HZ)), *_CONTRASTS.values()))
_IS_SHARE = np.array([float(name.endswith("_share")) for name in EEG_MEASURES])


def eeg_measures(band_powers: Floats | None) -> Floats:
    """`EEG_MEASURES`, all NaN unless every power is a positive number."""
    if band_powers is None or not all(0 < power < math.inf for power in band_powers.tolist()):
        return np.full(len(EEG_MEASURES), np.nan)
    return from_log_powers(np.log(band_powers))


def from_log_powers(logs: Floats) -> Floats:
    """`EEG_MEASURES` from the logarithms of the band powers, which lie along the last axis."""
    return logs.dot(_FROM_BANDS) - np.logaddexp.reduce(logs, axis=-1, keepdims=True) * _IS_SHARE
