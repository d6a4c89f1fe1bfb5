"""Abrupt shifts of the EEG to theta, alpha or beta, by the ASDA rules for an arousal.

The detector works on the logarithm of each rhythm's power in half seconds. It does not know the
stage: whether the sleeper was asleep before a shift is decided later.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..frontend.measurements import Activation
from ..primitives.jit import inner, kernel
from ..records import Fault
from .filters import ALPHA, BETA, DELTA, NEGLIGIBLE, RHYTHMS_HZ, SIGMA, THETA

# Set by hand. Lengths are in half seconds.
BACKGROUND = 20  # The stable stretch before a shift.
SHIFT = 6  # The shortest shift.
LONGEST = 60  # How long a shift is followed.
LEAST_RISE = (math.log(4), math.log(4), math.log(3))
"""Over the background, for theta, alpha and beta."""
LEAST_END = math.log(8)
"""How far a shift's ends may lie below its middle. Lower, they are only a short burst's skirts."""
SPINDLE_RISE = math.log(3)
"""Sigma this far over its background is a spindle."""
SPINDLE_SPILL = math.log(6)
"""Beta this far below sigma is no more than what a spindle spills into it."""

_RHYTHMS = (THETA, ALPHA, BETA)
_NONE, _MOVEMENT = int(Fault.NONE), int(Fault.MOVEMENT)
_STEADY, _MOVING, _SINCE_ONSET = range(3)
"""Half seconds since a fault or a shift, since a movement began, and since the last onset."""


class ArousalDetector:
    """Reports each shift at the end of the second in which it has lasted 3 s."""

    def __init__(self, start_s: float) -> None:
        self._t_s = start_s
        self._recent = np.zeros((BACKGROUND + SHIFT, len(RHYTHMS_HZ)))
        self._background = np.zeros(len(RHYTHMS_HZ))
        self._ages = np.array([0, 0, LONGEST])

    def push(self, powers: Floats, codes: Integers) -> list[Activation]:
        """Takes each half second's power in `RHYTHMS_HZ`, and each second's `Fault`."""
        sure = np.zeros(len(powers), np.bool_)
        _detect(powers, codes, self._recent, self._background, self._ages, sure)
        start_s, self._t_s = self._t_s, self._t_s + len(codes)
        return [
            Activation(start_s + half // 2 + 1.0, start_s + (half + 1 - SHIFT) / 2, "cortical")
            for half in sure.nonzero()[0].tolist()
        ]


@kernel
def _detect(
    powers: Floats,
    codes: Integers,
    recent: Floats,
    background: Floats,
    ages: Integers,
    sure: NDArray[np.bool_],
) -> None:
    steady, moving, since_onset = ages[_STEADY], ages[_MOVING], ages[_SINCE_ONSET]
    for half in range(len(powers)):
        steady, since_onset = steady + 1, since_onset + 1
        # While a shift goes on, it is held against the background from before it.
        following = since_onset < LONGEST and steady < BACKGROUND
        for rhythm in range(len(background)):
            total = 0.0
            for age in range(len(recent) - 1):
                recent[age, rhythm] = recent[age + 1, rhythm]
                total += recent[age, rhythm] if age < BACKGROUND else 0.0
            recent[-1, rhythm] = math.log(powers[half, rhythm] + NEGLIGIBLE)
            if not following:
                background[rhythm] = total / BACKGROUND
        # Sleepers move as they rouse, so a shift may run into movement after its first second.
        code = codes[half // 2]
        moving = moving + 1 if moving or code == _MOVEMENT else 0
        if (code != _NONE and code != _MOVEMENT) or moving > SHIFT - 2:
            steady, moving = 0, (moving if code == _MOVEMENT else 0)
        elif _is_shift(recent[BACKGROUND:], background):
            if steady >= BACKGROUND + SHIFT:
                sure[half], since_onset = True, 0
            steady = 0
    ages[_STEADY], ages[_MOVING], ages[_SINCE_ONSET] = steady, moving, since_onset


@inner
def _is_shift(levels: Floats, background: Floats) -> bool:
    """Whether one rhythm is up throughout, but for at most one of the middle half seconds."""
    for k in range(len(_RHYTHMS)):
        least = LEAST_RISE[k]
        ends = middle = math.inf
        total, lapses = 0.0, 0
        for half in range(SHIFT):
            rise = _rise(levels[half], background, _RHYTHMS[k])
            total += min(rise, 2 * least)  # so that one loud moment cannot carry the rest
            lapses += rise < least / 2
            if half == 0 or half == SHIFT - 1:
                ends = min(ends, rise)
            elif 2 <= half < SHIFT - 2:
                middle = min(middle, rise)
        sustained = lapses == (middle < least / 2) and ends > middle - LEAST_END
        if sustained and total > SHIFT * least:
            return True
    return False


@inner(inline="always")
def _rise(level: Floats, background: Floats, rhythm: int) -> float:
    """A rhythm's rise, less what spindles, K-complexes and slow waves account for."""
    rise = level[rhythm] - background[rhythm]
    slow_rise = max(level[DELTA] - background[DELTA], 0.0)
    if rhythm == THETA:
        return rise - slow_rise
    if rhythm == ALPHA:
        spindle = level[SIGMA] > max(level[ALPHA], background[SIGMA] + SPINDLE_RISE)
        return 0.0 if spindle else rise - slow_rise / 2
    return 0.0 if level[BETA] < level[SIGMA] - SPINDLE_SPILL else rise
