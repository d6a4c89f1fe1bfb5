"""From probabilities to one onset for each episode, and one warning for each approach to one.

As in `decisions`, the arrays may have any leading shape. The last axis is the kind of episode.
"""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..stages import EPISODE_HORIZON_S, EPISODE_WINDOW_EPOCHS, EPISODES, EPOCH_S
from .decisions import REARM_SHARE
from .model.history import IN_KIND

Flags = NDArray[np.bool_]

QUIET_EPOCHS = EPISODE_HORIZON_S // EPOCH_S

INSIDE = np.vstack((IN_KIND, np.zeros(len(EPISODES), bool)))
"""Indexed by a stage or `UNSCORED`: the kinds of episode that have it among their stages."""
OUTSIDE = np.vstack((~IN_KIND, np.zeros(len(EPISODES), bool)))
"""Likewise, the kinds that do not. An epoch with no stage is neither inside nor outside."""

_END_EPOCHS = np.array([episode.end_epochs for episode in EPISODES.values()])
_WAKE = list(EPISODES).index("wake")
_ENDS = np.array([[{a, b} == {"sleep", "wake"} for a in EPISODES] for b in EPISODES])


class OnsetDetector:
    """Fires when an episode is likely enough to be under way, and not again until it has ended.

    It ends, as an expert's does, after some minutes in other stages. Sleep and wake also end each
    other, so that the later of their onsets always tells which holds. A recording opens in wake.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.running = np.zeros(shape, bool)
        self.running[..., _WAKE] = True
        self._absent = np.zeros(shape, np.int32)
        self._quiet_until = np.zeros(shape, np.int32)
        self._epoch = 0

    def push(self, probability: Floats, threshold: Floats, inside: Flags, outside: Flags) -> Flags:
        """One epoch. One with no stage neither begins nor ends an episode."""
        self._absent += outside
        self._absent *= ~inside
        self.running &= self._absent < _END_EPOCHS
        fires = (probability >= threshold) & inside & ~self.running
        if fires.any():
            fires &= self._quiet_until <= self._epoch
            self.running = (self.running | fires) & ~(fires @ _ENDS)
            self._quiet_until[fires] = self._epoch + EPISODE_WINDOW_EPOCHS + 1
        self._epoch += 1
        return fires


class EpisodeTrigger:
    """Fires as a probability reaches its threshold, once however long the approach lasts.

    It never fires while its last warning could still come true.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._armed = np.ones(shape, bool)
        self._quiet_until = np.zeros(shape, np.int32)
        self._epoch = 0

    def push(self, probability: Floats, threshold: Floats, allowed: Flags) -> Flags:
        """One epoch. A NaN probability neither fires nor re-arms."""
        self._armed |= probability < REARM_SHARE * threshold
        fires = (probability >= threshold) & allowed & self._armed
        if fires.any():
            fires &= self._quiet_until <= self._epoch
            self._armed &= ~fires
            self._quiet_until[fires] = self._epoch + QUIET_EPOCHS
        self._epoch += 1
        return fires
