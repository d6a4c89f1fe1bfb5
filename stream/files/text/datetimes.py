"""Dates and times of day, in the spellings of devices and spreadsheets."""

import re
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ...strings import fold
from ..recording import UNKNOWN_DATE
from .cells import Cells, is_missing

DAY_S = 86_400

_MAX_CHARS = 64
_MONTHS = (
    "jan|ene|gen", "fe[bv]", "mar|mrz|mrt", "a[pvb]r", "ma[iyg]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ckt]t", "nov", "de[czs]|dic",
)  # fmt: skip
_NAME = r"[^\W\d_]{3,10}\.?"
_DATE = (
    rf"(?:{_NAME},? )??(?:"
    rf"(?P<a>\d{{1,4}})(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{{4}}|\d\d?)"
    rf"|(?P<day>\d\d?)(?:st|nd|rd|th)?[-. ]*(?P<month>{_NAME})[-, ]*(?P<year>\d{{4}}|\d\d)"
    rf"|(?P<month2>{_NAME}) (?P<day2>\d\d?)(?:st|nd|rd|th)?,? (?P<year2>\d{{4}})"
    r"|(?P<year3>\d{4})(?P<month3>\d\d)(?P<day3>\d\d)(?=[t _]))"
)
_TIME = (
    r"(?P<h>\d{1,3})(?::(?P<m>\d\d?)(?::(?P<s>\d\d?))?|[.-]?(?P<m2>\d\d)[.-]?(?P<s2>\d\d))"
    r"(?:[.,:](?P<fraction>\d{1,9})\d*)? ?(?:(?P<half>[ap])\.?m\.?)? ?"
    r"(?P<zone>z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?"
)
_EDGE = r"[\s\[\]'\"]*"
_FORMS = [
    re.compile(_EDGE + form + _EDGE, re.IGNORECASE)
    for form in (
        rf"{_DATE}(?:[t/_]|,? +|,? at |-){_TIME}",
        rf"{_TIME} +{_DATE}",
        rf"(?=(?:19|20)\d{{12}}(?!\d))(?P<year3>\d{{4}})(?P<month3>\d\d)(?P<day3>\d\d){_TIME}",
        rf"{_NAME} (?P<month2>{_NAME}) +(?P<day2>\d\d?) {_TIME} (?P<year2>\d{{4}})",
        rf"(?=\d+:|\d\d?\.\d\d\.\d\d(?!\d)){_TIME}",
        _DATE,
    )
]


def is_stamp(text: str) -> bool:
    return _match(text) is not None


def has_time(text: str) -> bool:
    match = _match(text)
    return match is not None and "h" in match.re.groupindex


@lru_cache(maxsize=1024)
def _match(text: str) -> re.Match[str] | None:
    if len(text) > _MAX_CHARS:
        return None
    return next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)


