"""The loss of one network over a stretch of epochs, and its gradients by backpropagation.

It is written out so that training needs no library that monitoring does not.
"""

import math

import numpy as np

from ....dsp.primitives.jit import kernel
from ....dsp.sleep.model.gru import GruEnsemble, Weights
from ....dsp.stages import STAGES

Parameters = dict[str, Weights]

_SLOPES = 5
_BY_UPDATE, _BY_RESET, _BY_CANDIDATE, _BY_RECURRENT, _BY_STATE = range(_SLOPES)


def initial_parameters(
    features: int, width: int, size: int, outputs: int, rng: np.random.Generator
) -> Parameters:
    """The trainable arrays of one member of a `GruEnsemble`."""

    def matrix(rows: int, columns: int, gain: float) -> Weights:
        return rng.normal(0, gain / np.sqrt(rows), (rows, columns)).astype(np.float32)

    gates_bias = np.zeros((1, 3 * size), np.float32)
    gates_bias[0, :size] = np.linspace(0.5, -2, size)  # Memories from one epoch to half an hour.
    return {
        "entry": matrix(features, width, 0.7),
        "entry_bias": np.zeros((1, width), np.float32),
        "gates": matrix(width, 3 * size, 0.7),
        "gates_bias": gates_bias,
        "recurrent": matrix(size, 3 * size, 0.3),
        "readout": matrix(width + size, outputs, 0.2),
        "readout_bias": np.zeros((1, outputs), np.float32),
    }


def as_ensemble(parameters: Parameters, spread: Weights) -> GruEnsemble:
    """An ensemble of one. Half precision halves the file, and validation sees what is stored."""
    matrices = {}
    for name in ("entry", "gates", "recurrent", "readout"):
        bias = parameters.get(f"{name}_bias", np.zeros_like(parameters[name][:1]))
        matrices[name] = np.vstack((parameters[name], bias)).astype(np.float16)
    arrays = matrices | {"spread": spread}
    return GruEnsemble(**{name: array[None].astype(np.float32) for name, array in arrays.items()})


def backpropagate(
    parameters: Parameters,
    inputs: Weights,
    state: Weights,
    continues: Weights,
    targets: Weights,
    weights: Weights,
    kept: Weights,
) -> tuple[Weights, Parameters, Weights]:
    """The outputs, the gradients of their weighted cross-entropy, and the last state.

    Arrays are (epochs, lanes, ...). `continues` is 0 where a lane starts a new night. The stages'
    outputs share a softmax, and each of the others has a sigmoid. `kept` is the dropout mask of
    the read-out's inputs.
    """
    p = parameters
    size = state.shape[-1]

    layer = _times(inputs, p["entry"])
    layer += p["entry_bias"]
    active = layer > 0
    layer *= active
    from_input = _times(layer, p["gates"])
    from_input += p["gates_bias"]
    before, after = np.empty((2, *inputs.shape[:2], size), inputs.dtype)
    slopes = np.empty((*inputs.shape[:2], _SLOPES, size), inputs.dtype)
    _forwards(from_input, state, continues, p["recurrent"], before, after, slopes)
    read = np.concatenate((layer, after), axis=-1)
    read *= kept
    outputs = _times(read, p["readout"]) + p["readout_bias"]

    d_outputs = (_probabilities(outputs) - targets) * weights
    d_read = _times(d_outputs, p["readout"].T)
    d_read *= kept
    d_from_input, d_from_state = from_input, np.empty_like(from_input)
    _backwards(d_read, slopes, continues, p["recurrent"].T.copy(), d_from_input, d_from_state)
    d_layer = _times(d_from_input, p["gates"].T)
    d_layer += d_read[..., :-size]
    d_layer *= active

    gradients = {"recurrent": _outer(before, d_from_state)}
    for name, source, d in (
        ("entry", inputs, d_layer),
        ("gates", layer, d_from_input),
        ("readout", read, d_outputs),
    ):
        gradients[name] = _outer(source, d)
        gradients[f"{name}_bias"] = _outer(np.ones_like(continues), d)
    return outputs, gradients, after[-1]


