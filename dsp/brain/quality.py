"""What is wrong with each second of EEG. Every test is a ratio, so gain and unit do not matter.

Sizes are compared with the usual power of the rhythms at 4–16 Hz, which changes far less from
wake to deep sleep than the slow waves do.
"""

import math
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..primitives.jit import inner, kernel
from ..records import Fault
from .filters import ALPHA, BETA, DELTA, SIGMA, THETA
from .mains import FOUND, LEFT

# All of these are set by hand.
MISSING_SHARE = 0.05  # Of a second's samples.
FLAT_SHARE = 0.5  # Of a second, spent in one run of equal samples.
CLIPPED_SHARE = 0.1  # Of a second, spent at its lowest or highest value.
DITHER_STEPS = 3  # A range of so few converter steps is a dead input.
COARSE_STEPS = 20  # Up to this many, the peaks are flat without any clipping.
TINY = 1e-15  # No unit makes an EEG smaller than this,
HUGE = 1e15  # or larger than this, and between them no power overflows.

# Powers are multiples of the usual power at 4–16 Hz. Swings are multiples of the usual swing, a
# second's largest excursion. A fault of size must show in both.
FAINT_POWER = 0.01  # A lead is off below this power
FAINT_SWINGS = 0.25  # and this swing.
HISS_POWER = 0.1  # With a level spectrum, it is off below this power
HISS_SWINGS = 0.35  # and this swing.
HISS_TILT = 2.0  # Level means less 0.5–8 Hz over 17–28 Hz power than this. White noise has 0.7.
MUSCLE_POWER = 20.0  # Muscle has more than this at 17–28 Hz,
MUSCLE_SWINGS = 1.5  # and this swing.
MOVEMENT_POWER = 40.0  # Movement has more than this at 4–16 Hz,
MOVEMENT_AMPLITUDE = 50.0  # or swings further than this times the usual RMS there,
MOVEMENT_SWINGS = 4.0  # and has this swing.
HUM_POWER = 30.0  # Hum is strong above this. So much left after the notch spoils the second.
TILT_UNDER_HUM = 1.5  # Strong hum over a smoothed tilt below this is a loose lead,
LONGEST_AROUSAL_S = 15  # once it outlasts an arousal, which levels the spectrum too.
TILT_RATE = 0.2  # How much of each second's tilt enters the smoothed one.

SETTLE_S = 5  # The usual sizes count after this many good seconds,
MEMORY_S = 120  # and follow about this many.

_NONE, _MISSING, _FLAT, _CLIPPED, _MAINS, _MOVEMENT = map(int, list(Fault)[:6])

_STATE = np.dtype(
    [
        ("rhythms", "f8"),  # The usual power at 4–16 Hz.
        ("swing", "f8"),  # The usual swing.
        ("learnt_s", "f8"),  # The seconds that those rest on.
        ("outside_s", "f8"),  # How long an EEG has been out of their range.
        ("log_tilt", "f8"),  # Smoothed.
        ("level_s", "f8"),  # How long strong hum has lain over a level spectrum.
    ]
)


class EegQuality:
    """Judges each second by its own shape, and by its size beside the good seconds before it."""

    def __init__(self) -> None:
        self._usual = np.zeros(1, _STATE)[0]
        self._usual["rhythms"] = self._usual["swing"] = 1.0

    def push(
        self, raw: Floats, filtered: Floats, halves: Integers, powers: Floats, hum: Floats
    ) -> Integers:
        """The `Fault` of each whole second, from its samples before and after the filters.

        `halves` are the edges of their half seconds, and `powers` has a row for each of those.
        """
        codes = np.empty(len(hum), np.int64)
        _judge(raw, filtered, halves, powers, hum, self._usual, codes)
        return codes


@kernel
def _judge(
    raw: Floats,
    filtered: Floats,
    halves: Integers,
    powers: Floats,
    hum: Floats,
    usual: Any,
    codes: Integers,
) -> None:
    for second in range(len(codes)):
        first, end = halves[2 * second], halves[2 * second + 2]
        code, swing = _judge_shape(raw[first:end]), _swing(filtered[first:end])
        codes[second] = _judge_size(code, swing, powers[2 * second :], hum[second], usual)


