"""A text table: its separator, its headings below any title, and its rows block by block."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, pairwise
from pathlib import Path

from ....dsp.errors import InputError
from ...strings import fold
from .. import limits
from ..options import ReadOptions
from .cells import PADDING, Cells, is_missing, is_number
from .datetimes import is_stamp
from .headers import Heading, is_unit, read_heading
from .quoted_lines import row_blocks

_HEAD_LINES = 400
_HEAD_CHARS = 200_000
_USUAL_ROWS = 50
_BLANK = PADDING + ",;"
_COMMENTS = ("#", "%", "//", "```")
_SHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!")
_SPACES = " "
NO_SEPARATOR = "\n"
# Spaces separate cells, except before a unit in brackets or within a date and time.
_BETWEEN_WORDS = re.compile(r"(?<![\s\[(])\s+(?![\s\[(]|[AaPp][Mm]\b|[+-]\d\d:\d\d)")
_DATE_AND_TIME = re.compile(r"(\d[-/.]\d\d?[-/.]\d{1,4}) (?=\d\d?:\d)")

Line = tuple[int, str]


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive rows, held column by column."""

    columns: Sequence[Sequence[str]]
    lines: Sequence[int]
    file_name: str

    def __getitem__(self, column: int) -> Cells:
        return Cells(self.columns[column], self.lines, column, self.file_name)


@dataclass(frozen=True, slots=True)
class Table:
    """`above` is the text above the rows; it may name the patient, so it is never shown.

    Given a set as `cut_lines`, a last row that is cut off is left out, and its number put there.
    The fields after that come from a device's `Layout`.
    """

    path: Path
    options: ReadOptions
    separator: str
    headings: tuple[Heading, ...]
    first_line: int
    above: tuple[str, ...] = ()
    header: str = ""
    last_line: float = math.inf
    cut_lines: set[int] | None = None
    rate_hz: float | None = None
    usual_hz: float | None = None
    start: datetime | None = None
    event_rows: bool = False
    if_slow: str = ""

    def find(self, *roles: str) -> list[int]:
        """The columns with any of these roles, those of the first role first."""
        return [i for role in roles for i, h in enumerate(self.headings) if h.role == role]

    def blocks(self) -> Iterator[Block]:
        """The rows, less blank ones, comments and repeats of the header."""
        earlier: list[str] = []
        for (rows, numbers), later in pairwise(chain(self._rows(), [([], [])])):
            earlier = earlier[-_USUAL_ROWS:] + rows[-_USUAL_ROWS:]
            if self.cut_lines is not None and not later[0] and self._ends_short(earlier):
                self.cut_lines.add(numbers.pop())
                rows.pop()
            if rows:
                yield Block(self._columns(rows, numbers), numbers, self.path.name)

    def limited_blocks(self) -> Iterator[Block]:
        """As `blocks`, for a reader that keeps every row."""
        count = 0
        for block in self.blocks():
            count += len(block.lines)
            limits.check_rows(count, self.path.name)
            yield block

    def count_rows(self) -> int:
        """Quickly, so comments among the rows count too."""
        blocks = row_blocks(self.path, self.options.encoding)
        return sum(len(lines) - lines.count("") for lines in blocks) - self.first_line + 1

    def _rows(self) -> Iterator[tuple[list[str], list[int]]]:
        at = 1
        for lines in row_blocks(self.path, self.options.encoding):
            numbers = [
                number
                for number, line in enumerate(lines, at)
                if self.first_line <= number <= self.last_line
                and line != self.header
                and is_row(line)
            ]
            if numbers:
                yield [lines[number - at] for number in numbers], numbers
            at += len(lines)

    def _ends_short(self, rows: list[str]) -> bool:
        """Whether the last row has fewer cells than any before it, as when a logger dies."""
        if self.separator == _SPACES:
            *others, last = (len(split(row, _SPACES)) for row in rows)
        else:
            *others, last = (row.count(self.separator) for row in rows)
        return len(others) > 2 and last < min(others)

    def _columns(self, rows: list[str], numbers: list[int]) -> list[Sequence[str]]:
        width, separator = len(self.headings), self.separator
        joined = separator.join(rows)
        counts = {row.count(separator) for row in rows}
        if counts == {width - 1} and '"' not in joined and separator in "\t;,":
            cells = joined.split(separator)
            return [cells[column::width] for column in range(width)]
        if len(rows) * width > limits.MAX_BLOCK_CELLS:
            raise InputError(
                f"{self.path.name} has {width} headings, but its rows are nearly empty. "
                "Export it again."
            )
        split_rows = []
        for number, row in zip(numbers, rows, strict=True):
            cells = split(row, separator)
            if len(cells) > width and separator in (",", _SPACES, NO_SEPARATOR):
                raise InputError(
                    f"{self.path.name}, line {number}: {len(cells)} values in a table of {width} "
                    "columns. Correct the line; with decimal commas, separate by semicolons."
                )
            split_rows.append(cells[:width] + [""] * (width - len(cells)))
        return list(zip(*split_rows, strict=True))


