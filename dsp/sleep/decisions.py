"""From probabilities to a steady stage, and to one warning for each approach to a transition.

Both take arrays of any leading shape, so that training can try many nights and thresholds at once
through the very code that runs at the bedside.
"""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..stages import EPOCH_S, LEAD_S, STAGES, TRANSITIONS, UNSCORED

SWITCH_MARGIN = 0.06
REARM_SHARE = 0.8
"""An approach is over once its probability has fallen to this share of the threshold."""
QUIET_EPOCHS = LEAD_S[1] // EPOCH_S
RENEWAL_EPOCHS = 10

_STAGE_CODES = (*range(len(STAGES)), UNSCORED)
_HOLD = SWITCH_MARGIN * np.equal.outer(_STAGE_CODES, range(len(STAGES)))
LEAVES = np.array([[stage in left for left, _ in TRANSITIONS.values()] for stage in _STAGE_CODES])
"""Indexed by a stage or `UNSCORED`: which kinds of transition can start from it."""
ENTERS = np.array([[stage in new for _, new in TRANSITIONS.values()] for stage in _STAGE_CODES])
"""Likewise, which kinds end in it."""


def choose_stage(
    stages: Floats, penalties: Floats, previous: int | NDArray[np.intp]
) -> NDArray[np.intp]:
    """The likeliest stage after `penalties`; it must beat the `previous` one by a margin."""
    return (stages - penalties + _HOLD[previous]).argmax(axis=-1)


class TransitionTrigger:
    """Fires as a probability reaches its threshold, and is armed again when it falls well below.

    It never fires while its last warning could still come true. If that warning has lapsed and the
    probability is still high five minutes on, it counts as a new approach.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._fired_at = np.full(shape, -RENEWAL_EPOCHS, np.int32)
        self._wait = np.full(shape, RENEWAL_EPOCHS, np.int32)
        self._epoch = 0

    def push(
        self, probability: Floats, threshold: Floats, allowed: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """One epoch. A NaN probability neither fires nor re-arms."""
        self._wait[probability < REARM_SHARE * threshold] = QUIET_EPOCHS
        fires = (probability >= threshold) & allowed & (self._fired_at + self._wait <= self._epoch)
        self._fired_at[fires] = self._epoch
        self._wait[fires] = RENEWAL_EPOCHS
        self._epoch += 1
        return fires
