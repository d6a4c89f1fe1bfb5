"""WFDB annotations as PhysioNet's `rdann` prints them."""

import re
from datetime import datetime, timedelta

import numpy as np

from ...dsp.stages import EPOCH_S
from ..files.limits import check_duration
from ..files.text.cells import Cells
from ..files.text.datetimes import StampReader
from .scoring import Scoring

# The time, the sample's number, the type of a note, three small numbers, and the note itself.
_NOTE = re.compile(
    r'\s*(\[[\d:./ ]{5,40}\]|\d{1,3}:[\d:.]{2,20})\s+(\d{1,12})\s+"(?:\s+-?\d{1,3}){3}\s+(\S+)'
)


def read_rdann(text: str, name: str) -> Scoring | None:
    """None unless `text` is such a listing. A note's first word is its epoch's stage."""
    matches = enumerate(map(_NOTE.match, text.split("\n")), start=1)
    if not (notes := [(line, *match.groups()) for line, match in matches if match]):
        return None
    lines, stamps, samples, labels = zip(*notes, strict=True)
    on_clock = stamps[0].startswith("[")
    reader = StampReader("dmy", lengths=not on_clock)
    onsets_s = reader.read(Cells(stamps, lines, 0, name))
    starts: list[datetime] = []
    if on_clock:
        # The samples are counted from the record's start, which the scoring may begin after.
        counted = int(samples[-1]) - int(samples[0])
        first_s = int(samples[0]) * (onsets_s[-1] - onsets_s[0]) / counted if counted > 0 else 0.0
        check_duration(abs(first_s), name)
        starts = [start - timedelta(seconds=first_s) for start in reader.starts(onsets_s[0])]
        onsets_s += first_s - onsets_s[0]
    return Scoring(labels, onsets_s, np.full(len(labels), float(EPOCH_S)), starts)
