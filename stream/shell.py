"""The user's terminal and shell, on any system: hints to paste, and lines that they type."""

import re
import shlex
import sys
from collections.abc import Iterator

# What cmd.exe and PowerShell both leave alone.
_PLAIN_ON_WINDOWS = re.compile(r"[\w./:\\+-][\w./:\\+@=-]*")
_LONGEST_LINE = 4096


def quote(word: str) -> str:
    """`word` as one argument of a command that the user may paste."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # cmd.exe knows only double quotes. A backslash before one would escape it, so it is doubled.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def typed_lines() -> Iterator[str]:
    """Each line typed at the terminal, stripped, until its end.

    It reads below the buffer, whose lock a waiting thread would hold at exit, but above the file
    descriptor, which a Windows console fills in its own code page and not in `stdin`'s encoding.
    """
    raw = sys.stdin.buffer.raw  # type: ignore[union-attr]
    while line := raw.read(_LONGEST_LINE):
        yield line.decode(sys.stdin.encoding, "replace").strip()
