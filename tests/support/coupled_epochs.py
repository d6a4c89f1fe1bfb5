"""Measured epochs made to order, for the heart–brain analyses."""

import numpy as np

from somnocast.dsp.brain.columns import BRAIN_COLUMNS, SPECTRUM_HZ
from somnocast.dsp.frontend.measurements import BrainEpoch, HeartEpoch, MeasuredEpoch
from somnocast.dsp.heart.columns import HEART_COLUMNS
from somnocast.dsp.stages import EPOCH_S


def heart_epoch(epoch, rr_ms=lambda t_s: 1000 + 30 * np.sin(1.4 * t_s), quality=1.0, **values):
    """A beat each second, with the interval that `rr_ms` gives. None gives heart rate alone."""
    t_s = np.arange(EPOCH_S if rr_ms else 0) + epoch * EPOCH_S + 0.5
    nn_ms = rr_ms(t_s) if rr_ms else t_s
    values = {column.name: np.nan for column in HEART_COLUMNS} | {"hr_bpm": 60.0} | values
    return HeartEpoch(quality, values, bool(rr_ms), t_s, nn_ms, t_s, 60_000 / nn_ms)


def brain_epoch(quality=1.0, raw=True, delta=1.0, **values):
    values = {column.name: np.nan for column in BRAIN_COLUMNS} | {"delta_power": delta} | values
    spectrum = np.ones(len(SPECTRUM_HZ), dtype=np.float32) if raw else None
    return BrainEpoch(quality, values, np.array([delta, 1, 1, 1, 1.0]), spectrum)


def measured(epoch, heart=None, brain=None):
    return MeasuredEpoch(epoch, (epoch + 1.0) * EPOCH_S, heart, brain)


def random_night(rng, epochs):
    """Epochs whose every measure is drawn at random, and is above 1."""

    def draw(columns):
        return {column.name: 1 + rng.lognormal(3, 0.5) for column in columns}

    return [
        measured(
            epoch,
            heart_epoch(epoch, lambda t_s: rng.normal(1000, 30, len(t_s)), **draw(HEART_COLUMNS)),
            brain_epoch(delta=rng.lognormal(), **draw(BRAIN_COLUMNS)),
        )
        for epoch in range(epochs)
    ]


def smooth_series(rng, rows, epochs):
    """Independent series that drift as a night's measures do."""
    kernel = np.convolve(0.9 ** np.arange(40), np.ones(9))
    noise = rng.standard_normal((rows, epochs + len(kernel) - 1))
    return np.array([np.convolve(row, kernel, "valid") for row in noise])


def equation_one(f_eeg, cardiac):
    """Long's G at lags of -20 to 20 epochs, as plainly as it can be written."""
    known = np.isfinite(f_eeg + cardiac)
    f, c = (np.where(known, (x - x[known].mean()) / x[known].std(), 0) for x in (f_eeg, cardiac))
    return np.array(
        [
            sum(f[i] * c[i + n] for i in range(len(f)) if 0 <= i + n < len(c)) / known.sum()
            for n in range(-20, 21)
        ]
    )
