"""A table's column of times, whether it holds clock times, Unix times or elapsed ones."""

import re
from contextlib import suppress
from copy import deepcopy
from datetime import UTC, datetime, time, timedelta

import numpy as np

from ....dsp.arrays import Floats
from ....dsp.errors import InputError
from .. import limits
from ..recording import UNKNOWN_DATE
from .cells import Cells, NumberReader, is_missing
from .datetimes import DAY_S, StampReader, has_time, is_stamp
from .sniffing import Block, Table

_UNIX_S = (3e8, 4e9)
_UNIX_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_SHEET_ZERO = datetime(1899, 12, 30)  # a spreadsheet counts days from here
_SHEET_DAYS = (29_000, 73_000)  # from 1979 to 2099
_LONGEST_STEP_DAYS = 0.02  # as seconds, rows this close could only be samples


def first_text(block: Block, column: int) -> str:
    return next((text for text in block.columns[column] if not is_missing(text)), "")


class TimeColumn:
    """Reads one column block by block. One of its units is `unit_s` seconds, if that is known.

    A separate column of dates is joined to one of times of day. `sparse` says that the rows are
    beats, readings or stages, whose times a spreadsheet may have turned into days.
    """

    def __init__(self, table: Table, column: int, first: Block, sparse: bool = False) -> None:
        self.column, self.heading = column, table.headings[column]
        self._name = table.path.name
        self._numbers = NumberReader(table.options.decimal)
        self._stamps: StampReader | None = None
        self._dates: int | None = None
        self.unix = self.in_days = False
        self._first_days = 0.0
        self.unit_s = self.heading.unit_s
        text = first_text(first, column)
        if is_stamp(text):
            dates = [i for i in table.find("date") if _is_date(first_text(first, i))]
            if dates and self.heading.role != "duration" and is_stamp(f"1.1.01 {text}"):
                self._dates = dates[0]
            named = [table.headings[i] for i in (column, *dates)]
            spelling = " ".join(f"{heading.label} {heading.unit}" for heading in named)
            if self.heading.role == "beat" and re.fullmatch(r"\d\d-\d\d-\d\d/.*", text):
                spelling = "dd-mm-yy"  # VU-AMS
            lengths = self.heading.role == "duration"
            self._stamps = StampReader(table.options.date_order, spelling, lengths=lengths)
            self.unit_s = 1.0
        elif text and not self.heading.label.lower().startswith("sensor"):  # it has its own zero
            values = NumberReader(table.options.decimal).read(first[column])
            value = values[np.isfinite(values).argmax()]
            for unit_s in (self.unit_s,) if self.unit_s else _UNIX_UNITS_S:
                if _UNIX_S[0] < value * unit_s < _UNIX_S[1]:
                    self.unit_s, self.unix = unit_s, True
            if sparse and not self.unit_s and self.heading.role != "duration" and _in_days(values):
                self.unit_s, self.in_days, self._first_days = 1.0, True, float(value)

    @property
    def on_clock(self) -> bool:
        return self.unix or self.in_days or self._stamps is not None

    @property
    def dated(self) -> bool:
        stamped = self._stamps is not None and self._stamps.dated
        return self.unix or self._first_days > _SHEET_DAYS[0] or stamped

    def read(self, block: Block) -> Floats:
        """The times in the column's own unit, with NaN for an empty cell."""
        cells = block[self.column]
        if self.in_days:
            days = self._numbers.read(cells)
            days += (days < self._first_days - 0.01) & (not self.dated)  # past midnight
            return np.round((days - self._first_days // 1) * DAY_S, 3)
        if self._stamps is None:
            return self._numbers.read(cells)
        if self._dates is not None:
            pairs = zip(block.columns[self._dates], cells.texts, strict=True)
            texts = ["" if is_missing(t) else f"{day.strip()} {t.strip()}" for day, t in pairs]
            cells = Cells(texts, cells.lines, cells.column, cells.file_name)
        return self._stamps.read(cells)

    def peek(self, block: Block) -> Floats:
        """As `read`, but leaves the block to be read again."""
        return deepcopy(self).read(block)

    def clock_times(self, t_s: float) -> list[datetime]:
        """The clock times that second `t_s` can be: none if the column counts elapsed time."""
        if self.unix:
            limits.check_duration(max(_UNIX_S[0] - t_s, t_s - _UNIX_S[1]), self._name)
            return [datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=t_s)]
        if not self.on_clock or (not self.dated and t_s < 1):
            return []
        limits.check_duration(abs(t_s), self._name)
        if self._stamps is not None:
            return self._stamps.starts(t_s)
        day = _SHEET_ZERO + timedelta(self._first_days // 1) if self.dated else UNKNOWN_DATE
        return [datetime.combine(day, time()) + timedelta(seconds=t_s)]

    def start(self, t_s: float, remarks: list[str]) -> datetime | None:
        """The clock time of second `t_s`, without its date if that can be read in two ways."""
        starts = self.clock_times(t_s)
        if len(starts) > 1:
            days = " or ".join(f"{start:%Y-%m-%d}" for start in starts)
            remarks.append(f"The date may be {days}, so it is left out; --date-order settles it.")
            return datetime.combine(UNKNOWN_DATE, starts[0].timetz())
        return starts[0] if starts else None

    def origin_s(self, first_s: float) -> float:
        """Where the recording starts: at the column's own zero, unless that is far away."""
        counts_from_start = self.heading.label.lower() == "t" or abs(first_s) <= 3600
        return 0.0 if counts_from_start and not self.on_clock else first_s

    def unknown_unit(self) -> InputError:
        return InputError(
            f"The unit of the times in column {self.column + 1} of {self._name} is not clear. "
            "Name the columns with --columns, calling that one t_s, t_ms or t_min."
        )


def time_columns(table: Table, first: Block, *roles: str, sparse: bool = False) -> list[TimeColumn]:
    """The columns with these roles that hold times, leaving out dates alone."""
    texts = {column: first_text(first, column) for column in table.find(*roles)}
    return [
        TimeColumn(table, column, first, sparse)
        for column, text in texts.items()
        if text
        and (has_time(text) or not is_stamp(text))
        and not (table.headings[column].role == "date" and _is_date(text))
    ]


def start_beside(table: Table, block: Block, t_s: Floats, remarks: list[str]) -> datetime | None:
    """The clock time of second 0, if a column of clock times keeps step with the rows' `t_s`.

    One that a spreadsheet has cut to whole minutes does not.
    """
    for clock in time_columns(table, block, "time", "date", sparse=True):
        with suppress(InputError):
            zeros_s = clock.read(block) * (clock.unit_s or 1) - t_s
            zeros_s = zeros_s[np.isfinite(zeros_s)]
            if clock.on_clock and len(zeros_s) and np.ptp(zeros_s) < 1.5:
                return clock.start(round(float(np.median(zeros_s)), 3), remarks)
    return None


def _in_days(values: Floats) -> bool:
    """Whether these are a spreadsheet's dates, or its times of day, shown as plain numbers."""
    values = values[np.isfinite(values)]
    steps = np.diff(np.unique(values))
    if not len(steps) or np.median(steps) > _LONGEST_STEP_DAYS:
        return False
    return bool(0 <= values[0] < 1 or _SHEET_DAYS[0] < values[0] < _SHEET_DAYS[1])


def _is_date(text: str) -> bool:
    """Also true of 14.03.24, which alone could be a time."""
    return is_stamp(f"{text.strip()} 00:00:00")
