"""What each of the networks' outputs should be in each epoch, and how much that counts."""

from typing import NamedTuple

import numpy as np

from ....dsp.arrays import Floats
from ....dsp.sleep.episodes import INSIDE, Flags
from ....dsp.sleep.model.gru import Weights
from ....dsp.sleep.model.outputs import EPISODE_AHEAD, IN_EPISODE, N1, OUTPUTS, STAGE, TRANSITION
from ....dsp.sleep.outcomes import episode_starts_s, followed
from ....dsp.stages import (
    AASM_STAGES,
    EPISODE_HORIZON_S,
    EPISODE_MIN_EPOCHS,
    EPISODE_WINDOW_EPOCHS,
    EPISODES,
    EPOCH_S,
    LIGHT,
    STAGES,
    TRANSITIONS,
    UNSCORED,
    WAKE,
    AasmHypnogram,
    Hypnogram,
)
from .weak_labels import DAY, IN_BED, UP, WeakLabels

# Hand-set: how much less likely wake is taken to be in bed than the teacher says.
IN_BED_WAKE_ODDS = 0.3
# Hand-set. More takes a restless sleeper's night for day, and less takes a quiet day for night.
UP_WEIGHT = 0.45


class Labels(NamedTuple):
    """Both are (epochs, outputs)."""

    targets: Weights
    weights: Weights


def expert_labels(hypnogram: Hypnogram, aasm: AasmHypnogram | None = None) -> Labels:
    ends_s = (np.arange(len(hypnogram)) + 1.0) * EPOCH_S
    targets, weights = np.zeros((2, len(hypnogram), OUTPUTS), np.float32)
    targets[:, STAGE] = np.equal.outer(hypnogram, range(len(STAGES)))
    targets.T[TRANSITION] = [followed(hypnogram, kind, ends_s) for kind in TRANSITIONS]
    targets.T[EPISODE_AHEAD] = [
        followed(hypnogram, f"to_{kind}", ends_s, EPISODE_HORIZON_S) for kind in EPISODES
    ]
    targets.T[IN_EPISODE] = [_in_episode(hypnogram, kind) for kind in EPISODES]
    weights[hypnogram != UNSCORED, :N1] = 1
    if aasm is not None:
        targets[:, N1] = aasm == list(AASM_STAGES).index("N1")
        weights[:, N1] = (hypnogram == LIGHT) & (aasm != UNSCORED)
    return Labels(targets, weights)


def unstaged_labels(weak: WeakLabels, taught: Floats | None = None) -> Labels:
    """Being up counts as lasting wake. In bed the stages are `taught`, a model's probabilities.

    Their rows are 0 where the model gave none.
    """
    targets, weights = np.zeros((2, len(weak), OUTPUTS), np.float32)
    up = np.isin(weak, (UP, DAY))
    targets[up, WAKE] = 1
    targets[up, IN_EPISODE] = INSIDE[WAKE]
    weights[up, :N1] = UP_WEIGHT
    if taught is not None:
        in_bed = (weak == IN_BED) & taught.any(axis=1)
        odds = taught[in_bed] * np.where(np.arange(len(STAGES)) == WAKE, IN_BED_WAKE_ODDS, 1)
        targets[in_bed, STAGE] = odds / odds.sum(axis=1, keepdims=True)
        weights[in_bed, STAGE] = 1
    return Labels(targets, weights)


def _in_episode(hypnogram: Hypnogram, kind: str) -> Flags:
    """The epochs in the kind's stages, from each episode's start until a long absence ends it."""
    inside = np.isin(hypnogram, EPISODES[kind].stages)
    members = np.flatnonzero(inside)
    starts = (episode_starts_s(hypnogram, kind) // EPOCH_S).tolist()
    if inside[:EPISODE_WINDOW_EPOCHS].sum() >= EPISODE_MIN_EPOCHS:
        starts.append(members[0])
    bouts = np.cumsum(np.diff(members, prepend=members[:1]) > EPISODES[kind].end_epochs)
    found = np.zeros(len(hypnogram), bool)
    for start in starts:
        found[members[(bouts == bouts[members.searchsorted(start)]) & (members >= start)]] = True
    return found
