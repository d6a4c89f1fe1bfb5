"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....dsp.arrays import Floats
from ....dsp.errors import InputError

PADDING = " \t'\""

_NUMBER = re.compile(r"[+-]?([.,]?\d[\d.,' ]{0,40})(e[+-]?\d{1,3})?", re.IGNORECASE)
_MISSING = re.compile(
    r"|[+-]?(nan|inf|infinity)|n/?a|null|none|-+|\?|#[a-z/0]+[!?]?", re.IGNORECASE
)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
# "812 790" is more likely two intervals in one cell than one number.
_SPACED = re.compile(r"[+-]?(\d{1,2}|\d{3}[ ']\d{3})([ ']\d{3})+([.,]\d*)?")


@dataclass(frozen=True, slots=True)
class Cells:
    """Part of one column, with the line of the file that each cell is on."""

    texts: Sequence[str]
    lines: Sequence[int]
    column: int
    file_name: str

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        """Quotes the cell only if it has no words in it, since words could be a name."""
        text = self.texts[row].strip(PADDING)
        shown = repr(text[:40]) if not re.search(r"[^\W\d]{3}", text) else "the text"
        return InputError(
            f"{self.file_name}, line {self.lines[row]}, column {self.column + 1}: "
            f"{shown} {cause}. {remedy}"
        )


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.strip(PADDING)))


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text.strip(PADDING)))


class NumberReader:
    """Reads one column block by block, keeping to the decimal mark that it first shows."""

    def __init__(self, decimal: str | None = None) -> None:
        self._mark = {"point": ".", "comma": ",", None: None}[decimal]

    def read(self, cells: Cells) -> Floats:
        """The cells' values, with NaN for an empty cell or one that says it has no value."""
        if self._mark is None:
            self._mark = _decimal_mark(cells.texts)
        try:
            if self._mark == ",":
                values = np.array(
                    [t.replace(".", "!").replace(",", ".") for t in cells.texts], float
                )
            else:
                values = np.array(cells.texts, float)
        except ValueError:
            values = np.array([self._value(cells, row) for row in range(len(cells.texts))])
        values[~(np.abs(values) < 1e30)] = np.nan
        return values

    def _value(self, cells: Cells, row: int) -> float:
        text = cells.texts[row].strip(PADDING)
        if is_missing(text):
            return math.nan
        if _SPACED.fullmatch(text):
            text = text.replace(" ", "").replace("'", "")
        mark = self._mark or "."
        whole, _, fraction = text.partition(mark)
        if _THOUSANDS.fullmatch(whole):
            whole = re.sub("[.,]", "", whole)
        elif mark == "," and "." in whole:
            whole = "!"
        try:
            return float(f"{whole}.{fraction}" if fraction else whole)
        except ValueError:
            if is_number(text):
                cause = f"is not a number with {mark!r} as its decimal mark"
                remedy = "Correct it, or give --decimal point or --decimal comma."
            else:
                cause, remedy = "is not a number", "Correct it, or leave the cell empty."
            raise cells.error(row, cause, remedy) from None


def _decimal_mark(texts: Sequence[str]) -> str | None:
    """The mark that any cell proves; for a column of cells like 1.114, what their size suggests."""
    joined = "".join(texts)
    if "." not in joined and "," not in joined:
        return None
    either, hundreds, below_ten = "", False, False
    for text in (text.strip(PADDING) for text in texts):
        mark = "." if text.rfind(".") > text.rfind(",") else ","
        if mark not in text or not is_number(text):
            hundreds |= len(text) == 3 and text.isdecimal()
        elif not _THOUSANDS.fullmatch(text):
            return mark
        elif text.count(mark) > 1:
            return _other(mark)
        else:
            either = mark
            below_ten |= text.lstrip("+-").index(mark) == 1
    # Beside 975, 1.114 is a thousand and some.
    return (_other(either) if hundreds and below_ten else either) if either else None


def _other(mark: str) -> str:
    return "," if mark == "." else "."
