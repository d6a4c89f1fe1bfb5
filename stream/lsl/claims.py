"""Lets the monitors on one machine see which devices the others have taken.

A claim is a name that the system gives to one process at a time, and frees when that dies: an
abstract socket on Linux, and elsewhere a lock on a file in the temporary folder.
"""

import hashlib
import socket
import sqlite3
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .stream_info import Stream

_Claim = socket.socket | sqlite3.Connection


class Claims:
    """A claim outlasts a restart of the device's program. `session_id` is LSL's."""

    def __init__(self, session_id: str, by_socket: bool = sys.platform == "linux") -> None:
        self._session_id, self._by_socket = session_id, by_socket
        self._held: dict[str, _Claim] = {}

    def hold(self, streams: Iterable[Stream]) -> bool:
        """Claims just these streams, and tells whether it has them all."""
        names = {self._name(stream) for stream in streams}
        for name in self._held.keys() - names:
            self._held.pop(name).close()
        for name in names - self._held.keys():
            with suppress(OSError, sqlite3.Error):
                self._held[name] = _bind(name) if self._by_socket else _lock(name)
        return len(self._held) == len(names)

    def is_taken(self, stream: Stream) -> bool:
        """Whether another monitor has it."""
        name = self._name(stream)
        if name in self._held:
            return False
        return _is_bound(name) if self._by_socket else _is_locked(name)

    def _name(self, stream: Stream) -> str:
        key = repr((self._session_id, stream.host, stream.name, stream.type, stream.device_id))
        return f"somnocast-{hashlib.blake2s(key.encode(), digest_size=12).hexdigest()}"


def _bind(name: str) -> socket.socket:
    claim = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    try:
        claim.bind(f"\0{name}")
    except OSError:
        claim.close()
        raise
    return claim


def _is_bound(name: str) -> bool:
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
        return probe.connect_ex(f"\0{name}") == 0


def _path(name: str) -> Path:
    return Path(tempfile.gettempdir(), f"{name}.lock")


def _lock(name: str) -> sqlite3.Connection:
    claim = sqlite3.connect(_path(name), timeout=0, check_same_thread=False)
    try:
        claim.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.Error:
        claim.close()
        raise
    return claim


def _is_locked(name: str) -> bool:
    try:
        if _path(name).exists():
            _lock(name).close()
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False
