"""The SQLite file itself: how it is made, locked, committed to and queried.

It is written in WAL mode, so that readers never hold up the monitor, and checkpointed after every
commit, so that the `.somno` file is whole even without the `-wal` file beside it. WAL needs
memory that machines cannot share, so on a network share it has a rollback journal instead.
"""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ...dsp.errors import InputError
from .rows import Statement
from .shares import is_share, sqlite_uri

SUFFIX = ".somno"
APPLICATION_ID = int.from_bytes(b"SOMN")
FORMAT = 1
WAL_LIMIT_BYTES = 1 << 20
OUT_OF_REACH = (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_PROTOCOL)


class SessionInUseError(InputError):
    """Another monitor is writing this session."""


def beside(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)


def query(path: Path, sql: str, *parameters: Any) -> list[Any]:
    """Runs one short query, which changes nothing that was committed."""

    def run(mode: str) -> list[Any]:
        with closing(sqlite3.connect(f"{sqlite_uri(path)}?{mode}", uri=True)) as connection:
            return connection.execute(sql, parameters).fetchall()

    path = path.resolve()
    if beside(path, "-wal").exists():
        # In a read-only folder or on a share the log is out of reach. The file is whole without it.
        if not is_share(path.parent):
            with suppress(sqlite3.OperationalError):
                return run("mode=ro")
    elif beside(path, "-journal").exists() or beside(path, "-lock").exists():
        # Waits for a commit that is under way, and rolls back one that a kill cut short.
        with suppress(sqlite3.OperationalError):
            return run("mode=rw")
    return run("mode=ro&immutable=1")


def check_format(path: Path) -> None:
    """Refuses anything but a session in a format that this version knows."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the path of a {SUFFIX} session.")
    with refusing_damage(path):
        try:
            [(application,)] = query(path, "PRAGMA application_id")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_NOTADB:
                raise
            application = None
        if application != APPLICATION_ID:
            raise InputError(
                f"{path} is not a somnocast session. Give a {SUFFIX} file that "
                "`somnocast monitor` wrote; `somnocast analyze` takes other recordings."
            )
        [(version,)] = query(path, "PRAGMA user_version")
    if version > FORMAT:
        raise InputError(
            f"{path} is in session format {version}, newer than the format {FORMAT} that this "
            "somnocast reads. Upgrade somnocast to open it."
        )


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """Turns whatever an unreadable or damaged file raises into one clear error."""
    try:
        yield
    except (sqlite3.Error, ValueError, TypeError, LookupError, AttributeError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_CANTOPEN:
            raise InputError(f"Cannot open {path}. Check that you may read it.") from error
        if code in OUT_OF_REACH:
            raise InputError(
                f"Cannot read {path} ({error}). Check its disk or network share, or copy it here."
            ) from error
        raise InputError(
            f"{path} is damaged ({error}). Copy it again from the monitor's folder, together "
            f"with any {path.name}-wal beside it."
        ) from error


class SessionLock:
    """Keeps a session to one writer. The system lets go of it when the process dies."""

    def __init__(self, session: Path) -> None:
        # SQLite's own lock on an empty file works on every system, and between threads too.
        self._path = beside(session.resolve(), "-lock")
        self._connection = sqlite3.connect(self._path, timeout=0, check_same_thread=False)
        try:
            self._connection.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self._connection.close()
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise SessionInUseError(
                f"Another monitor is recording into {session}. "
                "Stop it, or give this one another name with --bed."
            ) from None

    def close(self) -> None:
        self._connection.close()
        with suppress(OSError):
            self._path.unlink()


def create(path: Path, statements: Iterable[Statement]) -> None:
    """Makes a session file, which appears under its name only once it is whole."""
    partial = beside(path, "-new")
    try:
        partial.unlink(missing_ok=True)
        with closing(sqlite3.connect(partial)) as connection:
            connection.executescript(
                f"PRAGMA journal_mode = MEMORY; BEGIN; PRAGMA application_id = {APPLICATION_ID};"
                f"PRAGMA user_version = {FORMAT};"
                + Path(__file__).with_name("schema.sql").read_text(encoding="utf-8")
            )
            for sql, parameters in statements:
                connection.execute(sql, parameters)
            connection.commit()
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class Database:
    """A session file open for writing. Hold its `SessionLock` first."""

    def __init__(self, path: Path) -> None:
        with ExitStack() as stack:
            # Closed last: closing any descriptor of a file drops SQLite's locks on it.
            self._file = stack.enter_context(path.open("r+b", buffering=0))
            self._connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
            stack.callback(self._connection.close)
            journal = "DELETE" if is_share(path.resolve().parent) else "WAL"
            self._in_wal_mode = self._pragma(f"journal_mode = {journal}") == "wal"
            self._connection.executescript(
                f"PRAGMA synchronous = {'NORMAL' if self._in_wal_mode else 'FULL'};"
                f"PRAGMA wal_autocheckpoint = 0; PRAGMA journal_size_limit = {WAL_LIMIT_BYTES}"
            )
            self._page_bytes = self._pragma("page_size")
            self._open = stack.pop_all()

    @property
    def deleted(self) -> bool:
        return os.fstat(self._file.fileno()).st_nlink == 0

    def commit(self, statements: Iterable[Statement]) -> None:
        """Stores all of the statements, or none."""
        try:
            self._connection.execute("BEGIN IMMEDIATE")
            for sql, parameters in statements:
                self._connection.execute(sql, parameters)
            if self._in_wal_mode:
                self._claim_room()
            self._connection.execute("COMMIT")
        finally:
            self._connection.rollback()

    def checkpoint(self) -> None:
        """Copies what was committed from the log into the file, and onto the disk."""
        self._pragma("wal_checkpoint(PASSIVE)")

    def close(self) -> None:
        """Leaves one plain file, unless a reader has it open at this moment."""
        with self._open, suppress(sqlite3.Error):
            self._connection.executescript(
                "PRAGMA busy_timeout = 500; PRAGMA journal_mode = DELETE"
            )

    def _claim_room(self) -> None:
        """Grows the file before the commit: a checkpoint that ran out of room would tear it."""
        size = self._pragma("page_count") * self._page_bytes
        while (missing := size - self._file.seek(0, os.SEEK_END)) > 0:
            self._file.write(bytes(missing))

    def _pragma(self, name: str) -> Any:
        return self._connection.execute(f"PRAGMA {name}").fetchall()[0][0]
