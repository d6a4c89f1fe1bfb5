"""Each sleep stage and each kind of transition, declared once."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

EPOCH_S = 30


@dataclass(frozen=True, slots=True)
class Stage:
    """`phrase` follows a duration, as in "12 min awake". `level` is the height in a hypnogram."""

    name: str
    letter: str
    label: str
    phrase: str
    level: int


STAGE_TABLE = (
    Stage("wake", "W", "Wake", "awake", 3),
    Stage("light", "L", "Light", "in light sleep", 1),
    Stage("deep", "D", "Deep", "in deep sleep", 0),
    Stage("rem", "R", "REM", "in REM", 2),
)
WAKE, LIGHT, DEEP, REM = range(len(STAGE_TABLE))
UNSCORED = -1

STAGES = tuple(stage.name for stage in STAGE_TABLE)
STAGE_LABELS = {stage.name: stage.label for stage in STAGE_TABLE}
STAGE_LEVELS = {stage.name: stage.level for stage in STAGE_TABLE}
_LETTERS = "".join(stage.letter for stage in STAGE_TABLE) + "?"

Hypnogram = NDArray[np.int8]
"""One index into `STAGES` for each epoch from the recording's start, or `UNSCORED`."""

TRANSITIONS: dict[str, tuple[tuple[int, ...], tuple[int, ...]]] = {
    "to_sleep": ((WAKE,), (LIGHT, DEEP, REM)),
    "to_wake": ((LIGHT, DEEP, REM), (WAKE,)),
    "to_deep": ((LIGHT,), (DEEP,)),
    "from_deep": ((DEEP,), (LIGHT,)),
    "to_rem": ((LIGHT,), (REM,)),
    "from_rem": ((REM,), (LIGHT,)),
}
"""For each kind of transition, the stages that it leaves and the stages that it enters."""

TRANSITION_LABELS = {
    "to_sleep": "Falling asleep",
    "to_wake": "Waking",
    "to_deep": "Entering deep sleep",
    "from_deep": "Leaving deep sleep",
    "to_rem": "Entering REM",
    "from_rem": "Leaving REM",
}

LEAD_S = (30, 180)
"""A warning of a transition comes true when the transition starts this long after it."""


def hypnogram_of(stages: Iterable[object]) -> Hypnogram:
    """From the stages' names. Anything else, such as an empty cell, is `UNSCORED`."""
    codes = [STAGES.index(stage) if stage in STAGES else UNSCORED for stage in stages]
    return np.array(codes, dtype=np.int8)


def stage_letters(stages: Hypnogram) -> str:
    """One letter an epoch, and ? for no stage."""
    return "".join(_LETTERS[stage] for stage in stages.tolist())


def lettered_stages(letters: str) -> Hypnogram:
    """The reverse of `stage_letters`."""
    return np.array([_LETTERS[:-1].find(letter) for letter in letters], dtype=np.int8)