@kernel
def _forwards(
    from_input: Weights,
    state: Weights,
    continues: Weights,
    recurrent: Weights,
    before: Weights,
    after: Weights,
    slopes: Weights,
) -> None:
    """Runs the GRU. `slopes` gets how each new state moves with the input to the update gate, the
    reset gate and the candidate, with the candidate's recurrent term, and with the old state.
    """
    epochs, lanes, size = after.shape
    one, half = np.float32(1), np.float32(0.5)
    for t in range(epochs):
        previous = after[t - 1] if t else state
        for lane in range(lanes):
            for i in range(size):
                before[t, lane, i] = previous[lane, i] * continues[t, lane, 0]
        from_state = np.dot(before[t], recurrent)
        for lane in range(lanes):
            for i in range(size):
                # The squashing function is x * shrink, and its slope is shrink cubed.
                x = from_input[t, lane, i] + from_state[lane, i]
                shrink = one / math.sqrt(one + x * x)
                update, update_slope = half + half * x * shrink, half * shrink * shrink * shrink
                x = from_input[t, lane, size + i] + from_state[lane, size + i]
                shrink = one / math.sqrt(one + x * x)
                reset, reset_slope = half + half * x * shrink, half * shrink * shrink * shrink
                x = from_input[t, lane, 2 * size + i] + reset * from_state[lane, 2 * size + i]
                shrink = one / math.sqrt(one + x * x)
                change = x * shrink - before[t, lane, i]
                by_candidate = update * shrink * shrink * shrink
                after[t, lane, i] = before[t, lane, i] + update * change
                slopes[t, lane, _BY_UPDATE, i] = update_slope * change
                slopes[t, lane, _BY_RESET, i] = (
                    by_candidate * reset_slope * from_state[lane, 2 * size + i]
                )
                slopes[t, lane, _BY_CANDIDATE, i] = by_candidate
                slopes[t, lane, _BY_RECURRENT, i] = by_candidate * reset
                slopes[t, lane, _BY_STATE, i] = one - update


@kernel
def _backwards(
    d_read: Weights,
    slopes: Weights,
    continues: Weights,
    transposed: Weights,
    d_from_input: Weights,
    d_from_state: Weights,
) -> None:
    """Carries the gradient of the states, which end each row of `d_read`, back through time."""
    epochs, lanes, _, size = slopes.shape
    width = d_read.shape[2] - size
    carried = np.zeros((lanes, size), d_read.dtype)
    for t in range(epochs - 1, -1, -1):
        for lane in range(lanes):
            for i in range(size):
                d = d_read[t, lane, width + i] + carried[lane, i]
                d_update = d * slopes[t, lane, _BY_UPDATE, i]
                d_reset = d * slopes[t, lane, _BY_RESET, i]
                d_from_input[t, lane, i] = d_from_state[t, lane, i] = d_update
                d_from_input[t, lane, size + i] = d_from_state[t, lane, size + i] = d_reset
                d_from_input[t, lane, 2 * size + i] = d * slopes[t, lane, _BY_CANDIDATE, i]
                d_from_state[t, lane, 2 * size + i] = d * slopes[t, lane, _BY_RECURRENT, i]
                carried[lane, i] = d * slopes[t, lane, _BY_STATE, i]
        through_gates = np.dot(d_from_state[t], transposed)
        for lane in range(lanes):
            for i in range(size):
                carried[lane, i] += through_gates[lane, i]
                carried[lane, i] *= continues[t, lane, 0]


def _probabilities(outputs: Weights) -> Weights:
    odds = np.exp(np.clip(outputs, -30, 30))
    totals = odds + 1
    stages = len(STAGES)
    totals[..., :stages] = _times(odds[..., :stages], np.ones((stages, 1), odds.dtype))
    return odds / totals


def _times(series: Weights, matrix: Weights) -> Weights:
    """One matrix product for all epochs and lanes, which is much faster than a stack of them."""
    return (series.reshape(-1, len(matrix)) @ matrix).reshape(*series.shape[:-1], -1)


def _outer(left: Weights, right: Weights) -> Weights:
    return left.reshape(-1, left.shape[-1]).T @ right.reshape(-1, right.shape[-1])
