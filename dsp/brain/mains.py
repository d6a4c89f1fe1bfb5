"""Finds mains hum in each second of EEG, and notches it out. EEG without hum is left untouched."""

import math

import numpy as np

from ..arrays import Floats, Integers
from ..primitives.jit import inner, kernel

MAINS_HZ = (50.0, 60.0)
CLEAR_OF_BANDS_HZ = 35.0  # Hum that the sample rate aliases below this cannot be filtered out.
NOTCH_WIDTH_HZ = 2.0  # Of each of two equal sections. Together they take 0.2 Hz off by 28 dB.
ENGAGE_SHARE = 0.1  # Of a second's power. Weaker hum is left to the resampler's low-pass.
HOLD_S = 60  # How long a notch stays on after the last such second.
ALIASED_SHARE = 0.9  # An aliased line is hum when it holds this much of a second's power.

FOUND, LEFT = range(2)
"""The columns of `MainsFilter.push`: the hum's power as it came, and what still spoils the EEG."""


class MainsFilter:
    def __init__(self, rate_hz: float) -> None:
        seen_hz = np.array([abs(hz - rate_hz * round(hz / rate_hz)) for hz in MAINS_HZ])
        phase = 2 * np.pi * np.outer(seen_hz, np.arange(math.ceil(rate_hz)) / rate_hz)
        self._waves = np.stack([np.cos(phase), np.sin(phase)], axis=1)
        self._separable = seen_hz > CLEAR_OF_BANDS_HZ
        radius = math.exp(-math.pi * NOTCH_WIDTH_HZ / rate_hz)
        b1 = -2 * np.cos(2 * np.pi * seen_hz / rate_hz)
        a1, a2 = radius * b1, np.full(len(MAINS_HZ), radius**2)
        self._notches = np.column_stack([(1 + a1 + a2) / (2 + b1), b1, a1, a2])
        self._delays = np.zeros((len(MAINS_HZ), 4))
        self._on_for_s = np.zeros(len(MAINS_HZ), np.int64)

    def push(self, raw: Floats, passed: Floats, halves: Integers) -> Floats:
        """Filters `passed`, the high-passed `raw`, in place. Gives a row for each whole second."""
        hum = np.zeros((len(halves) // 2, 2))
        _remove_hum(
            raw,
            passed,
            halves,
            self._waves,
            self._separable,
            self._notches,
            self._delays,
            self._on_for_s,
            hum,
        )
        return hum


@kernel
def _remove_hum(
    raw: Floats,
    passed: Floats,
    halves: Integers,
    waves: Floats,
    separable: Integers,
    notches: Floats,
    delays: Floats,
    on_for_s: Integers,
    hum: Floats,
) -> None:
    for second in range(len(hum)):
        first, end = halves[2 * second], halves[2 * second + 2]
        x = passed[first:end]
        for line in range(len(waves)):
            found, power = _line_and_total_power(x, waves[line, 0], waves[line, 1])
            if not separable[line]:
                hum[second, LEFT] += math.inf if found > ALIASED_SHARE * power else 0.0
                continue
            if found > ENGAGE_SHARE * power:
                on_for_s[line] = HOLD_S
            if not on_for_s[line]:
                continue
            on_for_s[line] -= 1
            _notch(x, notches[line], delays[line])
            left = _line_and_total_power(x, waves[line, 0], waves[line, 1])[0]
            for i in range(first, end):
                if math.isnan(raw[i]):  # A break in the hum is a step, which has every frequency.
                    left = found
            hum[second, FOUND] += found
            hum[second, LEFT] += left
            if not on_for_s[line]:
                for i in range(delays.shape[1]):
                    delays[line, i] = 0.0


@inner(fastmath=True)
def _line_and_total_power(x: Floats, cosine: Floats, sine: Floats) -> tuple[float, float]:
    real = imaginary = energy = 0.0
    for i in range(len(x)):
        real += cosine[i] * x[i]
        imaginary += sine[i] * x[i]
        energy += x[i] * x[i]
    return 2 * (real * real + imaginary * imaginary) / (len(x) * len(x)), energy / len(x)


@inner
def _notch(x: Floats, notch: Floats, delays: Floats) -> None:
    """Twice through gain × (1 + b1 z⁻¹ + z⁻²) / (1 + a1 z⁻¹ + a2 z⁻²)."""
    gain, b1, a1, a2 = notch[0], notch[1], notch[2], notch[3]
    p0, q0, p1, q1 = delays[0], delays[1], delays[2], delays[3]
    for i in range(len(x)):
        w0 = gain * x[i] - a2 * q0 - a1 * p0
        w1 = gain * (w0 + b1 * p0 + q0) - a2 * q1 - a1 * p1
        x[i] = w1 + b1 * p1 + q1
        p0, q0, p1, q1 = w0, p0, w1, p1
    delays[0], delays[1], delays[2], delays[3] = p0, q0, p1, q1
