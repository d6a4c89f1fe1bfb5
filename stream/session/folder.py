"""A bed's sessions in the monitor's folder: naming a new one, and finding one to continue."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from ...dsp.errors import InputError
from .database import SUFFIX, SessionLock, beside, query
from .reader import SessionReader

CLOSED = "closed"
"""The key of the fact that says when a night closed by itself. It is never continued."""
MAX_BED_LENGTH = 64
MAX_PREFIX_BYTES = 100


def check_bed(bed: str) -> str:
    """Any short, printable name will do: paths and topics each escape it in their own way."""
    if not bed.strip() or len(bed) > MAX_BED_LENGTH or not bed.isprintable():
        raise InputError(
            f"{bed[: MAX_BED_LENGTH + 1]!r} cannot name a bed. "
            f"Give --bed 1 to {MAX_BED_LENGTH} printable characters."
        )
    return bed


def new_session_path(folder: Path, bed: str) -> Path:
    """`<bed>_<local date and time>.somno`, with a number added if that is taken."""
    stem = f"{_prefix(bed)}_{datetime.now():%Y-%m-%d_%H-%M-%S}"
    paths = (folder / f"{stem}{f'_{n}' if n > 1 else ''}{SUFFIX}" for n in count(1))
    return next(p for p in paths if not (p.exists() or beside(p, "-lock").exists()))


def bed_sessions(folder: Path, bed: str) -> list[SessionReader]:
    """The bed's readable sessions, the one written last at the end."""

    def readable() -> Iterator[SessionReader]:
        for path in folder.glob(f"{_prefix(bed)}_*{SUFFIX}"):
            with suppress(InputError, OSError):
                yield SessionReader(path)

    return sorted((each for each in readable() if each.bed == bed), key=lambda s: s.written)


def resumable_session(folder: Path, bed: str, within_s: float) -> SessionReader | None:
    """The bed's last session, if it is sound, open, and got data in the last `within_s` seconds.

    Raises `SessionInUseError` if another monitor is still recording it.
    """
    sessions = bed_sessions(folder, bed)
    if not sessions:
        return None
    last = sessions[-1]
    with suppress(OSError, sqlite3.Error):
        SessionLock(last.path).close()
        recent = 0 <= (datetime.now(UTC) - last.written).total_seconds() < within_s
        recent &= CLOSED not in last.facts
        if recent and query(last.path, "PRAGMA quick_check(1)") == [("ok",)]:
            return last
    return None


def _prefix(bed: str) -> str:
    safe = re.sub(r"[^\w-]+", "_", bed).strip("_-")
    return safe.encode()[:MAX_PREFIX_BYTES].decode(errors="ignore") or "bed"
