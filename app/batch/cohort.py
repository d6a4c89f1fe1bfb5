"""The cohort's table and group results, from what each night left on disk."""

import csv
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dsp.columns import EPOCH_COLUMNS
from ...dsp.coupling.cohort import group_results
from ...dsp.stages import hypnogram_of
from ...stream.results.atomic_write import replacing
from ...stream.results.tables import SUMMARY, cell, write_json
from .jobs import COHORT_RESULTS, COHORT_TABLE, Job

# The parts of a summary that go into the table, down to their single figures.
TABLE_SECTIONS = (
    "synthetic",
    "model",
    "stages_by",
    "statistics",
    "expert_statistics",
    "agreement",
    "hrv",
    "arousals",
    "lag_s",
    "lag_r",
    "lag_p",
    "polar",
    "means_by_stage",
    "start",
    "trained_on_this_night",
    "expected_error",
    "stage_lag",
)
NOT_IN_TABLE = ("reason", "lag_reason", "response", "shuffled", "confusion")


def read_summary(folder: Path) -> dict[str, Any]:
    return json.loads((folder / SUMMARY).read_text(encoding="utf-8"))


def write_cohort(out: Path, jobs: Sequence[Job], errors: Mapping[Job, str]) -> None:
    """A night that failed keeps its row, with the reason, and stays out of the group results."""
    rows = [_row(job, errors.get(job)) for job in jobs]
    with replacing(out / COHORT_TABLE) as file:
        names = list(dict.fromkeys(name for row in rows for name in row))
        # A part that is null for one night has its figures' columns from another.
        parts = {
            name.rsplit(".", depth)[0] for name in names for depth in range(1, name.count(".") + 1)
        }
        names = [name for name in names if name not in parts]
        writer = csv.DictWriter(file, names, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)

    folders = [job.folder for job in jobs if job not in errors]
    results = group_results((read_summary(folder), _read_epochs(folder)) for folder in folders)
    synthetic = sum(bool(row.get("synthetic")) for row in rows)
    with replacing(out / COHORT_RESULTS) as file:
        write_json({"synthetic_nights": synthetic, **results}, file)


def _row(job: Job, error: str | None) -> dict[str, Any]:
    row = {"night": job.folder.name, "file": str(job.path), "error": error}
    if error is None:
        summary = read_summary(job.folder)
        row |= _flattened({name: summary[name] for name in TABLE_SECTIONS if name in summary})
    return {name: cell(value) for name, value in row.items()}


def _flattened(figures: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in figures.items():
        if name in NOT_IN_TABLE or isinstance(value, list):
            continue
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, int(value) if isinstance(value, bool) else value


def _read_epochs(folder: Path) -> dict[str, NDArray[Any]]:
    with (folder / "epochs.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    numbers = {
        column.name: np.array([float(row.get(column.name) or math.nan) for row in rows])
        for column in EPOCH_COLUMNS
        if column.type != "string"
    }
    return numbers | {"stage": hypnogram_of(row["stage"] for row in rows)}
