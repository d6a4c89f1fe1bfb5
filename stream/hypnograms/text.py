"""Hypnograms as text: one stage on each line, or a table with times or epoch numbers."""

import re
from collections import Counter
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.errors import InputError
from ...dsp.stages import EPOCH_S
from ..files.encoding import read_text
from ..files.options import AUTOMATIC, ReadOptions
from ..files.recording import UNKNOWN_DATE
from ..files.text.cells import PADDING, NumberReader, is_number
from ..files.text.datetimes import DAY_S, has_time, is_stamp
from ..files.text.headers import Heading, read_heading
from ..files.text.sniffing import Block, Line, Table, find_table, is_row, is_value, read_head, split
from ..files.text.time_column import TimeColumn, first_text, time_columns
from .own_table import read_own_table
from .rdann import read_rdann
from .scoring import Scoring, tells_time
from .stage_codes import unknown_labels
from .stage_names import code_of, is_code, named_stage, names_sleep_or_wake


def lists_stages(path: Path) -> bool:
    """Whether a text file looks like a hypnogram rather than a recording."""
    head = read_head(path, AUTOMATIC)
    if read_rdann("\n".join(line for _, line in head), path.name):
        return True
    table = _find(path, AUTOMATIC, head, {})
    if table.find("rr", "hr", "delta", "signal"):
        return False
    rows = [split(line, table.separator) for number, line in head if number >= table.first_line]
    staged = sum(
        any(map(names_sleep_or_wake, row)) or (len(row) == 1 and len(code_of(row[0])) == 1)
        for row in rows
    )
    return bool(table.find("stage")) or 2 * staged > len(rows)


def read_table(
    path: Path, options: ReadOptions, codes: dict[str, int], start: datetime | None
) -> Scoring:
    head = read_head(path, options)
    # --columns describes the recording, unless it names a column of stages.
    if not any(read_heading(name).role == "stage" for name in options.columns or ()):
        options = replace(options, columns=None)
    table = _find(path, options, head, codes)
    block = _whole(table)
    scoring = read_own_table(table, block) or _read_rows(table, head, block, codes, start)
    return replace(scoring, above="\n".join(table.above))


def _read_rows(
    table: Table, head: list[Line], block: Block, codes: dict[str, int], start: datetime | None
) -> Scoring:
    epoch_s = table.options.hypnogram_epoch_s or EPOCH_S
    if len(table.headings) == 1:
        _refuse_skipped_labels(table, head, block)
        _refuse_empty_cells(table, block)
        return Scoring.of_epochs([text.strip(PADDING) for text in block.columns[0]], epoch_s)
    column = _stage_column(table, block, codes)
    table = _name_by_values(table, block, column)
    labels = [text.strip(PADDING) or "?" for text in block.columns[column]]
    clocks = time_columns(table, block, "onset", "time", "date", sparse=True)
    elapsed = [clock for clock in clocks if not clock.on_clock]
    on_clock = [clock for clock in clocks if clock.on_clock]
    if on_clock and (tells_time(start) or not (elapsed or table.find("epoch"))):
        return _timed(table, block, labels, on_clock[0], epoch_s)
    if elapsed:
        scoring = _timed(table, block, labels, elapsed[0], epoch_s)
        return replace(scoring, starts=_stated_starts(table))
    if table.find("epoch"):
        listed_s = _listed_epoch_s(table, block, on_clock[0]) if on_clock else None
        return _numbered(table, block, labels, listed_s or epoch_s)
    if lengths := time_columns(table, block, "duration", "end"):
        return _end_to_end(block, labels, lengths[0])
    return Scoring.of_epochs(labels, epoch_s)


def _end_to_end(block: Block, labels: list[str], lengths: TimeColumn) -> Scoring:
    """Stages that follow one another from second 0, each with its duration or its end."""
    values_s = lengths.read(block) * (lengths.unit_s or 1.0)
    summed = lengths.heading.role == "duration"
    ends_s = np.cumsum(values_s) if summed else values_s
    durations_s = np.diff(ends_s, prepend=0)
    if not (durations_s > 0).all() or (lengths.on_clock and not summed):
        row = int((durations_s > 0).argmin())
        raise block[lengths.column].error(row, "does not say how long a stage lasts", "Add onsets.")
    if summed and len(labels) > 5 and (np.diff(values_s) > 0).all():
        raise InputError(
            f"Each duration in {block.file_name} is longer than the last, so they may be the "
            "stages' ends. If so, name the columns, as in --columns stage,end_s."
        )
    return Scoring(labels, ends_s - durations_s, durations_s, has_events=False)