def split(line: str, separator: str) -> list[str]:
    """One line's cells, less any empty ones at its end."""
    if separator == NO_SEPARATOR:
        cells = [line.rstrip(_BLANK)]
    elif separator == _SPACES:
        line = _DATE_AND_TIME.sub(r"\1T", " ".join(line.split()))
        cells = _BETWEEN_WORDS.split(line)
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip(PADDING) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_head(path: Path, options: ReadOptions) -> list[Line]:
    """The first lines that are not blank, with their numbers."""
    limits.check_file(path, limits.MAX_TEXT_BYTES)
    head: list[Line] = []
    at = 1
    for lines in row_blocks(path, options.encoding):
        head += [(number, line) for number, line in enumerate(lines, at) if line.strip(_BLANK)]
        at += len(lines)
        long = len(head) > 20 and sum(len(line) for _, line in head) > _HEAD_CHARS
        if long or len(head) >= _HEAD_LINES or at > limits.MAX_TABLE_ROWS:
            break
    if not head:
        raise InputError(f"{path.name} is empty. Export or copy it again.")
    return head[:_HEAD_LINES]


def is_value(text: str) -> bool:
    return is_number(text) or is_stamp(text)


def find_table(
    path: Path,
    options: ReadOptions,
    head: list[Line],
    is_datum: Callable[[str], bool] = is_value,
) -> Table:
    """Finds the header by the names that it holds, or else the first row by its values."""
    separator = find_separator(head, options, is_datum)
    rows = [split(line.lstrip("#% "), separator)[: limits.MAX_CHANNELS + 1] for _, line in head]
    has_data = [
        is_row(line) and any(map(is_datum, row)) for (_, line), row in zip(head, rows, strict=True)
    ]
    header = _known_header(rows, has_data)
    first = _first_row(head, rows, has_data, header, is_datum)
    if first is None:
        raise InputError(
            f"{path.name} has no rows of data that can be read. Export it again as a table, "
            "with plain numbers below one row of headings."
        )
    width = max(len(rows[at]) for at in range(first, len(rows)) if has_data[at] or at == first)
    if (
        header is None
        and first
        and len(rows[first - 1]) == width
        and _vouched(rows[first - 1], options)
    ):
        header = first - 1
    names = [""] * width
    if header is not None:
        unnamed = head[header][1].count(separator) + 1 if separator in "\t;," else 0
        names = rows[header] + [""] * (min(unnamed, width) - len(rows[header]))
    units = rows[header + 1] if header is not None and header + 1 < first else []
    limits.check_channels(max(width, len(names)), path.name)
    if options.columns:
        if not width <= len(options.columns) <= max(width, len(names)):
            raise InputError(
                f"{path.name} has {width} columns, and --columns names {len(options.columns)}. "
                "Name each one, with `skip` for those to leave out."
            )
        names, units = list(options.columns), []
    units = [*units, *[""] * len(names)]
    headings = tuple(map(read_heading, names, units))
    above = tuple(line for _, line in head[:first])
    header_line = "" if header is None else head[header][1]
    return Table(path, options, separator, headings, head[first][0], above, header_line)


