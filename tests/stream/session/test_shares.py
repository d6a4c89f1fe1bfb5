import shutil
import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from sessions import RAMP, note, ramp, samples_of, store

from somnocast.stream.session import database
from somnocast.stream.session.database import beside
from somnocast.stream.session.reader import SessionReader
from somnocast.stream.session.shares import is_share, sqlite_uri
from somnocast.stream.session.writer import SessionWriter


@pytest.fixture
def share(monkeypatch, tmp_path):
    """A local folder that is treated as a share, since a test can mount none."""
    monkeypatch.setattr(database, "is_share", lambda _: True)
    return tmp_path


def test_sqlite_opens_the_address_of_a_windows_share(tmp_path):
    path = store(tmp_path / "50% a#b?.somno", [note(1)])
    # POSIX takes //tmp/x for /tmp/x, so this share's path leads to the same file.
    unc = PureWindowsPath("/" + str(path))
    assert unc.drive.startswith("\\\\")
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(unc.as_uri(), uri=True)
    with closing(sqlite3.connect(sqlite_uri(unc) + "?mode=ro", uri=True)) as connection:
        assert connection.execute("SELECT count(*) FROM events").fetchall() == [(1,)]
    assert sqlite_uri(PureWindowsPath(r"C:\a b\n.somno")) == "file:///C:/a%20b/n.somno"


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        (PureWindowsPath(r"\\nas\lab\nights"), True),
        (PureWindowsPath(r"\\?\UNC\nas\lab\nights"), True),
        (PureWindowsPath(r"\\?\C:\nights"), False),
        (PureWindowsPath(r"C:\nights"), False),
        (PurePosixPath("/mnt/sleep lab/nights"), True),
        (PurePosixPath("/mnt/sleep lab/local/nights"), False),
        (PurePosixPath("/mnt/sleep labs"), False),
    ],
)
def test_a_share_is_told_from_a_disk(tmp_path, folder, expected):
    mounts = tmp_path / "mounts"
    mounts.write_text(
        "/dev/sda1 / ext4 rw 0 0\n"
        "//nas/lab /mnt/sleep\\040lab cifs rw 0 0\n"
        "/dev/sdb1 /mnt/sleep\\040lab/local ext4 rw 0 0\n"
    )
    assert is_share(folder, mounts) == expected


def test_on_a_share_a_night_is_read_while_it_is_written_without_shared_memory(share):
    path = share / "night.somno"
    with SessionWriter(path, "bed") as writer:
        writer.write([RAMP])
        for second in range(10):
            writer.write([ramp(second, 1), note(second)])
            while (session := SessionReader(path)).t_s <= second:
                assert writer.failure is None
            assert samples_of(session.chunks()).tolist() == list(range(250 * (second + 1)))
        assert {each.name for each in share.iterdir()} == {"night.somno", "night.somno-lock"}


def test_a_commit_that_a_kill_cut_short_on_a_share_is_rolled_back(share):
    path, killed = store(share / "night.somno", [RAMP, ramp(0, 600)]), share / "killed.somno"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA cache_size = 1")
        connection.execute("UPDATE chunks SET data = zeroblob(900000) WHERE form = 'data'")
        for ending in ("", "-journal"):
            shutil.copy(beside(path, ending), beside(killed, ending))
    assert samples_of(SessionReader(killed).chunks()).tolist() == list(range(600 * 250))
