"""ECG and EEG as text, one row for each sample, read once into spools."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.errors import InputError
from ...channels.selection import Signal, choose_ecg_and_eeg
from ...clock.regular import first_sample_time, measure_rate
from .. import limits
from ..recording import Recording
from ..sources import RUN, SampledSource, assemble, chosen_values
from ..spool import Spool, timed_as_live
from .cells import NumberReader
from .datetimes import DAY_S
from .sniffing import Block, Table
from .time_column import TimeColumn, time_columns

_TIME_ROLES = ("time", "date", "onset", "sample")
_STATED_RATE = re.compile(
    r"\b(?:sampl\w+[ _]?(?:rate|freq\w*)|fs)\b[^\d\n]{0,12}(\d{1,6}(?:[.,]\d+)?) ?(k?)", re.I
)
_USUAL_HZ = (30, 20_000)
_RATE_TOLERANCE = 0.05  # between a stated rate and what the times show
_ZONE_STEP_S = 900
_BLOCK = 1 << 17


def value_columns(table: Table) -> list[int]:
    """The columns that count as channels: all but those of times."""
    times = table.find(*_TIME_ROLES, "day", "skip")
    return [column for column in range(len(table.headings)) if column not in times]


def open_sampled(table: Table) -> Recording:
    name, options, columns = table.path.name, table.options, value_columns(table)
    signals = [Signal(h.label, h.type, h.unit) for h in (table.headings[i] for i in columns)]
    choices = choose_ecg_and_eeg(signals, options.ecg, options.eeg, name)
    blocks = table.blocks()
    if (first := next(blocks, None)) is None:
        raise InputError(f"{name} has no samples. Export it again.")
    clocks = time_columns(table, first, *_TIME_ROLES)
    rate_hz = options.sample_rate_hz or table.rate_hz or _stated_rate(table)
    clock, unit_s = _sample_clock(clocks, first, rate_hz or table.usual_hz, name)

    readers = {i: NumberReader(options.decimal) for choice in choices for i in choice.indices}

    def read(block: Block, index: int) -> Floats:
        return readers[index].read(block[columns[index]])

    stamps, spools = Spool(np.float64), [Spool(np.float32) for _ in choices]
    for block in chain([first], blocks):
        values = [chosen_values(choice, partial(read, block)) for choice in choices]
        kept = ~np.isnan(values[0]) | (not table.event_rows)
        if clock:
            t_s = clock.read(block) * unit_s
            kept &= ~np.isnan(t_s)
            stamps.append(t_s[kept])
        for samples, spool in zip(values, spools, strict=True):
            spool.append(samples[kept])
    if not len(spools[0]):
        raise InputError(f"{name} has no samples. Check that the sensor was connected.")

    remarks: list[str] = []
    runs: NDArray[np.void] | None
    if clock is None:
        rate_hz = rate_hz or table.usual_hz
        assert rate_hz is not None
        runs = np.array([(0.0, rate_hz, 0, len(spools[0]))], RUN)
    else:
        rate_hz, runs = _timing(stamps, rate_hz, table)
    limits.check_rate(rate_hz, name)
    sources = []
    for choice, spool in zip(choices, spools, strict=True):
        channel = replace(choice.channel, rate_hz=rate_hz)
        remarks.append(choice.remark)
        if runs is not None:
            sources.append(SampledSource(channel, runs, spool.read))
        else:
            # Stamps of arrival, such as OpenBCI writes.
            pairs = ((t_s, spool.read(at, at + _BLOCK)) for at, t_s in _blocks(stamps))
            origin_s = first_sample_time(stamps.read(0, _BLOCK), rate_hz)
            sources.append(timed_as_live(channel, pairs, origin_s, name))
    gaps = (
        f"; dropouts, kept as gaps: {len(runs) - 1:,}" if runs is not None and len(runs) > 1 else ""
    )
    remarks.append(f"Sample rate: {rate_hz:g} Hz{gaps}.")
    return assemble(
        name, sources, table.start or _start(table, first, choices[0].index, remarks), remarks
    )


def _start(table: Table, first: Block, channel: int, remarks: list[str]) -> datetime | None:
    """By the first clock with a date. Local times beside Unix times show the zone."""
    values = NumberReader(table.options.decimal).read(first[value_columns(table)[channel]])
    sampled = ~np.isnan(values) | (not table.event_rows)
    starts = []
    for clock in time_columns(table, first, *_TIME_ROLES):
        if clock.on_clock:
            t_s = clock.read(first) * (clock.unit_s or 1)
            starts.append((clock, t_s[(np.isfinite(t_s) & sampled).argmax()]))
    if not starts:
        return None
    clock, t_s = min(starts, key=lambda entry: not entry[0].dated)
    start = clock.start(t_s, remarks)
    for other, local_s in starts if clock.unix and start else ():
        offset_s = (local_s - t_s + 11 * 3600) % DAY_S - 11 * 3600
        zone_s = round(offset_s / _ZONE_STEP_S) * _ZONE_STEP_S
        if start and not other.unix and abs(offset_s - zone_s) < 2:
            return start.astimezone(timezone(timedelta(seconds=zone_s)))
    return start


def _stated_rate(table: Table) -> float | None:
    match = _STATED_RATE.search("\n".join(table.above))
    return (
        (float(match[1].replace(",", ".")) * (1000 if match[2] else 1) or None) if match else None
    )


def _sample_clock(
    clocks: list[TimeColumn], first: Block, rate_hz: float | None, name: str
) -> tuple[TimeColumn | None, float]:
    """The column that steps most evenly, and the seconds in its unit."""
    timed = []
    for clock in clocks:
        steps = np.diff(clock.peek(first))
        steps = steps[~np.isnan(steps)]
        if not len(steps) or (pace := max(np.median(steps), 0) or steps.mean()) <= 0:
            continue
        counts = clock.heading.role == "sample" or (clock.unit_s is None and pace == 1)
        unit_s = clock.unit_s
        if unit_s is None and counts:
            unit_s = 1 / rate_hz if rate_hz and (steps > 0).all() else None
        elif unit_s is None:
            usual = (
                u for u in (1, 1e-3, 1e-6, 1e-9) if _USUAL_HZ[0] < 1 / (pace * u) < _USUAL_HZ[1]
            )
            unit_s = next(usual, None)
        if unit_s:
            timed.append((not _is_even(steps), _jitters(steps), counts, clock, unit_s))
    if timed:
        return min(timed, key=lambda entry: entry[:3])[3:]
    if rate_hz is None:
        raise InputError(
            f"{name} does not give its sample rate, nor times that show it. Give --sample-rate HZ, "
            "or name the column of times t_s or t_ms with --columns."
        )
    return None, 1.0


def _is_even(steps: Floats) -> bool:
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.4 * usual) > 0.97)


def _jitters(steps: Floats) -> bool:
    """Whether packets are stamped as they arrive. Lost samples only make a step long."""
    usual = np.median(steps)
    short, long = np.sum(steps < 0.4 * usual), np.sum(steps > 1.6 * usual)
    return bool(short >= 3 and short > 0.2 * long)


def _blocks(spool: Spool) -> Iterator[tuple[int, NDArray]]:
    return ((first, spool.read(first, first + _BLOCK)) for first in range(0, len(spool), _BLOCK))


def _timing(
    stamps: Spool, stated_hz: float | None, table: Table
) -> tuple[float, NDArray[np.void] | None]:
    """The nominal rate, and the runs if the stamps are even enough to show each lost sample."""
    name, head = table.path.name, stamps.read(0, _BLOCK)
    for _, t_s in _blocks(stamps):
        limits.check_duration(np.abs(t_s - head[0]).max(), name)
    steps_s = np.diff(head)
    runs = None
    if table.if_slow and (len(head) < 2 or np.percentile(steps_s, 10) > 1 / _USUAL_HZ[0]):
        raise InputError(
            f"{name} has only a row every {np.median(np.r_[steps_s, 1]):.2g} s, which is too few "
            f"for an EEG. {table.if_slow}"
        )
    if len(steps_s) and _is_even(steps_s) and not _jitters(steps_s):
        period_s = steps_s[np.abs(steps_s - np.median(steps_s)) < 0.4 * np.median(steps_s)].mean()
        rate_hz = 1 / period_s
        limits.check_rate(rate_hz, name)
        whole = abs(rate_hz - round(rate_hz)) < 0.004 * rate_hz
        rate_hz = float(round(rate_hz)) if whole else float(f"{rate_hz:.6g}")
        runs = _runs(stamps, period_s, stated_hz or rate_hz, name)
    else:
        rate_hz = measure_rate(head) or stated_hz or table.usual_hz or 0.0
        if table.usual_hz and abs(rate_hz / table.usual_hz - 1) < _RATE_TOLERANCE:
            rate_hz = table.usual_hz
        if not rate_hz:
            raise InputError(f"The times in {name} do not show its rate. Give --sample-rate HZ.")
    if stated_hz and abs(stated_hz / rate_hz - 1) > _RATE_TOLERANCE:
        raise InputError(
            f"{name} is said to have {stated_hz:g} Hz, but its times show {rate_hz:g} Hz. "
            "Correct --sample-rate, or `skip` the times with --columns."
        )
    return stated_hz or rate_hz, runs


def _runs(stamps: Spool, period_s: float, rate_hz: float, name: str) -> NDArray[np.void]:
    origin_s = stamps.read(0, 1)[0]
    firsts, starts_s, lasts_s = [np.zeros(1, int)], [np.zeros(1)], []
    for first, _ in _blocks(stamps):
        t_s = stamps.read(first, first + _BLOCK + 1) - origin_s
        steps_s = np.diff(t_s)
        if (steps_s < -0.5).any():
            raise InputError(
                f"The time in {name} goes back by {-steps_s.min():,.1f} s after sample "
                f"{first + steps_s.argmin():,}. Correct the stamp, or split the file there."
            )
        breaks = np.flatnonzero(steps_s > 1.6 * period_s)
        firsts.append(first + breaks + 1)
        starts_s.append(t_s[breaks + 1])
        lasts_s.append(t_s[breaks])
        limits.check_rows(sum(map(len, firsts)), name)
    first_rows, start_s = np.concatenate(firsts), np.concatenate(starts_s)
    runs = np.empty(len(first_rows), RUN)
    runs["first"], runs["count"] = first_rows, np.diff(first_rows, append=len(stamps))
    runs["t_s"] = np.round(start_s * rate_hz) / rate_hz
    # A run keeps the nominal rate unless its stamps have drifted from that by over a sample.
    periods = (np.concatenate([*lasts_s, t_s[-1:]]) - start_s) * rate_hz
    drifted = (np.abs(periods - runs["count"] + 1) > 1) & (periods > 0.5 * runs["count"])
    runs["rate_hz"] = rate_hz
    runs["rate_hz"][drifted] *= (runs["count"][drifted] - 1) / periods[drifted]
    return runs
