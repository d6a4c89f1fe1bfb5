"""Synthetic epochs with a known stage, for the mechanics of staging and training."""

import numpy as np
from scipy.special import log_softmax

from somnocast.dsp.frontend.measurements import BrainEpoch, HeartEpoch, MeasuredEpoch
from somnocast.dsp.sleep.model.history import COVARIATES, add_history, empty_history
from somnocast.dsp.sleep.model.outputs import OUTPUTS
from somnocast.dsp.stages import DEEP, EPOCH_S, LIGHT, REM, WAKE

POWERS = np.array(
    [[30, 8, 12, 3, 10], [100, 18, 6, 5, 1.5], [700, 35, 7, 3, 0.8], [30, 14, 4, 1, 2]]
)
CYCLE = np.repeat([WAKE, LIGHT, DEEP, LIGHT, REM, LIGHT], [20, 40, 40, 20, 30, 10]).astype(np.int8)
NOTHING = np.empty(0)


def band_powers(hypnogram, seed=0):
    """Powers that glide from stage to stage over five epochs."""
    logs = np.log(POWERS[np.pad(hypnogram, 2, "edge")])
    glide = np.lib.stride_tricks.sliding_window_view(logs, 5, axis=0).mean(axis=-1)
    return np.exp(glide + np.random.default_rng(seed).normal(0, 0.15, glide.shape))


def covariates(outputs):
    """What an ensemble gives for these outputs of its networks."""
    rows = np.zeros((len(outputs), COVARIATES))
    rows[:, :OUTPUTS] = np.column_stack((log_softmax(outputs[:, :4], 1), outputs[:, 4:]))
    add_history(rows, empty_history())
    return rows


def brain(powers, quality=1.0):
    return BrainEpoch(quality, {}, powers, None)


def beats(epoch, quality=1.0, scale=1.0):
    t_s = epoch * EPOCH_S + np.arange(0.5, EPOCH_S)
    nn_ms = 1000 + 30 * np.sin(t_s * np.pi / 2) + np.random.default_rng(epoch).normal(0, 10, 30)
    nn_ms *= scale
    return HeartEpoch(quality, {"dfa_a1": 1.0}, True, t_s, nn_ms, t_s, 60000 / nn_ms)


def readings(t_s, bpm=60, swing=1):
    t_s = np.array(t_s, dtype=float)
    return HeartEpoch(
        min(len(t_s) / 6, 1), {}, False, NOTHING, NOTHING, t_s, bpm + swing * np.sin(t_s)
    )


def night(brains=None, hearts=None):
    count = len(brains if hearts is None else hearts)
    sides = zip(hearts or [None] * count, brains or [None] * count, strict=True)
    return [MeasuredEpoch(e, (e + 1.0) * EPOCH_S, *both) for e, both in enumerate(sides)]
