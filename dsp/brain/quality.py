"""What is wrong with each second of EEG. Every test is a ratio, so gain and unit do not matter.

Sizes are compared with the usual power of the rhythms at 4–16 Hz, which changes far less from
wake to deep sleep than the slow waves do.
"""

import math

import numpy as np

from ..arrays import Floats
from ..primitives.jit import kernel
from ..records import Fault
from .filters import ALPHA, BETA, DELTA, SIGMA, THETA, Integers

MISSING_SHARE = 0.05
FLAT_SHARE = 0.5
CLIPPED_SHARE = 0.1
DITHER_STEPS, COARSE_STEPS = 3, 20
"""A range of few converter steps is a dead input. Up to a few more, its peaks are flat anyway."""
TINY, HUGE = 1e-15, 1e15
"""No unit makes an EEG smaller or larger, and between them no power overflows."""

MAINS_HZ = (50.0, 60.0)
HUM_POWER = 30.0
"""Times the rhythms' power. Weaker hum is filtered out and does no harm."""

# A fault of size must show twice: against the usual rhythms' power or amplitude, and against the
# usual swing, which is a second's largest excursion.
FAINT_POWER, FAINT_SWINGS = 0.01, 0.25
HISS_POWER, HISS_SWINGS = 0.1, 0.35
HISS_TILT = 2.0
"""Power at 0.5–8 Hz over that at 17–28 Hz. Hiss has 0.7, and an EEG many times that."""
MUSCLE_POWER, MUSCLE_SWINGS = 20.0, 1.5
MOVEMENT_POWER, MOVEMENT_AMPLITUDE, MOVEMENT_SWINGS = 40.0, 50.0, 4.0

SETTLE_S, MEMORY_S = 5, 120
"""The usual sizes count after this many good seconds, and follow about this many."""

_NONE, _MISSING, _FLAT, _CLIPPED, _MAINS, _MOVEMENT = map(int, list(Fault)[:6])


class QualityJudge:
    """Judges each second by its own shape, and by its size beside the good seconds before it."""

    def __init__(self, rate_hz: float) -> None:
        phase = 2 * np.pi * np.outer(MAINS_HZ, np.arange(math.ceil(rate_hz)) / rate_hz)
        # At a low rate, hum folds into the EEG's own bands and cannot be told from it.
        phase = phase[[abs(hz - rate_hz * round(hz / rate_hz)) > 35 for hz in MAINS_HZ]]
        self._mains = np.concatenate([np.cos(phase), np.sin(phase)])
        # The usual rhythms and swing, the seconds learnt from, and the seconds out of range.
        self._state = np.array([1.0, 1.0, 0.0, 0.0])

    def push(self, raw: Floats, passed: Floats, halves: Integers, powers: Floats) -> Integers:
        """The `Fault` of each whole second, from its samples before and after the high-pass.

        `halves` are the edges of their half seconds, and `powers` has a row for each of those.
        """
        seconds = len(powers) // 2
        codes, sizes = np.empty(seconds, np.int64), np.empty((seconds, 3))
        _judge_shapes(raw, halves, codes)
        _measure_sizes(passed, halves, self._mains, sizes)
        _judge_sizes(sizes, powers, self._state, codes)
        return codes


@kernel
def _judge_shapes(raw: Floats, halves: Integers, codes: Integers) -> None:
    """Finds the seconds that are missing, flat or clipped."""
    for second in range(len(codes)):
        x = raw[halves[2 * second] : halves[2 * second + 2]]
        missing, repeats = int(math.isnan(x[0])), 0
        for i in range(len(x) - 1):
            missing += math.isnan(x[i + 1])
            repeats += x[i + 1] == x[i]
        codes[second] = _MISSING if missing > MISSING_SHARE * len(x) else _NONE
        if codes[second] == _MISSING or repeats <= CLIPPED_SHARE * len(x):
            continue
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
            codes[second] = _FLAT
        elif at_low + at_high > CLIPPED_SHARE * len(x) and steps > COARSE_STEPS:
            codes[second] = _CLIPPED


