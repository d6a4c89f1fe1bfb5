"""Other ways in which a night could have been recorded, so that a network learns what stays.

A variant may start anywhere, as after a restart or in a nap, and has another montage, another
heart, or a watch's sparse readings.
"""

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.sleep.features.eeg import EEG_POWERS, from_log_powers
from ....dsp.sleep.features.heart import HEART_MEASURES, RATE_MEASURES
from ....dsp.sleep.model.gru import Weights
from .dataset import TrainingRecord, usable_features

LATE_START_SHARE = 0.35
MIN_EPOCHS = 60
RATE_ONLY_SHARE = 0.2
SPARSE_SHARE = 0.05
SPARSE_EPOCHS = 10

_LEVELS = np.isin(HEART_MEASURES, ("rate", "rate_floor"))
_SWINGS = np.isin(HEART_MEASURES, ("rate_swing", "rate_jitter", "rate_spread", "rate_wander"))
_AMPLITUDES = np.isin(HEART_MEASURES, ("rmssd", "sdnn"))
_POWERS = np.isin(HEART_MEASURES, ("vlf", "lf", "hf"))


def variant(night: TrainingRecord, rng: np.random.Generator) -> tuple[Weights, NDArray[np.intp]]:
    """The features of one variant, and the epoch of the night that each row stands for."""
    usable = np.flatnonzero(night.usable)
    start = 0
    if rng.random() < LATE_START_SHARE:
        start = rng.choice(usable[: max(len(usable) - MIN_EPOCHS, 1)])
    epochs = np.arange(start, len(night.hypnogram))
    alter = _another_montage if night.signal == "eeg" else _another_heart
    measures = alter(night.measures[epochs], rng)
    kept = night.usable[epochs]
    return usable_features(night.signal, measures, kept), epochs[kept]


def _another_montage(measures: Floats, rng: np.random.Generator) -> Floats:
    logs = measures[:, : len(EEG_POWERS)]
    bands = logs.shape[1]
    contrast = np.exp(rng.normal(0, 0.08) + rng.normal(0, 0.04, bands))
    colour = rng.normal(0, 0.18, bands) + rng.normal(0, 0.2) * np.linspace(-1, 1, bands)
    with np.errstate(invalid="ignore"):
        return from_log_powers(_stretch(logs, contrast) + colour)


def _another_heart(measures: Floats, rng: np.random.Generator) -> Floats:
    contrast = np.full(len(HEART_MEASURES), np.exp(rng.normal(0, 0.1)))
    contrast[_LEVELS] = np.exp(rng.normal(0, 0.2))
    measures = _stretch(measures, contrast)
    measures[:, _LEVELS] += rng.normal(0, 0.12)
    measures[:, _SWINGS] += rng.normal(0, 0.3)
    measures += rng.normal(0, 0.15) * (_AMPLITUDES + 2.0 * _POWERS)
    if rng.random() < RATE_ONLY_SHARE:
        measures[:, len(RATE_MEASURES) :] = np.nan
    if rng.random() < SPARSE_SHARE:
        start = rng.integers(len(measures))
        readings = measures[start::SPARSE_EPOCHS, 0].copy()
        measures[start:] = np.nan
        measures[start::SPARSE_EPOCHS, 0] = readings
    return measures


def _stretch(measures: Floats, contrast: Floats) -> Floats:
    means = np.nansum(measures, axis=0) / np.maximum(np.isfinite(measures).sum(axis=0), 1)
    return means + (measures - means) * contrast
