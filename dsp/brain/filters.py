"""Causal filters at the EEG's own rate. They keep their state, so chunking changes nothing."""

import math

import numpy as np

from ..arrays import Floats, Integers
from ..primitives.jit import kernel

HIGH_PASS_HZ = 0.3
RHYTHMS_HZ = ((0.5, 4.0), (4.0, 8.0), (8.0, 11.5), (11.5, 16.0), (17.0, 28.0))
DELTA, THETA, ALPHA, SIGMA, BETA = range(5)
BAND_PASS_ORDER = 3
NEGLIGIBLE = 1e-100
"""A state that decays below this is zeroed, before it turns denormal and slow."""


def high_pass_gain(frequency_hz: Floats) -> Floats:
    """The share of the power at each frequency that `HighPass` lets through."""
    return frequency_hz**4 / (frequency_hz**4 + HIGH_PASS_HZ**4)


class HighPass:
    """A second-order Butterworth high-pass that neither an offset nor a gap makes ring.

    It filters the steps between samples, and takes the step into or out of a missing sample as
    zero. Its output is therefore always finite.
    """

    def __init__(self, rate_hz: float) -> None:
        warped = math.tan(math.pi * HIGH_PASS_HZ / rate_hz)
        damping = math.sqrt(2) * warped
        scale = 1 / (1 + damping + warped**2)
        self._weights = scale * np.array([1, 2 * (warped**2 - 1), 1 - damping + warped**2])
        self._state = np.array([np.nan, 0.0, 0.0, 0.0])

    def push(self, values: Floats) -> Floats:
        passed = np.empty(len(values))
        _high_pass(values, self._weights, self._state, passed)
        return passed


class BandMeter:
    """Mean power in each of `RHYTHMS_HZ`, block by block, through Butterworth band-passes."""

    def __init__(self, rate_hz: float) -> None:
        self._sections = np.array([_band_pass(low, high, rate_hz) for low, high in RHYTHMS_HZ])
        self._state = np.zeros((len(RHYTHMS_HZ), BAND_PASS_ORDER, 2))

    def push(self, values: Floats, edges: Integers) -> Floats:
        """A row for each block between two `edges`, which run from 0 to `len(values)`."""
        powers = np.empty((len(edges) - 1, len(self._sections)))
        _band_powers(values, edges, self._sections, self._state, powers)
        return powers


def _band_pass(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    """Rows of (g, a1, a2), each a section g (1 − z⁻²) / (1 + a1 z⁻¹ + a2 z⁻²)."""
    low, high = np.tan(np.pi * np.array([low_hz, high_hz]) / rate_hz)
    width = high - low
    # The third-order prototype has the poles -1 and exp(±2πi/3). Each maps to two poles.
    half = np.exp(2j * np.pi / 3) * width / 2
    poles = half + np.array([1, -1]) * np.sqrt(half**2 - low * high)
    damping = np.array([width, *(-2 * poles.real)])
    stiffness = np.array([low * high, *np.abs(poles) ** 2])
    sections = [np.full(BAND_PASS_ORDER, width), 2 * (stiffness - 1), 1 - damping + stiffness]
    return np.column_stack(sections) / (1 + damping + stiffness)[:, None]


@kernel(fastmath={"contract"})
def _high_pass(values: Floats, weights: Floats, state: Floats, passed: Floats) -> None:
    gain, a1, a2 = weights[0], weights[1], weights[2]
    last_value, last_step, y1, y2 = state[0], state[1], state[2], state[3]
    for i in range(len(values)):
        step = values[i] - last_value
        if math.isnan(step):
            step = 0.0
        y = gain * (step - last_step) - a2 * y2 - a1 * y1
        if step == 0.0 and abs(y) + abs(y1) < NEGLIGIBLE:
            y = y1 = 0.0
        last_value, last_step, y2, y1 = values[i], step, y1, y
        passed[i] = y
    state[0], state[1], state[2], state[3] = last_value, last_step, y1, y2


@kernel(fastmath={"contract"})
def _band_powers(
    values: Floats, edges: Integers, sections: Floats, state: Floats, powers: Floats
) -> None:
    # The three sections are written out so that their state stays in registers.
    for band in range(len(sections)):
        c, z = sections[band], state[band]
        gain = c[0, 0] * c[1, 0] * c[2, 0]
        a0, b0, a1, b1, a2, b2 = c[0, 1], c[0, 2], c[1, 1], c[1, 2], c[2, 1], c[2, 2]
        p0, q0, p1, q1, p2, q2 = z[0, 0], z[0, 1], z[1, 0], z[1, 1], z[2, 0], z[2, 1]
        for block in range(len(powers)):
            energy = 0.0
            for i in range(edges[block], edges[block + 1]):
                w0 = gain * values[np.uint64(i)] - b0 * q0 - a0 * p0
                w1 = w0 - q0 - b1 * q1 - a1 * p1
                w2 = w1 - q1 - b2 * q2 - a2 * p2
                energy += (w2 - q2) * (w2 - q2)
                p0, q0, p1, q1, p2, q2 = w0, p0, w1, p1, w2, p2
            powers[block, band] = energy / (edges[block + 1] - edges[block])
            if energy < NEGLIGIBLE**2:
                p0 = q0 = p1 = q1 = p2 = q2 = 0.0
        z[0, 0], z[0, 1], z[1, 0], z[1, 1], z[2, 0], z[2, 1] = p0, q0, p1, q1, p2, q2