def _numbered(table: Table, block: Block, labels: list[str], epoch_s: float) -> Scoring:
    """Epochs count from 1, unless there is an epoch 0."""
    numbers = _numbers(table, block, table.find("epoch")[0])
    _refuse_missing(numbers, block, table.find("epoch")[0], labels)
    onsets_s = (numbers - min(np.nanmin(numbers), 1)) * epoch_s
    every_epoch = np.nanmedian(np.diff(numbers, prepend=numbers[0] - 1)) == 1
    durations_s = np.full(len(labels), epoch_s if every_epoch else np.nan)
    return Scoring(labels, onsets_s, durations_s, has_events=bool((np.diff(numbers) == 0).any()))


def _find(path: Path, options: ReadOptions, head: list[Line], codes: dict[str, int]) -> Table:
    def is_datum(text: str) -> bool:
        return is_value(text) or named_stage(text) is not None or code_of(text) in codes

    try:
        return find_table(path, options, head, is_datum)
    except InputError:
        labels = [line.strip(PADDING) for _, line in head]
        if 3 * len(set(labels)) < len(labels):
            raise unknown_labels(labels, path.name) from None
        raise


def _whole(table: Table) -> Block:
    blocks = list(table.limited_blocks())
    if not blocks:
        raise InputError(f"{table.path.name} has no rows. Export it again.")
    columns = [
        [t for block in blocks for t in block.columns[i]] for i in range(len(table.headings))
    ]
    return Block(columns, [line for block in blocks for line in block.lines], table.path.name)


def _refuse_skipped_labels(table: Table, head: list[Line], block: Block) -> None:
    """Passing over the first epochs as if they were a title would shift all the others."""
    above = [line.strip(PADDING) for n, line in head if n < table.first_line and is_row(line)]
    counts = Counter([*above, *(text.strip(PADDING) for text in block.columns[0])])
    labels = [t for t in above if (counts[t] > 1 or len(t) < 4) and any(map(str.isalnum, t))]
    if labels := [label for label in labels if not read_heading(label).role]:
        raise unknown_labels(labels, table.path.name)


def _refuse_empty_cells(table: Table, block: Block) -> None:
    """Programs write a missing stage and a blank row alike, and only the first takes up time."""
    lines = read_text(table.path, table.options.encoding).split("\n")
    above = lines.index(table.header) if table.header and table.header in lines else 0
    for number, line in enumerate(lines[above : block.lines[-1]], above + 1):
        if line.strip() == '""':
            raise InputError(
                f"{table.path.name}, line {number}: an empty cell may be an epoch or a blank row. "
                "Write ? for an epoch without a stage, or delete the line."
            )


def _stated_starts(table: Table) -> list[datetime]:
    """MNE writes above its table when second 0 is."""
    match = re.search(r"(?im)^\W*orig_time *: *(\d[^,;\t\n\"]*)", "\n".join(table.above))
    try:
        return [datetime.fromisoformat(match[1].strip())] if match else []
    except ValueError as error:
        raise InputError(
            f"The orig_time in {table.path.name} is no date. Write it as 2024-03-14 23:40:00."
        ) from error


def _stage_column(table: Table, block: Block, codes: dict[str, int]) -> int:
    if table.options.columns:
        return table.find("stage")[0]
    named = [sum(map(names_sleep_or_wake, column)) for column in block.columns]
    best = [column for column, count in enumerate(named) if count == max(named) > 0]
    if not best:
        few = [i for i, column in enumerate(block.columns) if 1 < len(set(column)) <= 12]
        free = [i for i in few if not table.headings[i].role]
        coded = [
            i for i in free if all(code_of(t) in codes or is_code(t) for t in block.columns[i])
        ]
        small = [
            i for i in coded if all(len(code_of(t)) < 2 or t[0] == "-" for t in block.columns[i])
        ]
        best = table.find("stage") or small or coded or free
    headed = [column for column in best if table.headings[column].role == "stage"] or best
    readings = {tuple(named_stage(t) or code_of(t) for t in block.columns[i]) for i in headed}
    if len(readings) != 1:
        raise InputError(
            f"{'Several columns' if headed else 'No column'} of {table.path.name} may hold the "
            "stages. Name its columns, as in --columns onset_s,duration_s,skip,stage."
        )
    return headed[0]


