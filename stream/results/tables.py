"""Writes a night as `beats.csv`, `epochs.csv`, `events.csv` and `summary.json`."""

import csv
import json
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TextIO

from ...dsp.columns import BEAT_COLUMNS, EPOCH_COLUMNS, EVENT_COLUMNS
from ...dsp.records import Beat, Epoch, Event, Record, Summary
from .atomic_write import replacing

TABLES = {"beats.csv": BEAT_COLUMNS, "epochs.csv": EPOCH_COLUMNS, "events.csv": EVENT_COLUMNS}
SUMMARY = "summary.json"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_tables(folder: Path, records: Iterable[Record], summary: Callable[[], Summary]) -> None:
    """Streams `records` into the tables, then asks for the summary.

    Earlier files in `folder` are replaced only once the new ones are whole, the summary last.
    """
    with ExitStack() as stack:
        stack.callback(_remove_if_empty, folder)
        summary_file = stack.enter_context(replacing(folder / SUMMARY))
        beats, epochs, events = writers = [
            csv.writer(stack.enter_context(replacing(folder / name)), lineterminator="\n")
            for name in TABLES
        ]
        for writer, columns in zip(writers, TABLES.values(), strict=True):
            writer.writerow(column.name for column in columns)
        for record in records:
            if isinstance(record, Beat):
                beats.writerow(record.row().values())
            elif isinstance(record, Epoch):
                # By name, as an older session's rows lack the columns that were added since.
                row = record.row() | {"t_s": round(record.t_s)}
                epochs.writerow([row.get(column.name) for column in EPOCH_COLUMNS])
            elif isinstance(record, Event):
                events.writerow(map(cell, record.row().values()))
        write_json(summary().content, summary_file)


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
