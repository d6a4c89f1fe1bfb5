"""Works out what a text file holds, and hands it to the reader for that."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....dsp.arrays import Floats
from ....dsp.brain.columns import BANDS_HZ
from ....dsp.errors import InputError
from ...channels.selection import NONE, Signal, choose, listing
from ...strings import fold
from ..options import ReadOptions
from ..recording import Recording
from . import series
from .cells import NumberReader, is_number
from .datetimes import has_time
from .devices import open_empatica, open_polar
from .headers import Heading
from .layouts import describe_table
from .sniffing import Block, Table, read_head
from .time_column import first_text
from .waveforms import open_sampled, value_columns


def open_text(path: Path, options: ReadOptions) -> Recording:
    head = read_head(path, options)
    recording = open_polar(path, options, head) or open_empatica(path, options, head)
    if recording is None:
        cut: set[int] = set()
        recording = _open_table(replace(describe_table(path, options, head), cut_lines=cut))
        remarks = [f"Line {line:,}, the last, is cut off and left out." for line in cut]
        recording = replace(recording, remarks=(*recording.remarks, *remarks))
    for flag, kinds, selector in (
        ("ecg", ("rr", "hr"), options.ecg),
        ("eeg", ("bands",), options.eeg),
    ):
        if recording.channels[0].kind in kinds and fold(selector or "") == NONE:
            raise InputError(f"--{flag} none leaves nothing to read in {path.name}. Leave it out.")
    return recording


def _open_table(table: Table) -> Recording:
    _refuse_results(table)
    table = _with_unnamed_times(table)
    options, columns = table.options, value_columns(table)
    signals = [Signal(table.headings[i].label, "", table.headings[i].unit) for i in columns]
    if any(table.find(band) for band in BANDS_HZ) and not table.find("signal"):
        return series.open_band_powers(table)
    heart = table.find("rr", "hr")
    selected = [s for s in (options.ecg, options.eeg) if s is not None and fold(s) != NONE]
    if heart and selected == [options.ecg]:
        choice = choose("ecg", signals, options.ecg, table.path.name)
        if choice and columns[choice.index] in heart:
            return _open_heart(table, columns[choice.index])
    if selected or table.find("signal"):
        return open_sampled(table)
    if heart:
        return _open_best_heart(table)
    if table.find("beat"):
        return series.open_beat_times(table)
    if guessed := _named_by_values(table):
        return _open_table(replace(table, headings=guessed))
    known = any(signal.label for signal in signals)
    has = f"it has {listing(signals)}" if known else "no heading is a known one"
    raise InputError(
        f"No column of RR intervals, heart rate, ECG or EEG in {table.path.name} ({has}). "
        "Say what each holds, as in --columns t_s,hr_bpm or --columns ecg_mV --sample-rate 250. "
        "A hypnogram goes with --hypnogram."
    )


def _refuse_results(table: Table) -> None:
    """Its measures would pass for a heart rate or for band powers, an epoch late."""
    labels = {heading.label.lower() for heading in table.headings}
    if labels >= {"ecg_quality", "eeg_quality"} and table.options.ecg is None:
        raise InputError(
            f"{table.path.name} holds somnocast's results for each epoch, and is no recording. "
            "Give its stages with --hypnogram, or analyse the beats.csv beside it."
        )


def _open_best_heart(table: Table) -> Recording:
    """Intervals go before a heart rate, unless RR is a rate of breathing beside it."""
    intervals, rates = table.find("rr"), table.find("hr")
    if intervals and len(intervals + rates) > 1 and (block := next(table.blocks(), None)):
        intervals = [i for i in intervals if not (rates and _is_breathing(table, block, i))]
        if len(intervals) > 1 and _spill_over(table, block, intervals):
            return series.open_intervals(table, *intervals)
    columns = intervals or rates
    recording = _open_heart(table, columns[0])
    if len(columns) == 1:
        return recording
    remark = (
        f"Taken from {table.headings[columns[0]].label}, the first of {len(columns)} columns "
        "that fit equally; --ecg takes another."
    )
    return replace(recording, remarks=(*recording.remarks, remark))


def _is_breathing(table: Table, block: Block, column: int) -> bool:
    values = NumberReader(table.options.decimal).read(block[column])
    return bool((values > 0).any() and 4 <= np.median(values[values > 0]) <= 60)


def _spill_over(table: Table, block: Block, columns: list[int]) -> bool:
    """Whether rr1, rr2 and so on hold the intervals of one radio packet, not of two people."""
    if not all(table.headings[i].label[-1].isdigit() for i in columns):
        return False
    second_rr = NumberReader(table.options.decimal).read(block[columns[1]])
    return bool(np.mean(second_rr > 0) < 0.9)


def _open_heart(table: Table, column: int) -> Recording:
    if table.headings[column].role == "rr":
        return series.open_intervals(table, column)
    return series.open_heart_rates(table, column)


def _with_unnamed_times(table: Table) -> Table:
    """Finds times under any heading, since passing over them would close up the dropouts."""
    if table.find("time", "date", "beat", "onset") or table.options.columns:
        return table
    if (block := next(table.blocks(), None)) is None:
        return table
    for column in table.find(""):
        text = first_text(block, column)
        if has_time(text) or (table.find("rr", "hr") and _counts_up(table, block, column)):
            headings = list(table.headings)
            headings[column] = Heading(unit=headings[column].unit, role="time")
            return replace(table, headings=tuple(headings))
    return table


def _counts_up(table: Table, block: Block, column: int) -> bool:
    """Whether a column rises like a time, rather than like a row's number or not at all."""
    try:
        steps = np.diff(NumberReader(table.options.decimal).read(block[column]))
    except InputError:
        return False
    steps = steps[~np.isnan(steps)]
    rising = len(steps) > 1 and not (steps < 0).any() and np.mean(steps > 0) > 0.4
    return bool(rising and np.mean(steps == 1) < 0.99)


def _named_by_values(table: Table) -> tuple[Heading, ...] | None:
    """Headings for a bare list of intervals, which may have beat times or numbers beside it."""
    block = next(table.blocks(), None)
    if block is None or len(table.headings) > 3:
        return None
    headings = list(table.headings)
    for column in table.find("", "duration"):
        if not is_number(first_text(block, column)):
            continue
        values = NumberReader(table.options.decimal).read(block[column])
        if len(headings) == 1 and len(values) > 30 and _counts_up(table, block, column):
            headings[column] = Heading(role="beat")
        elif not table.options.sample_rate_hz and _could_be_intervals(values):
            times_first = column == 0 and len(headings) > 1 and (np.diff(values) > 0).all()
            headings[column] = Heading(role="" if times_first else "rr")
    roles = [heading.role for heading in headings]
    return tuple(headings) if roles.count("rr") == 1 or roles == ["beat"] else None


def _could_be_intervals(values: Floats) -> bool:
    values = values[~np.isnan(values)]
    if not len(values):
        return False
    low, high = series.USUAL_RR_S
    in_seconds = np.median(values) <= high and (values % 1 != 0).any()
    rr_s = values if in_seconds else values / 1000
    if np.mean((rr_s >= low) & (rr_s <= high)) < 0.7 or (rr_s < 0).any():
        return False
    # A raw ECG can sit near 1000 too, but its rare large steps come in runs of one sign.
    steps = np.diff(rr_s)
    power = np.sum(steps**2)
    spiky = len(steps) > 500 and len(steps) * np.sum(steps**4) > 8 * power**2
    return not (spiky and np.sum(steps[1:] * steps[:-1]) > 0.3 * power)