@inner
def _judge_shape(x: Floats) -> int:
    """Whether a second is missing, flat or clipped."""
    missing, repeats = int(math.isnan(x[0])), 0
    for i in range(len(x) - 1):
        missing += math.isnan(x[i + 1])
        repeats += x[i + 1] == x[i]
    if missing > MISSING_SHARE * len(x):
        return _MISSING
    if repeats <= CLIPPED_SHARE * len(x):
        return _NONE
    low, high, least_step = math.inf, -math.inf, math.inf
    run = longest = at_low = at_high = 0
    for i in range(len(x) - 1):
        value, step = x[i + 1], abs(x[i + 1] - x[i])
        if value < low:
            low, at_low = value, 0
        if value > high:
            high, at_high = value, 0
        if 0 < step < least_step:
            least_step = step
        run = run + 1 if step == 0 else 0
        longest = max(longest, run)
        at_low += run > 0 and value == low
        at_high += run > 0 and value == high
    steps = (high - low) / least_step
    if longest > FLAT_SHARE * len(x) or steps < DITHER_STEPS + 0.5:
        return _FLAT
    clipped = at_low + at_high > CLIPPED_SHARE * len(x) and steps > COARSE_STEPS
    return _CLIPPED if clipped else _NONE


@inner(fastmath=True)
def _swing(x: Floats) -> float:
    swing = 0.0
    for i in range(len(x)):
        swing = max(swing, abs(x[i]))
    return swing


@inner
def _judge_size(code: int, swing: float, powers: Floats, hum: Floats, usual: Any) -> int:
    """Adds hum, movement and too faint a signal to `code`, and learns from a good second."""
    rhythms = muscle = slow = TINY * TINY
    for half in range(2):
        rhythms += (powers[half, THETA] + powers[half, ALPHA] + powers[half, SIGMA]) / 2
        muscle += powers[half, BETA] / 2
        slow += (powers[half, DELTA] + powers[half, THETA]) / 2
    settled = usual.learnt_s >= SETTLE_S
    strong = HUM_POWER * (usual.rhythms if settled else rhythms)
    if code == _NONE and swing < HUGE:
        usual.log_tilt += TILT_RATE * (math.log(slow / muscle) - usual.log_tilt)
    level = hum[FOUND] > strong and usual.log_tilt < math.log(TILT_UNDER_HUM)
    usual.level_s = usual.level_s + 1 if level else 0.0
    only_hum = usual.level_s > (LONGEST_AROUSAL_S if settled else 0)
    if (code == _NONE and (hum[LEFT] > strong or only_hum)) or (
        code == _CLIPPED and hum[FOUND] > strong
    ):
        code = _MAINS
    elif code == _NONE and not TINY < swing < HUGE:
        code = _FLAT if swing <= TINY else _CLIPPED
    elif code == _NONE and settled:
        swings = swing / usual.swing
        sways = swing > MOVEMENT_AMPLITUDE * math.sqrt(usual.rhythms)
        sways |= rhythms > MOVEMENT_POWER * usual.rhythms
        tenses = muscle > MUSCLE_POWER * usual.rhythms
        faint = rhythms < FAINT_POWER * usual.rhythms and swings < FAINT_SWINGS
        hisses = rhythms < HISS_POWER * usual.rhythms and swings < HISS_SWINGS
        if (sways and swings > MOVEMENT_SWINGS) or (tenses and swings > MUSCLE_SWINGS):
            code = _MOVEMENT
        elif faint or (hisses and slow < HISS_TILT * muscle):
            code = _FLAT
        # EEG that stays out of range for as long as was learnt from has a new gain. Noise is
        # not EEG, with as much muscle as rhythms, and nor is drift, with little but swing.
        like_eeg = rhythms > 2 * muscle and swing < MOVEMENT_AMPLITUDE / 2 * math.sqrt(rhythms)
        usual.outside_s = max(usual.outside_s + (1.0 if code != _NONE and like_eeg else -1.0), 0.0)
        if usual.outside_s >= usual.learnt_s:
            usual.learnt_s = usual.outside_s = 0.0
    # The odd second of hiss that passes would in time make it the norm.
    doubtful = rhythms < HISS_POWER * usual.rhythms and slow < 3 * HISS_TILT * muscle
    if code == _NONE and not (settled and doubtful):
        usual.learnt_s += usual.learnt_s < MEMORY_S
        usual.rhythms *= (rhythms / usual.rhythms) ** (1 / usual.learnt_s)
        usual.swing *= (swing / usual.swing) ** (1 / usual.learnt_s)
    return code
