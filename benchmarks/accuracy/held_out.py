"""Reads the cross-validated nights that `somnocast train --results` wrote, and prints tables."""

import csv
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from somnocast.app.training.data.corpus import Entry, find_entries
from somnocast.app.training.evaluate.metrics import FORECASTS, Outcome, outcome
from somnocast.dsp.records import Epoch, Event
from somnocast.dsp.stages import STAGES
from somnocast.stream.files.options import ReadOptions
from somnocast.stream.hypnograms.registry import read_expert_stages

DATA = Path(os.environ.get("SOMNOCAST_DATA", Path(__file__).resolve().parents[3] / "shared/data"))
SUBJECT = r"^(sc\d\d|slp\d\d|[a-z]*\d+)"
INPUTS = {
    "EEG, Fpz": ("eeg", "sleepedf", "_fpz"),
    "EEG, Pz": ("eeg", "sleepedf", "_pz"),
    "Watch": ("hr", "watch", ""),
    "Beats": ("beats", "slpdb", ""),
}
"""By its name in the tables: the model's input, the folder, and how the files' stems end."""

_NUMBERS = (*FORECASTS, *(f"p_{stage}" for stage in STAGES))


def entries(label: str) -> list[Entry]:
    _, folder, ending = INPUTS[label]
    found = find_entries([DATA / folder], SUBJECT, None, print)
    return [entry for entry in found if entry.name.endswith(ending)]


def read_epochs(entry: Entry, results: Path) -> list[Epoch]:
    return [
        Epoch(
            int(row["epoch"]),
            float(row["t_s"]),
            {name: row[name] or None for name in ("stage", "aasm_stage")}
            | {name: float(row[name] or "nan") for name in _NUMBERS},
        )
        for row in _rows(results / entry.name / "epochs.csv")
    ]


def read_outcome(entry: Entry, results: Path) -> Outcome:
    events = [
        Event(float(row["t_s"]), row["type"], row["kind"], horizon_s=int(row["horizon_s"] or 0))
        for row in _rows(results / entry.name / "events.csv")
    ]
    expert = read_expert_stages(entry.hypnogram, None, ReadOptions())
    return outcome(
        entry.subject, expert.hypnogram, read_epochs(entry, results), events, expert.aasm
    )


def print_table(heading: str, rows: Sequence[Sequence[object]]) -> None:
    names = heading.split("; ")
    for row in (names, ["---"] * len(names), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        yield from csv.DictReader(file)
