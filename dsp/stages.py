"""Each sleep stage, kind of transition and kind of episode, declared once."""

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
_LETTERS = "".join(stage.letter for stage in STAGE_TABLE) + "?"

Hypnogram = NDArray[np.int8]
"""One index into `STAGES` for each epoch from the recording's start, or `UNSCORED`."""

AASM_STAGES = {"W": WAKE, "N1": LIGHT, "N2": LIGHT, "N3": DEEP, "R": REM}
"""The five stages of the AASM manual, in order, and the stage of `STAGES` that holds each."""
AasmHypnogram = NDArray[np.int8]
"""One index into `AASM_STAGES` for each epoch, or `UNSCORED`, as for undivided light sleep."""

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


@dataclass(frozen=True, slots=True)
class Episode:
    """A stretch of `stages` that lasts. It ends after `end_epochs` without them."""

    stages: tuple[int, ...]
    end_epochs: int
    label: str


EPISODES = {
    "sleep": Episode((LIGHT, DEEP, REM), 10, "Sleep"),
    "wake": Episode((WAKE,), 10, "Wake"),
    "deep": Episode((DEEP,), 20, "Deep sleep"),
    "rem": Episode((REM,), 20, "REM"),
}
"""By the kind of their `onset` event. The kind of their warning has `to_` in front."""
EPISODE_WINDOW_EPOCHS = 10
EPISODE_MIN_EPOCHS = 7
"""An episode begins at an epoch of its stages when this many of the window from there are too."""

MIN_LEAD_S = 30
"""A warning comes true when what it names starts between this long after it and its horizon."""
TRANSITION_HORIZON_S = 180
EPISODE_HORIZON_S = 600
LEAD_S = (MIN_LEAD_S, TRANSITION_HORIZON_S)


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
