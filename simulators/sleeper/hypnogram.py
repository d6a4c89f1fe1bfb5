"""What the synthetic sleeper does and when: its stages, the drift between them, its arousals."""

import itertools
import math
from collections.abc import Iterator
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.stages import DEEP, EPOCH_S, LIGHT, REM, WAKE, Hypnogram

ScriptName = Literal["night", "demo"]

MAX_LEAD_S = 600.0
"""The script runs this far past the night's end, so that a leading heart has it to follow."""


class RngStream(IntEnum):
    """The independent random sequences of one seed."""

    SCRIPT = 0
    AROUSALS = 1
    TONE = 2
    HEART = 3
    ECG = 4
    EEG = 5


def seeded_rng(seed: int, use: RngStream, index: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, use, index])


class State(IntEnum):
    """The pure states that the sleeper blends. Tables of values by state follow this order."""

    WAKE = 0
    S1 = 1
    S2 = 2
    S3 = 3
    S4 = 4
    REM = 5


class Bout(NamedTuple):
    """A stretch of one stage. Its depth drifts: 0 is wake, and 1 to 4 are the NREM stages."""

    stage: int
    minutes: float
    first_depth: float = 0.0
    last_depth: float = 0.0


_SWITCH_S = 5.0
_AROUSALS_PER_H = {WAKE: 0.0, LIGHT: 10.0, DEEP: 3.0, REM: 8.0}
_AROUSAL_SLOT_S = 120
_DEMO_PACE = 0.45  # the length of its bouts, as a share of an ordinary night's


class SmoothNoise:
    """Smooth noise of unit variance that can be read at any time, in any order."""

    def __init__(self, rng: np.random.Generator, step_s: float, duration_s: float) -> None:
        self._step_s = step_s
        self._knots = rng.standard_normal(math.ceil((duration_s + 3 * MAX_LEAD_S) / step_s) + 2)

    def __call__(self, t_s: Floats) -> Floats:
        part, whole = np.modf((t_s + MAX_LEAD_S) / self._step_s)
        knot = whole.astype(np.intp)
        ease = part * part * (3 - 2 * part)
        blend = self._knots[knot] * (1 - ease) + self._knots[knot + 1] * ease
        return 1.16 * blend  # Blending two knots loses a quarter of the variance.


class Script:
    """One night's course. A shorter night with the same seed is the start of a longer one.

    `tone` is a vigilance that waxes and wanes over minutes within a stage, which brain and heart
    both follow.
    """

    def __init__(self, name: ScriptName, duration_s: float, seed: int) -> None:
        self.seed = seed
        self.duration_s = duration_s
        self.tone = SmoothNoise(seeded_rng(seed, RngStream.TONE), 100.0, duration_s)
        stages: list[int] = []
        key_t_s: list[float] = []
        key_blends: list[Floats] = []
        for bout in _bouts(name, seeded_rng(seed, RngStream.SCRIPT)):
            start_s = len(stages) * EPOCH_S
            if start_s > duration_s + 2 * MAX_LEAD_S:
                break
            stages += [bout.stage] * max(1, round(bout.minutes * 60 / EPOCH_S))
            key_t_s += [start_s + _SWITCH_S, len(stages) * EPOCH_S - _SWITCH_S]
            key_blends += [
                _blend(bout.stage, bout.first_depth),
                _blend(bout.stage, bout.last_depth),
            ]
        self._key_t_s = np.array(key_t_s)
        self._key_blends = np.array(key_blends)
        self.hypnogram: Hypnogram = np.array(stages[: int(duration_s // EPOCH_S)], dtype=np.int8)
        onset_s, length_s = _arousals(stages, seeded_rng(seed, RngStream.AROUSALS))
        self.arousal_t_s = onset_s[onset_s < duration_s]
        self.arousal_length_s = length_s[onset_s < duration_s]

    def follow(self, by_state: Floats, t_s: Floats) -> Floats:
        """Values given for each `State` (rows), as the sleeper blends them at each time (rows)."""
        position = np.interp(t_s, self._key_t_s, np.arange(len(self._key_t_s)))
        key = np.minimum(position.astype(np.intp), len(self._key_t_s) - 2)
        part = (position - key)[:, None]
        return (self._key_blends[key] * (1 - part) + self._key_blends[key + 1] * part) @ by_state


def _blend(stage: int, depth: float) -> Floats:
    """Each state's share: REM alone, or the two states on either side of the depth."""
    if stage == REM:
        return np.eye(len(State))[State.REM]
    return np.maximum(0.0, 1 - np.abs(np.arange(len(State)) - depth))


def _bouts(name: ScriptName, rng: np.random.Generator) -> Iterator[Bout]:
    """Nights of five cycles without end. Those of "demo" are shorter, and start sooner."""
    if name == "demo":
        yield Bout(WAKE, 3)
        for cycle in itertools.count():
            yield from _cycle(rng, cycle % 3, pace=_DEMO_PACE)
    while True:
        yield Bout(WAKE, rng.uniform(5, 13))
        for cycle in range(5):
            yield from _cycle(rng, cycle, pace=1.0)


def _cycle(rng: np.random.Generator, cycle: int, pace: float) -> Iterator[Bout]:
    """From dozing off to the waking after REM. Deep sleep shrinks by cycle, and REM grows.

    The wakings and long bouts vary widely, so that the nights of two seeds do not keep in step.
    """

    def about(minutes: float, spread: float = 0.2) -> float:
        return pace * minutes * rng.uniform(1 - spread, 1 + spread)

    def waking() -> Bout:
        return Bout(WAKE, about(9.5 if rng.random() < 0.1 else 2.5))

    deep_min = about((34, 25, 14, 9, 0)[cycle], 0.45)
    yield Bout(LIGHT, about(3), 1, 1.7)
    yield Bout(LIGHT, about(7 + cycle, 0.7), 1.8, 2.2)
    if deep_min:
        deepest = 4 - 0.2 * cycle
        yield Bout(LIGHT, about(7), 2.2, 2.9)
        yield Bout(DEEP, deep_min / 3, 3, deepest)
        yield Bout(DEEP, deep_min * 2 / 3, deepest, 3.3)
    yield Bout(LIGHT, about(11, 0.6), 2.3, 2)
    for _ in range(rng.integers(1 if cycle else 2, 4)):
        yield waking()
        yield Bout(LIGHT, about(2), 1, 1.7)
        yield Bout(LIGHT, about(8, 0.8), 2.1, 1.8)
    yield Bout(REM, about(11 + 3 * cycle, 0.4))
    if rng.random() < 0.5:
        yield Bout(LIGHT, about(10, 0.4), 1.6, 2)
    yield waking()


def _arousals(stages: list[int], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Onsets and lengths in seconds: at most one in each slot, with sleep all around it."""
    slot_epochs = _AROUSAL_SLOT_S // EPOCH_S
    onset_s, length_s = [], []
    for first in range(slot_epochs, len(stages) - slot_epochs, slot_epochs):
        draw, place, length = rng.random(3)
        per_h = min(_AROUSALS_PER_H[stage] for stage in stages[first - 1 : first + slot_epochs])
        if draw < per_h * _AROUSAL_SLOT_S / 3600:
            onset_s.append(first * EPOCH_S + 20 + 50 * place)
            length_s.append(5 + 6 * length)
    return np.array(onset_s), np.array(length_s)
