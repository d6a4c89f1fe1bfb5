"""Where each estimate lies in the row that a network, or its calibration, gives for an epoch."""

import numpy as np

from ...arrays import Floats
from ...stages import EPISODES, STAGES, TRANSITIONS

STAGE = slice(0, len(STAGES))
"""The present stage. These share a softmax, and every other output has a sigmoid."""
TRANSITION = slice(STAGE.stop, STAGE.stop + len(TRANSITIONS))
"""A transition of each kind starts in 30 to 180 s."""
EPISODE_AHEAD = slice(TRANSITION.stop, TRANSITION.stop + len(EPISODES))
"""An episode of each kind begins in 30 to 600 s."""
IN_EPISODE = slice(EPISODE_AHEAD.stop, EPISODE_AHEAD.stop + len(EPISODES))
"""The epoch is in an episode of each kind, and in one of its stages."""
N1 = IN_EPISODE.stop
"""The epoch is N1, given that it is light sleep."""
OUTPUTS = N1 + 1


def expit(log_odds: Floats) -> Floats:
    """The logistic function. SciPy has it, but costs the monitor 15 MB to import."""
    return 1 / (1 + np.exp(np.minimum(-log_odds, 700)))


def probabilities(log_odds: Floats) -> Floats:
    """Along the last axis. NaN, for an output that a model lacks, stays NaN."""
    found = expit(log_odds)
    stages = log_odds[..., STAGE]
    found[..., STAGE] = np.exp(stages - np.logaddexp.reduce(stages, axis=-1, keepdims=True))
    return found
