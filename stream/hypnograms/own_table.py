"""Our own `epochs.csv` as a hypnogram. Unlike other tables, it gives each epoch's end."""

import numpy as np

from ...dsp.errors import InputError
from ...dsp.stages import EPOCH_S
from ..files.text.cells import PADDING, NumberReader
from ..files.text.sniffing import Block, Table
from ..files.text.time_column import start_beside
from .scoring import Scoring
from .stage_names import N1, N2, UNDIVIDED_LIGHT, named_stage

_EVENT_HEADINGS = {"t", "type", "kind"}
_EPOCH_HEADINGS = {"ecg_quality", "eeg_quality", "p_wake", "aasm_stage"}


def read_own_table(table: Table, block: Block) -> Scoring | None:
    """None unless the table is ours. It may have lost rows and columns in a spreadsheet."""
    name = table.path.name
    columns = {heading.label.lower(): at for at, heading in enumerate(table.headings)}
    if columns.keys() >= _EVENT_HEADINGS:
        raise InputError(f"{name} lists events. For the stages, give epochs.csv or hypnogram.edf.")
    stages = [columns[label] for label in ("stage", "aasm_stage") if label in columns]
    if table.options.columns or not stages:
        return None

    def numbers(label: str) -> np.ndarray:
        return NumberReader(table.options.decimal).read(block[columns[label]])

    marked = bool(columns.keys() & _EPOCH_HEADINGS)
    if "t" in columns and table.headings[columns["t"]].unit_s == 1:
        ends_s = numbers("t")
        if "epoch" in columns and not marked:
            marked = bool((ends_s == EPOCH_S * (numbers("epoch") + 1)).all())
        elif not marked and ends_s[0] == EPOCH_S and (np.diff(ends_s) == EPOCH_S).all():
            raise InputError(
                f"The times in {name} start at {EPOCH_S} s, so they may be the epochs' ends, as in "
                "epochs.csv, or their onsets. With --columns, call that column end_s or onset_s."
            )
    elif "epoch" in columns and marked:
        ends_s = EPOCH_S * (numbers("epoch") + 1)
    else:
        return None
    if not marked:
        return None
    if np.isnan(ends_s).any():
        column = columns.get("t", columns.get("epoch", 0))
        raise block[column].error(int(np.isnan(ends_s).argmax()), "gives no time", "Fill it in.")
    pairs = zip(block.columns[stages[0]], block.columns[stages[-1]], strict=True)
    labels = [_finest(stage.strip(PADDING), aasm.strip(PADDING)) for stage, aasm in pairs]
    start = start_beside(table, block, ends_s, [])
    durations_s = np.full(len(labels), float(EPOCH_S))
    return Scoring(
        labels, ends_s - EPOCH_S, durations_s, [start] if start else [], has_events=False
    )


def _finest(stage: str, aasm: str) -> str:
    """`stage` holds, as it may have been corrected by hand. `aasm` only divides light sleep."""
    divides = named_stage(stage) == UNDIVIDED_LIGHT and named_stage(aasm) in (N1, N2)
    return aasm if divides else stage or "?"
