"""A committee of small recurrent networks that reads one input's features, epoch by epoch.

Each member is a rectified layer, a gated recurrent unit (GRU), and a linear read-out of both.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ...arrays import Floats
from ...stages import STAGES, TRANSITIONS

Weights = NDArray[np.float32]

OUTPUTS = len(STAGES) + len(TRANSITIONS)
CUES = OUTPUTS + len(STAGES) + 1
FEATURE_LIMIT = 4.0
HISTORY_EPOCHS = 100
_STAGES = len(STAGES)


class State(NamedTuple):
    """The members' recurrent states, each stage's fading share of the past, and room to work."""

    recurrent: Weights
    history: Floats
    room: Weights


@dataclass(frozen=True, slots=True, eq=False)
class GruEnsemble:
    """Each array's first axis is the member. A matrix's last row is its bias.

    `spread` has the features' means and standard deviations. `gates` and `recurrent` drive the
    update gate, the reset gate and the candidate state, side by side.
    """

    spread: Weights
    entry: Weights
    gates: Weights
    recurrent: Weights
    readout: Weights

    def start(self) -> State:
        """The state before the first epoch."""
        members, _, drives = self.recurrent.shape
        longest = max(*self.entry.shape, *self.gates.shape, *self.readout.shape)
        return State(
            np.zeros((members, drives // 3), np.float32),
            np.zeros(len(STAGES)),
            np.empty((5, longest), np.float32),
        )

    def run(self, features: Weights, state: State) -> Floats:
        """Moves `state` on through (epochs, features), and gives each epoch's cues.

        These are the stages' log probabilities, the transitions' log odds, the logarithms of the
        stages' shares of the last hour or so, and a 1.
        """
        cues = np.zeros((len(features), CUES))
        _run(
            features,
            *state,
            self.spread,
            self.entry,
            self.gates,
            self.recurrent,
            self.readout,
            cues,
        )
        return cues


@njit(cache=True, nogil=True, error_model="numpy")
def _run(
    features: Weights,
    state: Weights,
    history: Floats,
    room: Weights,
    spread: Weights,
    entry: Weights,
    gates: Weights,
    recurrent: Weights,
    readout: Weights,
    cues: Floats,
) -> None:
    members, size = state.shape
    width = entry.shape[2]
    inputs, layer, drive, echo, outputs = room[0], room[1], room[2], room[3], room[4]
    for epoch in range(features.shape[0]):
        for m in range(members):
            for i in range(features.shape[1]):
                z = (features[epoch, i] - spread[m, 0, i]) / spread[m, 1, i]
                inputs[i] = z if z == z else 0
                if abs(z) > FEATURE_LIMIT:
                    inputs[i] = math.copysign(FEATURE_LIMIT, z)
            _affine(inputs, entry[m], layer)
            for i in range(width):
                if layer[i] < 0:
                    layer[i] = 0
            _affine(layer, gates[m], drive)
            _affine(state[m], recurrent[m], echo)
            for i in range(size):
                update = 0.5 + 0.5 * _squash(np.float64(drive[i] + echo[i]))
                reset = 0.5 + 0.5 * _squash(np.float64(drive[size + i] + echo[size + i]))
                candidate = _squash(drive[2 * size + i] + reset * echo[2 * size + i])
                state[m, i] += update * (candidate - state[m, i])
                layer[width + i] = state[m, i]
            _affine(layer, readout[m], outputs)
            for i in range(OUTPUTS):
                cues[epoch, i] += outputs[i] / members
        top = total = 0.0
        for i in range(_STAGES):
            top = cues[epoch, i] if i == 0 or cues[epoch, i] > top else top
        for i in range(_STAGES):
            total += math.exp(cues[epoch, i] - top)
        for i in range(_STAGES):
            cues[epoch, i] -= top + math.log(total)
            history[i] += (math.exp(cues[epoch, i]) - history[i]) / HISTORY_EPOCHS
            cues[epoch, OUTPUTS + i] = math.log(history[i] + 0.02)
        cues[epoch, CUES - 1] = 1


@njit(cache=True, nogil=True, error_model="numpy")
def _affine(vector: Weights, matrix: Weights, result: Weights) -> None:
    rows, columns = matrix.shape
    for j in range(columns):
        result[j] = matrix[rows - 1, j]
    # Four rows at a time, as the loop's overhead rivals the arithmetic of one. Zeros add nothing.
    whole = (rows - 1) // 4 * 4
    for i in range(0, whole, 4):
        a, b, c, d = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        if a != 0 or b != 0 or c != 0 or d != 0:
            for j in range(columns):
                half = result[j] + a * matrix[i, j] + b * matrix[i + 1, j]
                result[j] = half + c * matrix[i + 2, j] + d * matrix[i + 3, j]
    for i in range(whole, rows - 1):
        for j in range(columns):
            result[j] += vector[i] * matrix[i, j]


@njit(cache=True, nogil=True, error_model="numpy")
def _squash(value: float) -> float:
    """Shaped like tanh, and much cheaper to train with."""
    return value / math.sqrt(1 + value * value)