def _name_by_values(table: Table, block: Block, stages: int) -> Table:
    """Gives roles to the columns of a table whose header names no time or epoch."""
    if table.options.columns or table.find("onset", "time", "date", "epoch"):
        return table
    headings, onsets = list(table.headings), None
    for column, heading in enumerate(table.headings):
        text, role = first_text(block, column), ""
        if column == stages or heading.role:
            continue
        if is_stamp(text):
            role = ("end" if onsets is not None else "onset") if has_time(text) else "date"
            onsets = np.empty(0) if has_time(text) else onsets
        elif is_number(text):
            values = _numbers(table, block, column)
            steps = np.diff(values)
            if len(steps) and np.median(steps) == 1:
                role = "epoch"
            elif onsets is None and (steps >= 0).all() and steps.any():
                if column > stages and values[0] > 0:
                    raise InputError(
                        f"The times in {block.file_name} may be the stages' onsets or their ends. "
                        "Name the columns, as in --columns stage,onset_s or stage,end_s."
                    )
                role, onsets = "onset", values
            elif onsets is not None and len(onsets) and (values[:-1] == onsets[1:]).all():
                role = "end"
            elif np.mean(values % 10 == 0) > 0.5 and np.median(values) > 0:
                role = "duration"
        headings[column] = Heading(heading.label, heading.unit, role)
    return replace(table, headings=tuple(headings))


def _numbers(table: Table, block: Block, column: int) -> Floats:
    return NumberReader(table.options.decimal).read(block[column])


def _refuse_missing(times: Floats, block: Block, column: int, labels: list[str]) -> None:
    lacking = [row for row in np.flatnonzero(np.isnan(times)).tolist() if labels[row] != "?"]
    if lacking or np.isnan(times).all():
        raise block[column].error(lacking[0] if lacking else 0, "gives no time", "Fill it in.")
    times[np.isnan(times)] = np.nanmin(times)


def _listed_epoch_s(table: Table, block: Block, clock: TimeColumn) -> float | None:
    steps = np.diff(_numbers(table, block, table.find("epoch")[0]))
    steps_s = np.diff(clock.peek(block))[steps == 1] * (clock.unit_s or 1)
    return float(np.median(steps_s)) if len(steps_s) and np.median(steps_s) > 0 else None


def _timed(
    table: Table, block: Block, labels: list[str], clock: TimeColumn, epoch_s: float
) -> Scoring:
    times = clock.read(block)
    _refuse_missing(times, block, clock.column, labels)
    steps = np.diff(np.unique(times))
    unit_s = clock.unit_s or 1.0
    if clock.unit_s is None and len(steps):
        # Whole epochs apart in seconds or in milliseconds; anything else could be samples.
        if steps.min() >= 1000 and not (steps % (epoch_s * 1000)).any():
            unit_s = 1e-3
        elif steps.min() >= 1000 and len(steps) > 4:
            raise clock.unknown_unit()
    onsets_s, durations_s = times * unit_s, np.full(len(times), np.nan)
    lengths = time_columns(table, block, "duration", "end", sparse=True)
    if lengths and lengths[0].heading.role == "duration":
        scale = lengths[0].unit_s or (1.0 if clock.on_clock else unit_s)
        durations_s = lengths[0].read(block) * scale
        if clock.in_days and not (durations_s >= 1).any():
            durations_s = (durations_s * DAY_S).round(1)
    elif lengths and lengths[0].on_clock == clock.on_clock:
        durations_s = lengths[0].read(block) * (lengths[0].unit_s or unit_s) - onsets_s
        durations_s %= DAY_S
    first_s = float(onsets_s.min())
    starts = clock.clock_times(first_s)
    if not starts:
        return Scoring(labels, onsets_s, durations_s, has_events=not all(map(is_code, labels)))
    if not clock.dated:
        starts = [datetime.combine(UNKNOWN_DATE, starts[0].timetz())]
    has_events = not all(map(is_code, labels))
    return Scoring(labels, onsets_s - first_s, durations_s, starts, True, has_events)
