"""Tables of intervals, beat times, heart rates or band powers."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.brain.columns import BANDS_HZ
from ....dsp.chunks import Channel
from ....dsp.errors import InputError
from ....dsp.kinds import Kind
from ....dsp.stages import EPOCH_S
from .. import limits
from ..recording import Recording
from ..sources import SeriesSource, assemble
from . import beat_times
from .cells import NumberReader
from .datetimes import DAY_S
from .sniffing import Block, Table
from .time_column import TimeColumn, start_beside, time_columns

USUAL_RR_S = (0.25, 2.5)
_USUAL_HR_BPM = (20, 250)
_HOUR_S = 3600
_COUNT_FIRST_BYTES = 4 * limits.MB
_UNIT_NAMES = {1.0: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns", 60.0: "min", 3600.0: "h"}
_BLUETOOTH_MS = 1000 / 1024


@dataclass(slots=True)
class _Rows:
    """Whole columns: `times` in the unit of `clock`, if there is one.

    `start` is the clock time of the times' zero, if something other than `clock` gives it.
    """

    name: str
    clock: TimeColumn | None
    times: Floats
    values: Floats
    lines: NDArray[np.int64]
    remarks: list[str]
    start: datetime | None = None

    def keep(self, rows: NDArray[np.bool_] | NDArray[np.intp] | slice) -> None:
        self.times, self.values, self.lines = self.times[rows], self.values[rows], self.lines[rows]

    def recording(self, kind: Kind, label: str, t_s: Floats, values: Floats) -> Recording:
        start = self.start
        if self.clock:
            origin_s = self.clock.origin_s(t_s[0])
            if start and self.clock.on_clock and not self.clock.dated and t_s[0] <= _HOUR_S:
                origin_s = 0.0  # 00:00:05 is the time since the start
            else:
                later = timedelta(seconds=np.clip(origin_s, 0, limits.MAX_DURATION_S))
                start = self.clock.start(origin_s, self.remarks) or (start and start + later)
            t_s = np.round(t_s - origin_s, 6)
        limits.check_duration(np.abs(t_s).max(), self.name)
        if early := int(np.sum((t_s < 0) & ~np.isnan(values.reshape(len(t_s), -1)[:, 0]))):
            self.remarks.append(f"Rows before second 0, left out: {early:,}.")
        if t_s[-1] < 0:
            raise InputError(f"All times in {self.name} are negative. Count them from its start.")
        source = SeriesSource(Channel(kind, label=label), t_s[t_s >= 0], values[t_s >= 0])
        return assemble(self.name, [source], start, self.remarks)


def open_intervals(table: Table, *columns: int) -> Recording:
    """With several `columns`, a row holds that many intervals or fewer."""
    rows = _read_rows(table, list(columns))
    heading = table.headings[columns[0]]
    row, column = np.nonzero((rows.values > 0) | (np.arange(len(columns)) == 0))
    if not rows.clock and len(row) > 1 and rows.values[0, 0] == 0:  # the heading that pandas gives
        row, column = row[1:], column[1:]
    values = rows.values[row, column]
    rows.keep(row)
    values[values <= 0] = np.nan
    median = _median(values, rows.name)
    units_s = _units_s(table, heading.unit_s, in_samples=heading.unit.lower() == "samples")
    unit_s = next((u for u in units_s if USUAL_RR_S[0] <= median * u <= USUAL_RR_S[1]), None)
    if unit_s is None:
        raise InputError(
            f"The intervals in {rows.name} are typically {median:g}, which is no heartbeat in "
            f"{heading.unit if heading.unit_s else 's or ms'}. Say what the columns hold with "
            "--columns (rr_ms, rr_s, hr_bpm), or give the --decimal mark."
        )
    rows.values = np.round(values * (unit_s * 1000), 6)
    if rows.clock:
        _stamps_to_seconds(rows, rows.clock)
        _undo_bluetooth_units(rows)
        t_s, rr_ms = beat_times.with_stamps(rows.times, rows.values)
    else:
        t_s, rr_ms = beat_times.without_stamps(rows.values)
    gaps = np.isnan(rr_ms[1:]).sum()
    read = f"{np.isfinite(rr_ms).sum():,} RR intervals in {_UNIT_NAMES.get(unit_s, 'samples')}"
    lost = f"dropouts, kept as gaps: {gaps:,}" if rows.clock or gaps else "no stamps show dropouts"
    rows.remarks.insert(0, f"Heart: {read}; {lost}.")
    return rows.recording("rr", "RR", t_s, rr_ms)


def open_beat_times(table: Table) -> Recording:
    rows = _read_rows(table, [])
    assert rows.clock is not None
    rate_hz = table.options.sample_rate_hz
    step = _median(np.diff(np.unique(rows.times)), rows.name)
    heading, whole = rows.clock.heading, not (rows.times % 1).any()
    # Detectors give their peaks as sample numbers.
    peaks = whole and "peak" in heading.label.lower() and "time" not in heading.label.lower()
    in_samples = peaks or heading.unit.lower() == "samples"
    units_s = _units_s(table, rows.clock.unit_s, in_samples or (whole and bool(rate_hz)))
    unit_s = next((u for u in units_s if USUAL_RR_S[0] <= step * u <= USUAL_RR_S[1]), None)
    if unit_s is None:
        raise rows.clock.unknown_unit()
    t_s = np.unique(rows.times) * unit_s
    read = f"Heart: {len(t_s):,} beat times in {_UNIT_NAMES.get(unit_s, 'samples')}"
    guessed = whole and not (rows.clock.unit_s or rate_hz)
    rows.remarks.insert(0, read + "; if they count samples, give --sample-rate" * guessed + ".")
    return rows.recording("rr", "beats", t_s, np.diff(t_s, prepend=np.nan).round(6) * 1000)


def open_heart_rates(table: Table, column: int) -> Recording:
    rows = _read_rows(table, [column])
    rate_hz = table.rate_hz or table.options.sample_rate_hz
    if rows.clock:
        _times_to_seconds(rows, rows.clock)
    elif rate_hz:
        rows.times = np.arange(len(rows.values)) / rate_hz
    else:
        raise InputError(
            f"{rows.name} has heart rates but no times. Give their --sample-rate, such as 1 for "
            "one each second, or name the column of times with --columns."
        )
    rows.values[rows.values <= 0] = np.nan
    median = _median(rows.values, rows.name)
    if not _USUAL_HR_BPM[0] <= median <= _USUAL_HR_BPM[1]:
        raise InputError(
            f"The heart rates in {rows.name} are typically {median:g}, which is not in beats a "
            "minute. Say what the columns hold with --columns, such as t_s,rr_ms."
        )
    rows.remarks.insert(0, f"Heart: {np.isfinite(rows.values).sum():,} heart-rate readings.")
    return rows.recording("hr", "HR", rows.times, rows.values[:, 0])


def open_band_powers(table: Table) -> Recording:
    name = table.path.name
    if absent := [band for band in BANDS_HZ if not table.find(band)]:
        raise InputError(f"{name} has band powers, but not {' or '.join(absent)}. Add each band.")
    rows = _read_rows(table, [table.find(band)[0] for band in BANDS_HZ])
    if rows.clock is None:
        raise InputError(f"{name} has band powers but no times. Add t_s, each epoch's start.")
    _times_to_seconds(rows, rows.clock)
    if (rows.values < 0).any():
        line = rows.lines[(rows.values < 0).any(axis=1).argmax()]
        raise InputError(f"{name}, line {line}: a power is negative. Give powers, not decibels.")
    steps_s = np.diff(rows.times)
    if len(steps_s) and abs(steps_s.min() - EPOCH_S) > 0.5:
        raise InputError(
            f"The rows of {name} are as little as {steps_s.min():g} s apart. "
            f"Give band powers for epochs of {EPOCH_S} s."
        )
    rows.remarks.insert(0, f"EEG: band powers for {len(rows.times):,} epochs.")
    return rows.recording("bands", "band powers", rows.times, rows.values)


def _units_s(table: Table, stated_s: float | None, in_samples: bool) -> list[float]:
    """The units that beats or their intervals may be in."""
    if stated_s:
        return [stated_s]
    if not in_samples:
        return [1.0, 1e-3]
    if table.options.sample_rate_hz is None:
        raise InputError(
            f"The beats in {table.path.name} seem to be counted in samples. "
            "Give their --sample-rate, which is 1000 if they are milliseconds."
        )
    return [1 / table.options.sample_rate_hz]


def _undo_bluetooth_units(rows: _Rows) -> None:
    """Straps count in 1/1024 s, and some loggers pass that on. No clock is 2.4% out."""
    beats, sums_s = 256, np.nancumsum(rows.values) / 1000
    if len(sums_s) > 2 * beats:
        spans_s, summed_s = (each[beats:] - each[:-beats] for each in (rows.times, sums_s))
        if np.mean(np.abs(spans_s - _BLUETOOTH_MS * summed_s) < 0.006 * summed_s) > 0.5:
            rows.values = np.round(rows.values * _BLUETOOTH_MS, 6)
            rows.remarks.append("The stamps show that the intervals count 1/1024 s, not 1/1000.")


def _read_rows(table: Table, columns: list[int]) -> _Rows:
    days = table.find("day")[:1]
    readers = {column: NumberReader(table.options.decimal) for column in (*columns, *days)}
    clock, start = None, table.start
    parts: list[Floats] = []
    remarks: list[str] = []
    for block in table.limited_blocks():
        if not parts:
            clock = _best_clock(table, block, bool(columns) and not table.find("rr"))
        times = clock.read(block) if clock else np.zeros(len(block.lines))
        values = [reader.read(block[column]) for column, reader in readers.items()]
        if not parts:
            _refuse_too_long(
                table, clock, times, values[0] if table.find("rr") and columns else None
            )
            if clock and clock.unit_s and not clock.on_clock:
                start = start or start_beside(table, block, times * clock.unit_s, remarks)
        parts.append(np.column_stack([block.lines, times, *values]))
    name = table.path.name
    if not parts or (clock is None and table.find("beat", "time", "date")):
        raise InputError(
            f"{name} has no rows with a time. Export it again; --columns with `skip` for the "
            "column of times reads it without them."
        )
    every = np.concatenate(parts)
    lines = every[:, 0].astype(np.int64)
    rows = _Rows(name, clock, every[:, 1], every[:, 2:], lines, remarks, start)
    if untimed := np.isnan(rows.times).sum():
        rows.remarks.append(f"Rows with no time, left out: {untimed:,}.")
        rows.keep(~np.isnan(rows.times))
    if not len(rows.times):
        raise InputError(f"{name} has no rows with a time. Export it again.")
    if days and clock and clock.on_clock and not clock.dated:
        # A day counter, as in MMASH, adds the days that passed without a row near midnight.
        skipped = np.nan_to_num(np.diff(rows.values[:, -1])) - np.diff(rows.times // DAY_S)
        rows.times[1:] += np.cumsum(np.maximum(skipped, 0)) * DAY_S
    rows.values = rows.values[:, : len(columns)]
    if rows.times[-1] < rows.times[0] and np.mean(np.diff(rows.times) <= 0) > 0.9:
        rows.keep(slice(None, None, -1))
    return rows


def _best_clock(table: Table, block: Block, readings: bool) -> TimeColumn | None:
    """Clock times go first, except in our own tables, where they only follow `t_s`."""
    clocks = time_columns(table, block, "beat", "time", "date", "onset", sparse=readings)
    ours = [clock.heading.label.lower() for clock in clocks] == ["t", "clock_time"]
    on_clock = [clock for clock in clocks if clock.on_clock and not ours]
    return next(iter(on_clock or clocks), None)


def _refuse_too_long(
    table: Table, clock: TimeColumn | None, times: Floats, intervals: Floats | None
) -> None:
    """Judges a large file by its first rows and its length, before the rest is parsed."""
    if table.path.stat().st_size < _COUNT_FIRST_BYTES:
        return
    count = table.count_rows()
    limits.check_rows(count, table.path.name)
    if intervals is not None and (intervals > 0).any():
        usual = float(np.median(intervals[intervals > 0]))
        step_s = usual if usual <= USUAL_RR_S[1] else usual / 1000
    else:
        steps = np.diff(times[np.isfinite(times)])
        step_s = float(np.median(steps)) * (clock.unit_s or 0) if clock and len(steps) else 0.0
    # The margin is for a pace that changes later on.
    if step_s <= EPOCH_S and count * step_s > 1.5 * limits.MAX_DURATION_S:
        raise InputError(
            f"{table.path.name} has {count:,} rows, or about {count * step_s / DAY_S:,.0f} days, "
            f"and the limit is {limits.MAX_DAYS} days. Split it."
        )


def _median(values: Floats, name: str) -> float:
    if np.isnan(values).all():
        raise InputError(f"{name} has no usable values. Check that the sensor was worn.")
    return float(np.nanmedian(values))


def _undo_end_of_summer_time(rows: _Rows, clock: TimeColumn) -> None:
    set_back = np.abs(np.diff(rows.times) + _HOUR_S - 60) < 65
    if clock.on_clock and not clock.unix and set_back.sum() == 1:
        rows.times[set_back.argmax() + 1 :] += _HOUR_S
        line = rows.lines[set_back.argmax() + 1]
        rows.remarks.append(f"The clock goes back an hour at line {line}; time is counted on.")


def _times_to_seconds(rows: _Rows, clock: TimeColumn) -> None:
    """For readings, which may come in any order and more than once."""
    if clock.unit_s is None:
        steps = np.diff(np.unique(rows.times))
        if len(steps) and not 0.1 <= np.median(steps) <= 2 * EPOCH_S:
            raise clock.unknown_unit()
        rows.remarks.append("The times name no unit, and are taken as seconds.")
    rows.times = rows.times * (clock.unit_s or 1.0)
    _undo_end_of_summer_time(rows, clock)
    if (np.diff(rows.times) <= 0).any():
        count = len(rows.times)
        rows.keep(np.unique(rows.times, return_index=True)[1])
        if len(rows.times) < count / 10:
            raise InputError(
                f"The {count:,} rows of {rows.name} have only {len(rows.times):,} different times. "
                "A spreadsheet may have rounded them: export the file again."
            )
        rows.remarks.append(f"Rows sorted by time; repeats left out: {count - len(rows.times):,}.")


def _stamps_to_seconds(rows: _Rows, clock: TimeColumn) -> None:
    """For intervals, whose sum shows the stamps' unit and whether they can be believed."""
    unit_s = clock.unit_s
    sums_s = np.nancumsum(rows.values) / 1000
    if unit_s is None:
        lag = min(len(sums_s) - 1, 64)
        spans, sums = (
            series[lag:] - series[: len(series) - lag] for series in (rows.times, sums_s)
        )
        pace = np.median(spans) / (np.median(sums) or np.nan)
        unit_s = next((u for u in (1.0, 1e-3, 1e-6, 1e-9, DAY_S) if 0.5 < pace * u < 20), None)
        if unit_s is None:
            raise clock.unknown_unit()
    rows.times = rows.times * unit_s
    _undo_end_of_summer_time(rows, clock)
    limits.check_duration(np.ptp(rows.times), rows.name)
    back_s = np.maximum.accumulate(rows.times) - rows.times
    if back_s.max() > 10:
        at = (back_s > 10).argmax()
        raise InputError(
            f"{rows.name}, line {rows.lines[at]}: the time goes back by {back_s[at]:,.0f} s. "
            "Correct the stamp, or split the file there."
        )
    span_s, sum_s = np.ptp(rows.times), sums_s[-1] - sums_s[0]
    slow = len(sums_s) > 1 and np.diff(rows.times).min() > 20 * USUAL_RR_S[1] and len(sums_s) > 9
    if sum_s > 1.1 * span_s + (60 if np.all(rows.times % 60 == 0) else 10) or slow:
        raise InputError(
            f"The intervals in {rows.name} add up to {sum_s:,.0f} s, but their stamps span "
            f"{span_s:,.0f} s. Export it again, or use --columns to give the stamps' unit (t_s, "
            "t_ms) or to `skip` them."
        )
