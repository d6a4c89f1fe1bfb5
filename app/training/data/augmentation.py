"""Other ways in which a night could have been recorded, so that a network learns what stays.

A variant may start anywhere, as after a restart or in a nap, and has another montage, another
heart, or a watch's sparse readings.
"""

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.sleep.episodes import QUIET_EPOCHS
from ....dsp.sleep.features.eeg import EEG_POWERS, from_log_powers
from ....dsp.sleep.features.heart import HEART_MEASURES, RATE_MEASURES
from ....dsp.sleep.model.gru import Weights
from ....dsp.stages import WAKE
from .dataset import TrainingRecord, usable_features
from .weak_labels import IN_BED

LATE_START_SHARE = 0.35
MIN_EPOCHS = 60
LATENCY_FACTOR = (-0.3, 0.8)
"""The mean and SD of its logarithm."""
UNSTAGED_EPOCHS = 1100
BEDTIME_START_SHARE = 0.45
BEFORE_BED_EPOCHS = 20
RATE_ONLY_SHARE = 0.2
SPARSE_SHARE = 0.05
SPARSE_EPOCHS = 10

_LEVELS = np.isin(HEART_MEASURES, ("rate", "rate_floor"))
SWINGS = np.isin(HEART_MEASURES, ("rate_swing", "rate_jitter", "rate_spread", "rate_wander"))
_AMPLITUDES = np.isin(HEART_MEASURES, ("rmssd", "sdnn"))
_POWERS = np.isin(HEART_MEASURES, ("vlf", "lf", "hf"))


def variant(night: TrainingRecord, rng: np.random.Generator) -> tuple[Weights, NDArray[np.intp]]:
    """The features of one variant, and the epoch of the night that each row stands for."""
    epochs = another_start(night, rng)
    if night.signal == "eeg":
        measures = _another_montage(night.measures[epochs], rng)
    else:
        measures = _another_heart(night.measures[epochs], rng)
    kept = night.usable[epochs]
    return usable_features(night.signal, measures, kept), epochs[kept]


def another_start(night: TrainingRecord, rng: np.random.Generator) -> NDArray[np.intp]:
    """The epochs of the night as a recording that began at another time would have them."""
    usable = np.flatnonzero(night.usable)
    anywhere = rng.choice(usable[: max(len(usable) - MIN_EPOCHS, 1)])
    if night.weak is None:
        late = rng.random() < LATE_START_SHARE
        return np.arange(anywhere, len(night.usable)) if late else another_latency(night, rng)
    in_bed = usable[night.weak[usable] == IN_BED]
    start = anywhere
    if len(in_bed) and rng.random() < BEDTIME_START_SHARE:
        start = max(in_bed[0] - int(rng.exponential(BEFORE_BED_EPOCHS)), 0)
    return np.arange(start, min(start + UNSTAGED_EPOCHS, len(night.usable)))


def another_latency(night: TrainingRecord, rng: np.random.Generator) -> NDArray[np.intp]:
    """The night's epochs with the opening wake shortened, or lengthened by mirroring.

    Nights that were cropped to a fixed time before sleep would else teach that time.
    """
    latency = int(np.argmax(night.hypnogram > WAKE))
    start = latency - round(latency * rng.lognormal(*LATENCY_FACTOR))
    mirrored = latency - QUIET_EPOCHS - 1  # Later epochs have the first sleep within their horizon.
    first = min(start if mirrored > 0 else max(start, 0), int(night.usable.nonzero()[0][-1]))
    epochs = np.arange(first, len(night.usable))
    if mirrored > 0:
        epochs[epochs < 0] = mirrored - np.abs(epochs[epochs < 0] % (2 * mirrored) - mirrored)
    return epochs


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
    measures[:, SWINGS] += rng.normal(0, 0.3)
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
