"""The estimated stages so far, as covariates for the calibration.

Sleep comes in cycles of some 90 min, which is longer than a small GRU learns to remember.
"""

import math

import numpy as np

from ...arrays import Floats
from ...primitives.jit import kernel
from ...stages import EPISODES, STAGES
from .outputs import OUTPUTS

IN_KIND = np.array([[stage in e.stages for e in EPISODES.values()] for stage in range(len(STAGES))])
"""By stage and kind of episode: whether the stage is one of the episode's."""

SHARE_EPOCHS = (3.0, 10.0, 30.0, 100.0)
"""Time constants of each stage's share of the recent past."""
RECENCY_EPOCHS = (8.0, 20.0, 50.0, 120.0, 300.0)
"""Time constants of how recently each kind of episode held."""
HOLDS_FROM = 0.65
SHARE_FLOOR = 0.02

_STAGES = len(STAGES)
_KINDS = len(EPISODES)
SHARES = slice(OUTPUTS, OUTPUTS + len(SHARE_EPOCHS) * _STAGES)
"""Log shares, by time constant and then by stage."""
HOLDING = slice(SHARES.stop, SHARES.stop + _KINDS)
"""The log odds of each kind's stages over the shortest time constant."""
RECENCY = slice(HOLDING.stop, HOLDING.stop + len(RECENCY_EPOCHS) * _KINDS)
"""1 while a kind holds, and fading after it. 0 before it first does."""
COVARIATES = RECENCY.stop + 1
"""A row has the networks' outputs, then the three above, then a constant 1."""

_SHARES_AT = SHARES.start
_HOLDING_AT = HOLDING.start
_RECENCY_AT = RECENCY.start


def empty_history() -> Floats:
    """Laid out like a row of covariates."""
    return np.zeros(COVARIATES)


@kernel
def add_history(covariates: Floats, history: Floats) -> None:
    """Completes (epochs, covariates) from the stages' log probabilities, and moves `history` on."""
    for epoch in range(covariates.shape[0]):
        row = covariates[epoch]
        for stage in range(_STAGES):
            probability = math.exp(row[stage])
            for k in range(len(SHARE_EPOCHS)):
                at = _SHARES_AT + k * _STAGES + stage
                history[at] += (probability - history[at]) / SHARE_EPOCHS[k]
                row[at] = math.log(history[at] + SHARE_FLOOR)
        for kind in range(_KINDS):
            share = 0.0
            for stage in range(_STAGES):
                share += history[_SHARES_AT + stage] * IN_KIND[stage, kind]
            row[_HOLDING_AT + kind] = math.log((share + SHARE_FLOOR) / (1 - share + SHARE_FLOOR))
            for k in range(len(RECENCY_EPOCHS)):
                at = _RECENCY_AT + k * _KINDS + kind
                faded = history[at] * (1 - 1 / RECENCY_EPOCHS[k])
                row[at] = history[at] = 1.0 if share >= HOLDS_FROM else faded
        row[COVARIATES - 1] = 1