class StampReader:
    """Reads one column block by block, as seconds from the midnight before its first stamp.

    Whether 01/02/03 is in January or February need not be known to count the days: the order that
    puts each date nearest to the last one holds. `starts` gives every reading that remains.
    `spelling` is the column's heading, which may say "dd/mm/yyyy" or "mm:ss". With `lengths`
    the cells are durations, which midnight does not affect.
    """

    def __init__(
        self, date_order: str | None, spelling: str = "", *, lengths: bool = False
    ) -> None:
        self._lengths = lengths
        self._spelling = spelling.lower()
        if stated := re.search(r"(d+|m+|y+)[-/.](d+|m+)[-/.](d+|y+)", self._spelling):
            date_order = date_order or "".join(field[0] for field in stated.groups())
        self._order = date_order
        self._first_dates: dict[str, date] = {}
        self._days: dict[tuple[int, ...], int] = {}
        self._zone_s: float | None = None
        self._last_s: float | None = None
        self._midnights = 0

    @property
    def dated(self) -> bool:
        return bool(self._first_dates)

    def starts(self, t_s: float) -> list[datetime]:
        """The clock times that second `t_s` can be: several if the order of the date is open."""
        zone = None if self._zone_s is None else timezone(timedelta(seconds=self._zone_s))
        dates = sorted(set(self._first_dates.values())) or [UNKNOWN_DATE]
        return [datetime.combine(day, time(), zone) + timedelta(seconds=t_s) for day in dates]

    def read(self, cells: Cells) -> Floats:
        """NaN for an empty cell. Cells that differ only in their digits are read together."""
        lengths = list(map(len, cells.texts))
        if max(lengths) > _MAX_CHARS:
            raise _unreadable(cells, lengths.index(max(lengths)))
        texts = np.array(cells.texts)
        codes = texts.view(np.uint32).reshape(len(texts), -1)
        shapes = np.where((codes >= 48) & (codes <= 57), np.uint32(48), codes).view(texts.dtype)
        _, firsts, groups = np.unique(shapes.ravel(), return_index=True, return_inverse=True)
        t_s = np.full(len(texts), np.nan)
        order = np.argsort(groups, kind="stable")
        members = np.split(order, np.cumsum(np.bincount(groups))[:-1])
        for rows in (members[group] for group in np.argsort(firsts)):
            text = cells.texts[rows[0]]
            if is_missing(text):
                continue
            match = _match(text)
            if match is None or re.search(r"(?![0-9])\d", text):
                raise _unreadable(cells, rows[0])
            fields = _Fields(match, codes[rows])
            t_s[rows] = self._time_of_day(fields, cells, rows) + self._day_s(fields, cells, rows)
        return t_s if self.dated or self._lengths else self._past_midnight(t_s)

    def _time_of_day(self, fields: "_Fields", cells: Cells, rows: NDArray[np.intp]) -> Floats:
        hour, minute, second = fields["h"], fields["m", "m2"], fields["s", "s2"]
        if not (fields.text("s", "s2") or fields.dated or fields.text("half")):
            if fields.text("fraction") or re.search("(?<!h:)mm:ss", self._spelling):
                hour, minute, second = hour // 60, hour % 60, minute
            elif "hh:mm" not in self._spelling:
                remedy = "Name the column hh:mm or mm:ss with --columns."
                raise cells.error(
                    rows[0], "may be hours and minutes, or minutes and seconds", remedy
                )
        wrong = (minute > 59) | (second > 60) | (fields.dated & (hour > 24))
        if half := fields.text("half").lower():
            wrong |= hour > 12
            hour = hour % 12 + 12 * (half == "p")
        t_s = (hour * 3600 + minute * 60 + second).astype(float)
        t_s += fields["fraction"] / 10 ** len(fields.text("fraction"))
        if fields.text("zone", "sign"):
            zone_s = fields["zone_h"] * 3600 + fields["zone_m"] * 60
            wrong |= zone_s > 14 * 3600
            zone_s *= -1 if fields.text("sign") == "-" else 1
            self._zone_s = float(zone_s[0]) if self._zone_s is None else self._zone_s
            t_s += self._zone_s - zone_s
        if wrong.any():
            raise _unreadable(cells, rows[wrong.argmax()])
        return t_s

    def _day_s(self, fields: "_Fields", cells: Cells, rows: NDArray[np.intp]) -> Floats:
        if self._days and fields.dated != self.dated:
            raise cells.error(rows[0], "is not written like the stamps above it", "Correct it.")
        if not fields.dated:
            self._days[()] = 0
            return np.zeros(len(rows))
        triples, orders = fields.dates(self._order)
        changes = np.flatnonzero(np.r_[True, (triples[1:] != triples[:-1]).any(axis=1)])
        days = []
        for at in changes:
            triple = tuple(triples[at].tolist())
            if triple not in self._days and not self._learn(triple, orders):
                remedy = "Correct it, or give --date-order dmy, mdy or ymd."
                raise cells.error(rows[at], "is not a valid date", remedy)
            days.append(self._days[triple])
        return np.repeat(np.array(days, float), np.diff(changes, append=len(rows))) * DAY_S

    def _learn(self, triple: tuple[int, ...], orders: tuple[str, ...]) -> bool:
        dates = {order: day for order in orders if (day := date_from(triple, order))}
        firsts = self._first_dates or dates
        days = {
            order: (day - firsts[order]).days for order, day in dates.items() if order in firsts
        }
        if not days:
            return False
        self._days[triple] = nearest = min(days.values(), key=abs)
        self._first_dates = {order: firsts[order] for order in days if days[order] == nearest}
        return True

    def _past_midnight(self, t_s: Floats) -> Floats:
        known = np.flatnonzero(~np.isnan(t_s))
        if len(known):
            steps_s = np.diff(t_s[known], prepend=self._last_s or t_s[known[0]])
            # A step of nearly a whole day forward is a stamp just out of order at midnight.
            turns = (steps_s < -DAY_S / 2).astype(int) - (steps_s > DAY_S - 600)
            midnights = self._midnights + np.cumsum(turns)
            self._last_s, self._midnights = t_s[known[-1]], int(midnights[-1])
            t_s[known] += midnights * DAY_S
        return t_s


class _Fields:
    """The numbers in stamps that all have the shape of `match`, one row of `codes` each."""

    def __init__(self, match: re.Match[str], codes: NDArray[np.uint32]) -> None:
        self._match, self._codes = match, codes
        self._found = {name: text for name, text in match.groupdict().items() if text}
        self.dated = bool(self.text("a", "year", "year2", "year3"))

    def text(self, *names: str) -> str:
        return next((self._found[name] for name in names if name in self._found), "")

    def __getitem__(self, names: str | tuple[str, ...]) -> NDArray[np.int64]:
        present = [n for n in ([names] if isinstance(names, str) else names) if n in self._found]
        start, stop = self._match.span(present[0]) if present else (0, 0)
        digits = self._codes[:, start:stop].astype(np.int64) - 48
        return digits @ 10 ** np.arange(stop - start)[::-1]

    def dates(self, stated_order: str | None) -> tuple[NDArray[np.int64], tuple[str, ...]]:
        """Each date's three numbers, and the orders that they may be in."""
        if self.text("a"):
            triples = np.column_stack([self["a"], self["b"], self["c"]])
            if len(self.text("a")) > 2:
                return triples, ("ymd",)
            if stated_order or self.text("mark") == ".":
                return triples, (stated_order or "dmy",)
            return triples, ("dmy", "mdy", "ymd")[: 2 if len(self.text("c")) == 4 else 3]
        month = self["month3"]
        if name := fold(self.text("month", "month2")):
            month += next((n for n, m in enumerate(_MONTHS, 1) if re.match(m, name)), 0)
        year, day = self["year", "year2", "year3"], self["day", "day2", "day3"]
        return np.column_stack([year, month, day]), ("ymd",)


def date_from(triple: tuple[int, ...], order: str) -> date | None:
    """The date that three numbers in this order are, if any."""
    try:
        year, month, day = (triple[order.index(field)] for field in "ymd")
        if year < 100:
            year += 1900 if year >= 60 else 2000
        return date(year, month, day) if 1800 < year < 9000 else None
    except ValueError:
        return None


def _unreadable(cells: Cells, row: int) -> Exception:
    return cells.error(row, "is not a time", "Write it like 2024-01-31 23:59:30 or 23:59:30.")
