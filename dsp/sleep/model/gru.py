"""An ensemble of small recurrent networks that reads one input's features, epoch by epoch.

Each member is a rectified layer, a gated recurrent unit (GRU), and a linear read-out of both.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...primitives.jit import inner, kernel
from ...stages import STAGES
from .history import COVARIATES, add_history, empty_history
from .outputs import OUTPUTS

Weights = NDArray[np.float32]

FEATURE_LIMIT = 4.0
"""Standardised features are clipped to this many standard deviations."""
_STAGES = len(STAGES)
_BUFFERS = 5


class State(NamedTuple):
    """The members' hidden states, and the estimated stages so far."""

    hidden: Weights
    history: Floats

    def copy(self) -> "State":
        return State(self.hidden.copy(), self.history.copy())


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
        return State(np.zeros((members, drives // 3), np.float32), empty_history())

    def run(self, features: Weights, state: State) -> Floats:
        """Moves `state` on through (epochs, features), and gives each epoch's covariates.

        They begin with the members' mean outputs, of which the stages' are log probabilities.
        """
        covariates = np.zeros((len(features), COVARIATES))
        longest = max(*self.entry.shape, *self.gates.shape, *self.readout.shape)
        _run(
            features,
            state.hidden,
            np.empty((_BUFFERS, longest), np.float32),
            self.spread,
            self.entry,
            self.gates,
            self.recurrent,
            self.readout,
            covariates,
        )
        add_history(covariates, state.history)
        return covariates


@kernel
def _run(
    features: Weights,
    state: Weights,
    buffers: Weights,
    spread: Weights,
    entry: Weights,
    gates: Weights,
    recurrent: Weights,
    readout: Weights,
    means: Floats,
) -> None:
    members, size = state.shape
    width = entry.shape[2]
    inputs, layer, outputs = buffers[0], buffers[1], buffers[2]
    from_input, from_state = buffers[3], buffers[4]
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
            _affine(layer, gates[m], from_input)
            _affine(state[m], recurrent[m], from_state)
            for i in range(size):
                update = 0.5 + 0.5 * _squash(np.float64(from_input[i] + from_state[i]))
                reset = 0.5 + 0.5 * _squash(np.float64(from_input[size + i] + from_state[size + i]))
                candidate = _squash(from_input[2 * size + i] + reset * from_state[2 * size + i])
                state[m, i] += update * (candidate - state[m, i])
                layer[width + i] = state[m, i]
            _affine(layer, readout[m], outputs)
            for i in range(OUTPUTS):
                means[epoch, i] += outputs[i] / members
        top = total = 0.0
        for i in range(_STAGES):
            top = means[epoch, i] if i == 0 or means[epoch, i] > top else top
        for i in range(_STAGES):
            total += math.exp(means[epoch, i] - top)
        for i in range(_STAGES):
            means[epoch, i] -= top + math.log(total)


@inner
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


@inner
def _squash(value: float) -> float:
    """Shaped like tanh, and much cheaper to train with."""
    return value / math.sqrt(1 + value * value)