@kernel(fastmath=True)
def _measure_sizes(passed: Floats, halves: Integers, mains: Floats, sizes: Floats) -> None:
    """Gives each second's mean power, the part of it that is hum, and its largest excursion."""
    for second in range(len(sizes)):
        x = passed[halves[2 * second] : halves[2 * second + 2]]
        energy = hum = swing = 0.0
        for i in range(len(x)):
            energy += x[i] * x[i]
            swing = max(swing, abs(x[i]))
        for wave in range(len(mains)):
            projection = 0.0
            for i in range(len(x)):
                projection += mains[wave, i] * x[i] / len(x)
            hum += 2 * projection * projection
        sizes[second, 0], sizes[second, 1], sizes[second, 2] = energy / len(x), hum, swing


@kernel
def _judge_sizes(sizes: Floats, powers: Floats, state: Floats, codes: Integers) -> None:
    """Finds the seconds with hum, movement or too faint a signal, and learns from the good."""
    usual_rhythms, usual_swing, learnt_s, strange_s = state[0], state[1], state[2], state[3]
    for second in range(len(codes)):
        power, hum, swing = sizes[second, 0], sizes[second, 1], sizes[second, 2]
        rhythms = muscle = slow = TINY * TINY
        for half in range(2 * second, 2 * second + 2):
            rhythms += (powers[half, THETA] + powers[half, ALPHA] + powers[half, SIGMA]) / 2
            muscle += powers[half, BETA] / 2
            slow += (powers[half, DELTA] + powers[half, THETA]) / 2
        code, settled = codes[second], learnt_s >= SETTLE_S
        hums = hum > max(power / 2, HUM_POWER * (usual_rhythms if settled else rhythms))
        if hums and code in (_NONE, _CLIPPED):
            code = _MAINS
        elif code == _NONE and not TINY < swing < HUGE:
            code = _FLAT if swing <= TINY else _CLIPPED
        elif code == _NONE and settled:
            swings = swing / usual_swing
            sways = swing > MOVEMENT_AMPLITUDE * math.sqrt(usual_rhythms)
            sways |= rhythms > MOVEMENT_POWER * usual_rhythms
            tenses = muscle > MUSCLE_POWER * usual_rhythms
            faint = rhythms < FAINT_POWER * usual_rhythms and swings < FAINT_SWINGS
            hisses = rhythms < HISS_POWER * usual_rhythms and swings < HISS_SWINGS
            if (sways and swings > MOVEMENT_SWINGS) or (tenses and swings > MUSCLE_SWINGS):
                code = _MOVEMENT
            elif faint or (hisses and slow < HISS_TILT * muscle):
                code = _FLAT
            # EEG that stays out of range for as long as was learnt from has a new gain. Noise is
            # not EEG, with as much muscle as rhythms, and nor is drift, with little but swing.
            like_eeg = rhythms > 2 * muscle and swing < MOVEMENT_AMPLITUDE / 2 * math.sqrt(rhythms)
            strange_s = max(strange_s + (1.0 if code != _NONE and like_eeg else -1.0), 0.0)
            if strange_s >= learnt_s:
                learnt_s = strange_s = 0.0
        # The odd second of hiss that passes would in time make it the norm.
        doubtful = rhythms < HISS_POWER * usual_rhythms and slow < 3 * HISS_TILT * muscle
        if code == _NONE and not (settled and doubtful):
            learnt_s += learnt_s < MEMORY_S
            usual_rhythms *= (rhythms / usual_rhythms) ** (1 / learnt_s)
            usual_swing *= (swing / usual_swing) ** (1 / learnt_s)
        codes[second] = code
    state[0], state[1], state[2], state[3] = usual_rhythms, usual_swing, learnt_s, strange_s
