"""Writes a night as three tables, `hypnogram.edf` and `summary.json`."""

import csv
import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

from ...dsp.columns import BEAT_COLUMNS, EPOCH_COLUMNS, EVENT_COLUMNS
from ...dsp.records import Beat, Epoch, Event, Record, Summary, Value
from .atomic_write import replacing
from .clock_time import CLOCK_COLUMN, clock_times, start_text
from .hypnogram_edf import hypnogram_edf

TABLES = {
    "beats.csv": (*BEAT_COLUMNS, CLOCK_COLUMN),
    "epochs.csv": (*EPOCH_COLUMNS, CLOCK_COLUMN),
    "events.csv": (*EVENT_COLUMNS, CLOCK_COLUMN),
}
HYPNOGRAM = "hypnogram.edf"
SUMMARY = "summary.json"
RESULT_FILES = (*TABLES, HYPNOGRAM, SUMMARY)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

_BATCH = 2048  # records whose clock times are worked out at once
_EPOCH_NAMES = [column.name for column in EPOCH_COLUMNS]


def write_tables(
    folder: Path,
    records: Iterable[Record],
    summary: Callable[[], Summary],
    start: datetime | None = None,
) -> None:
    """Streams `records` into the tables, then asks for the summary. Second 0 is at `start`.

    Earlier files in `folder` are replaced only once the new ones are whole, the summary last.
    """
    with ExitStack() as stack:
        stack.callback(_remove_if_empty, folder)
        summary_file, hypnogram_file, *files = (
            stack.enter_context(replacing(folder / name)) for name in (SUMMARY, HYPNOGRAM, *TABLES)
        )
        for file, columns in zip(files, TABLES.values(), strict=True):
            file.write(",".join(column.name for column in columns) + "\n")
        beats_file, epochs_file, events_file = files
        stages: dict[int, tuple[Value, Value]] = {}
        records = iter(records)
        while batch := list(islice(records, _BATCH)):
            epochs = [record for record in batch if isinstance(record, Epoch)]
            _write_beats(beats_file, [r for r in batch if isinstance(r, Beat)], start)
            _write_rows(epochs_file, epochs, _epoch_cells, start)
            _write_rows(
                events_file, [r for r in batch if isinstance(r, Event)], _event_cells, start
            )
            stages |= {e.epoch: (e.values.get("stage"), e.values.get("aasm_stage")) for e in epochs}
        content = {**summary().content, "start": start_text(start)}
        hypnogram_file.buffer.write(hypnogram_edf(stages, start, bool(content.get("synthetic"))))
        write_json(content, summary_file)


def _write_beats(file: TextIO, beats: Sequence[Beat], start: datetime | None) -> None:
    """As `_write_rows` would with `Beat.row`, in half the time."""
    times_s = [round(beat.t_s, 4) for beat in beats]
    lines = [
        f"{t_s},{'' if beat.rr_ms is None else round(beat.rr_ms, 2)},{int(beat.normal)},{clock}\n"
        for beat, t_s, clock in zip(beats, times_s, clock_times(start, times_s), strict=True)
    ]
    file.write("".join(lines))


def _write_rows(
    file: TextIO,
    records: Sequence[Epoch | Event],
    cells: Callable[[Any], Iterable[object]],
    start: datetime | None,
) -> None:
    clocks = clock_times(start, [record.t_s for record in records])
    csv.writer(file, lineterminator="\n").writerows(
        [*cells(record), clock] for record, clock in zip(records, clocks, strict=True)
    )


def _epoch_cells(epoch: Epoch) -> Iterable[object]:
    """By name, as an older session's rows lack the columns that were added since."""
    return map((epoch.row() | {"t_s": round(epoch.t_s)}).get, _EPOCH_NAMES)


def _event_cells(event: Event) -> Iterable[object]:
    return map(cell, event.row().values())


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def write_json(content: Any, file: TextIO) -> None:
    file.write(json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def cell(value: Any) -> Any:
    """A value for a CSV cell. An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return "'" + value
    return value