def find_separator(
    head: list[Line], options: ReadOptions, is_datum: Callable[[str], bool] = is_value
) -> str:
    """The separator that most of the later lines hold, since the first may be a title."""
    lines = [line.strip().rstrip(_BLANK) for _, line in head if is_row(line)]
    body = lines[-max(len(lines) // 3, 3) :]
    for separator in ("\t", ";", ","):
        if _most([separator in line for line in body]) or _has_wide_header(lines, separator):
            if separator == "," and _commas_are_decimal(lines, body, options):
                break
            return separator
    alone = _most([is_datum(line) and not re.search(r"\d +[\d.,-]+$", line) for line in body])
    return _SPACES if not alone and _most([" " in line for line in body]) else NO_SEPARATOR


def _most(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def is_row(line: str) -> bool:
    text = line.lstrip(_BLANK)
    return bool(text) and (not text.startswith(_COMMENTS) or text.startswith(_SHEET_ERRORS))


def _has_wide_header(lines: list[str], separator: str) -> bool:
    """Whether a line names two known columns. Its rows may be short of their last cells."""
    return any(_known(split(line, separator)) > 1 for line in lines[:40] if separator in line)


def _commas_are_decimal(lines: list[str], body: list[str], options: ReadOptions) -> bool:
    """Tells 0,812 from an index and an interval by whether the part before the comma counts up."""
    if _has_wide_header(lines, ","):
        return False
    words = [line.strip(PADDING).split() for line in body]
    if not _most([all(re.fullmatch(r"-?\d+(,\d+)?([eE].\d+)?", w) for w in row) for row in words]):
        return False
    if options.decimal:
        return options.decimal == "comma"
    wholes = [int(match[0]) for line in lines if (match := re.match(r"\d{1,18}(?=,\d)", line))]
    named = any("," in line and _known(split(line, ",")) for line in lines[:40])
    rising = len(wholes) > 1 and wholes == sorted(set(wholes))
    return _most([len(row) > 1 for row in words]) or not (named or rising)


def _known(cells: list[str]) -> int:
    """How many cells are known headings; none if any is a value."""
    if any(map(is_value, cells)):
        return 0
    return sum(bool(read_heading(cell).role) for cell in cells[: limits.MAX_CHANNELS])


def _known_header(rows: list[list[str]], has_data: list[bool]) -> int | None:
    """The row with the most known headings; of equals, the last before any data."""
    best, best_count = None, 0
    for at, row in enumerate(rows):
        if has_data[at] or (best == at - 1 and all(is_unit(cell) or not cell for cell in row)):
            continue
        count = _known(row)
        above = sum(has_data[best:at]) if count else 0
        # A device may put a summary of one row, with headings of its own, above its table.
        summary = count > 1 and above == 1 and sum(has_data[at:]) > 1 and row != rows[best or 0]
        if count > best_count or (count and count == best_count and not above) or summary:
            best, best_count = at, count
    if best is None:
        return None
    below = [row for row, data in zip(rows[best:], has_data[best:], strict=True) if data]
    # A title such as "RR intervals" over two columns is no header, and nor is a footer.
    if not below:
        return None if any(has_data) else best
    if len(rows[best]) == 1 and _most([len(row) > 1 for row in below]):
        return None
    return best


def _vouched(cells: list[str], options: ReadOptions) -> bool:
    """Unknown words may be the patient's name, unless a unit or the user shows them as labels."""
    selectors = [fold(selector) for selector in (options.ecg, options.eeg) if selector]
    named = {part for selector in selectors for part in (selector, *selector.split("-"))}
    return any(read_heading(cell).unit or fold(cell) in named for cell in cells)


def _first_row(
    head: list[Line],
    rows: list[list[str]],
    has_data: list[bool],
    header: int | None,
    is_datum: Callable[[str], bool],
) -> int | None:
    if header is not None:
        below = range(header + 1, len(rows))
        return next((at for at in below if has_data[at] or _is_spoilt(head[at][1], rows[at])), None)
    shapes = [[is_datum(cell) or is_missing(cell) for cell in row] for row in rows]
    later = [shape for shape, data in zip(shapes, has_data, strict=True) if data][-50:]
    usual = max(later, key=later.count, default=None)
    return next((at for at, shape in enumerate(shapes) if has_data[at] and shape == usual), None)


def _is_spoilt(line: str, cells: list[str]) -> bool:
    """Whether a line below the header is a row with a wrong value, rather than one of units."""
    return is_row(line) and bool(re.search(r"\d", line)) and not any(map(is_unit, cells))
