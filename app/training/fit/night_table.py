"""One input's held-out nights side by side, so that a rule runs through all of them at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.sleep.decisions import choose_stage
from ....dsp.sleep.model.outputs import STAGE, probabilities
from ....dsp.sleep.scoring import confusion, kappa
from ....dsp.stages import EPOCH_S, UNSCORED
from ..data.dataset import TrainingRecord


def side_by_side(series: Sequence[NDArray], fill: float) -> NDArray:
    """(epochs, nights, ...), with the shorter nights filled out."""
    shape = (max(map(len, series)), len(series), *series[0].shape[1:])
    table = np.full(shape, fill, series[0].dtype)
    for night, values in enumerate(series):
        table[: len(values), night] = values
    return table


class NightTable:
    """Its arrays are (epochs, nights, ...).

    `stages` are ours, `UNSCORED` in a lost epoch, and `previous` is the last one before that.
    """

    def __init__(self, nights: Sequence[TrainingRecord], log_odds: Sequence[Floats]) -> None:
        self.nights = nights
        self.targets = side_by_side([night.labels.targets > 0 for night in nights], False)
        self.hypnograms = side_by_side([night.hypnogram for night in nights], UNSCORED)
        self.fresh = side_by_side([night.fresh for night in nights], False)
        usable = side_by_side([night.usable for night in nights], False)
        self.judged = usable & (self.hypnograms != UNSCORED)
        self.hours = self.judged.sum() * EPOCH_S / 3600
        self.p = side_by_side([probabilities(each).astype(np.float32) for each in log_odds], 0)
        self.p[~usable] = np.nan

        # κ is highest if each stage is penalised by κ times its share of the epochs.
        likeliest = self.p[self.judged][:, STAGE].argmax(axis=-1)
        plain_kappa = kappa(confusion(self.hypnograms[self.judged], likeliest)) or 0
        shares = self.targets[self.judged][:, STAGE].mean(axis=0)
        self.stage_penalties: Floats = max(plain_kappa, 0) * shares

        self.stages, self.previous = np.empty((2, *usable.shape), np.intp)
        stage = np.full(len(nights), UNSCORED)
        for epoch, row in enumerate(self.p[..., STAGE]):
            self.previous[epoch] = stage
            stage = np.where(usable[epoch], choose_stage(row, self.stage_penalties, stage), stage)
            self.stages[epoch] = np.where(usable[epoch], stage, UNSCORED)
