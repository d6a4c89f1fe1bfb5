"""Weak labels for a heart's recording that nobody staged: when the person was up, or in bed.

They are weak because people nap by day and lie awake at night.
"""

import csv
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....dsp.errors import InputError
from ....dsp.stages import EPOCH_S
from ....stream.files.encoding import read_text

UNKNOWN, UP, IN_BED, DAY = range(4)
"""`DAY` is being up within `DAY_HOURS`. Only a diary tells of being `UP` at other times."""
WeakLabels = NDArray[np.int8]

DIARY_SUFFIX = ".diary"
DIARY_COLUMNS = ("In Bed Time", "Out Bed Time")
DIARY_MARGIN_H = 0.5
"""A diary's times are rough, so the time just outside them gets no label."""
DAY_HOURS = (10.0, 20.0)
IN_BED_HOURS = (0.0, 6.0)
"""Stands in for a diary."""


def weak_labels(recording: Path, start: datetime | None, epochs: int) -> WeakLabels:
    if start is None:
        raise InputError(
            "It does not say when it started, so its day cannot be told from its night. "
            "Leave it out of --unstaged."
        )
    start_h = start.hour + start.minute / 60 + start.second / 3600
    clock_h = start_h + (np.arange(epochs) + 0.5) * EPOCH_S / 3600
    up, in_bed = DAY_HOURS, IN_BED_HOURS
    if (diary := recording.with_suffix(DIARY_SUFFIX)).is_file():
        in_bed = _read_diary(diary)
        up = (in_bed[1] + DIARY_MARGIN_H, in_bed[0] - DIARY_MARGIN_H)
    night, awake, day = (
        (clock_h - first) % 24 < (last - first) % 24 for first, last in (in_bed, up, DAY_HOURS)
    )
    return np.select([night, awake & day, awake], [IN_BED, DAY, UP], UNKNOWN).astype(np.int8)


def _read_diary(path: Path) -> tuple[float, float]:
    """The hours of first going to bed and of last getting up."""
    try:
        rows = list(csv.DictReader(read_text(path).splitlines()))
        first, last = (
            datetime.strptime(row[name].strip(), "%H:%M")
            for row, name in zip((rows[0], rows[-1]), DIARY_COLUMNS, strict=True)
        )
    except (csv.Error, IndexError, KeyError, ValueError, AttributeError) as error:
        raise InputError(
            f"{path.name} is no sleep diary. Give it the columns `{','.join(DIARY_COLUMNS)}`, "
            "and a row such as `23:10,06:45`."
        ) from error
    return first.hour + first.minute / 60, last.hour + last.minute / 60


def stretches(chosen: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The epochs of each unbroken run of chosen ones."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return [np.arange(first, stop) for first, stop in edges.reshape(-1, 2)]
