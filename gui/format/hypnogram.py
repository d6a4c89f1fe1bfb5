"""The rows of a drawn hypnogram, and a night as bars on them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...dsp.arrays import Floats
from ...dsp.stages import (
    AASM_STAGES,
    EPOCH_S,
    STAGE_TABLE,
    UNSCORED,
    AasmHypnogram,
    Hypnogram,
)
from .palette import AASM_COLOURS, STAGE_COLOURS


@dataclass(frozen=True, slots=True)
class Row:
    """`level` counts up from 0 at the deepest sleep. Only a row with a `label` is on the axis."""

    label: str
    colour: str
    level: float


def _aasm_rows() -> tuple[Row, ...]:
    """The five stages, then our four between them, for epochs that have no AASM stage."""
    from_top = sorted(AASM_STAGES, key=lambda name: -STAGE_TABLE[AASM_STAGES[name]].level)
    levels = {name: float(level) for level, name in enumerate(reversed(from_top))}
    rows = [Row(name, AASM_COLOURS[name], levels[name]) for name in AASM_STAGES]
    for index, stage in enumerate(STAGE_TABLE):
        own = [levels[name] for name, holder in AASM_STAGES.items() if holder == index]
        rows.append(Row("", STAGE_COLOURS[stage.name], sum(own) / len(own)))
    return tuple(rows)


STAGE_ROWS = tuple(Row(s.label, STAGE_COLOURS[s.name], s.level) for s in STAGE_TABLE)
AASM_ROWS = _aasm_rows()


def rows_of(
    stages: Hypnogram, aasm: AasmHypnogram | None = None
) -> tuple[tuple[Row, ...], NDArray[np.int8]]:
    """The rows to draw, and each epoch's index into them or `UNSCORED`.

    N1 and N2 are apart if any epoch has an AASM stage. Light sleep that has none lies between them.
    """
    if aasm is None or (aasm == UNSCORED).all():
        return STAGE_ROWS, stages
    undivided = np.where(stages == UNSCORED, UNSCORED, stages + len(AASM_STAGES))
    return AASM_ROWS, np.where(aasm == UNSCORED, undivided, aasm).astype(np.int8)


def aasm_hypnogram_of(names: Iterable[object]) -> AasmHypnogram:
    """From the `aasm_stage` column. An empty cell is `UNSCORED`."""
    known = tuple(AASM_STAGES)
    return np.array([known.index(name) if name in known else UNSCORED for name in names], np.int8)


def runs_of(codes: NDArray[np.int8], start_s: float = 0.0) -> tuple[NDArray[np.int8], Floats]:
    """The code of each run of equal epochs, and the times of the runs' edges (one more)."""
    starts = np.flatnonzero(np.diff(codes, prepend=UNSCORED - 1))
    return codes[starts], start_s + np.append(starts, len(codes)) * float(EPOCH_S)
