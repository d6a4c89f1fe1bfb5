"""Rows that a quoted cell, such as a note, carries over several lines."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..encoding import line_blocks

_LONGEST_CELL_LINES = 50
_OPENS = re.compile(r'(^|[,;\t]) ?"[^"]*$')
_CLOSES = re.compile(r'[^"]*" ?([,;\t]|$)')


def row_blocks(path: Path, encoding: str | None) -> Iterator[list[str]]:
    """As `line_blocks`, with each row on its first line. Empty lines keep the numbering."""
    held: list[str] = []
    for block in line_blocks(path, encoding):
        lines = held + block
        whole = _join(lines) if '"' in "".join(lines) else len(lines)
        held = lines[whole:]
        yield lines[:whole]
    yield held


def _join(lines: list[str]) -> int:
    """Joins in place, and gives the number of lines that no open cell may still take in."""
    opened = None
    for at, line in enumerate(lines):
        if opened is not None and at - opened > _LONGEST_CELL_LINES:
            opened = None  # a stray quote
        if opened is not None and _CLOSES.match(line.replace('""', "")):
            lines[opened : at + 1] = [" ".join(lines[opened : at + 1]), *[""] * (at - opened)]
            opened = opened if lines[opened].count('"') % 2 else None
        elif line.count('"') % 2 and _OPENS.search(line.replace('""', "")):
            opened = at
    return len(lines) if opened is None else opened
