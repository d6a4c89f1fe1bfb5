import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import sessions
from mosquitto import wait_until
from sessions import (
    RAMP,
    START,
    as_live,
    disk_full_at,
    epoch,
    monitored,
    note,
    ramp,
    samples_of,
    status,
    store,
)

from somnocast.app.engine_factory import create_engine
from somnocast.dsp.chunks import BandPowers, Channel, Gap, HeartRates, Intervals, Samples
from somnocast.dsp.errors import InputError
from somnocast.dsp.records import Beat, Epoch, Event, Summary
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.mqtt.settings import MqttSettings
from somnocast.stream.session.reader import SessionReader
from somnocast.stream.session.writer import SessionWriter

# Records a ramp at 20 times real speed, and prints how far it has got and when.
RECORDER = """
import sys, time
from pathlib import Path
from sessions import RAMP, SessionWriter, epoch, ramp
from somnocast.stream.session.reader import SessionReader

path = Path(sys.argv[1])
writer = SessionWriter(path, "bed")
writer.write([RAMP])
for t_s in range(round(SessionReader(path).t_s), 5000):
    writer.write([ramp(t_s, 1), *([epoch(t_s // 30)] if t_s % 30 == 29 else [])])
    print(t_s + 1, time.monotonic(), flush=True)
    time.sleep(0.05)
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "night.somno"


def is_sound(path):
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as connection:
        return connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_every_kind_of_item_comes_back_as_it_went_in(path):
    t_s = np.array([1.0, 2.0])
    chunks = [
        Channel("eeg", 128.0, None, "Fp1–A2 'x'"),
        Samples("eeg", 0.5, 127.9, np.array([1.5, np.nan, np.inf], np.float32)),
        Gap("eeg", 9.0),
        Intervals(t_s, np.array([np.nan, 1000.0])),
        HeartRates(t_s, np.array([61.0, 62.0])),
        BandPowers(t_s * 30, np.arange(10.0).reshape(2, 5)),
    ]
    beats = [Beat(1.0, None, False), Beat(2.0, 1000.0, True)]
    events = [
        note(3, "'); DROP TABLE events; -- \udc80 ☾"),
        Event(9.0, "arousal_response", "cortical", onset_s=2.0, details={"peak": 1.5, "x": None}),
    ]
    row = Epoch(0, 30.0, epoch(0, stage="deep").values, np.arange(3, dtype=np.float32))
    summaries = [Summary(0.0, {"a": 1}), Summary(30.0, {"a": [np.float32(2), float("nan")]})]
    store(path, [status(), *chunks, *beats, *events, row, *summaries], versions={"model": "m1"})

    session = SessionReader(path)
    np.testing.assert_equal([asdict(c) for c in session.chunks()], [asdict(c) for c in chunks])
    assert [chunk.kind for chunk in session.chunks()] == [chunk.kind for chunk in chunks]
    assert (list(session.beats()), list(session.events())) == (beats, events)
    assert list(session.epochs()) == [row]
    assert next(session.epochs()).spectrum.tolist() == [0, 1, 2]
    assert session.summary() == Summary(30.0, {"a": [2.0, None]})
    assert (session.bed, session.start, session.synthetic, session.t_s) == ("bed", START, True, 90)
    assert session.runs()[0].versions == {"model": "m1"}
    assert [each.name for each in path.parent.iterdir()] == [path.name]


def test_a_fresh_engine_gives_the_stored_rows_from_the_stored_chunks(path):
    chunks = as_live(Sleeper(hours=0.1, seed=1, script="demo").recording().chunks())
    session = SessionReader(store(path, monitored(create_engine(), chunks)))
    again = monitored(create_engine(), session.chunks())
    assert len(list(session.epochs())) == 12
    for kind, stored in (
        (Beat, session.beats()),
        (Epoch, session.epochs()),
        (Event, session.events()),
    ):
        assert [item for item in again if isinstance(item, kind)] == list(stored)
    assert path.stat().st_size < 1.25 * 360 * 512 * 4


def test_a_second_run_continues_the_session_and_keeps_its_first_rows(path):
    first = SessionReader(store(path, [status(), RAMP, ramp(0, 30), epoch(0)], settings={"run": 1}))
    store(path, [RAMP, ramp(40, 20), epoch(0, hr_bpm=1.0), epoch(1)], settings={"run": 2})
    session = SessionReader(path)
    assert (session.id, session.start, session.t_s) == (first.id, START, 60)
    assert session.written > first.written
    assert list(session.epochs()) == [epoch(0), epoch(1)]
    assert [(run.t_s, run.settings["run"]) for run in session.runs()] == [(0, 1), (30, 2)]


def test_a_password_typed_into_the_url_is_not_stored(path):
    mqtt = asdict(MqttSettings("mqtt://nurse:p@ss/word@broker:1883", ca_file=Path("ca.pem")))
    store(path, [RAMP], settings={"mqtt": mqtt})
    assert b"nurse" not in path.read_bytes()
    assert b"word" not in path.read_bytes()
    assert SessionReader(path).runs()[0].settings["mqtt"]["url"] == "mqtt://broker:1883"


def test_a_monitor_that_got_nothing_leaves_no_file(path):
    store(path, [status()])
    assert list(path.parent.iterdir()) == []


def test_two_monitors_never_write_one_file(path):
    with SessionWriter(path, "bed") as first:
        with pytest.raises(InputError, match=r"Another monitor.*--bed"):
            SessionWriter(path, "bed")
        first.write([RAMP, ramp(0, 1)])
    assert SessionReader(path).t_s == 1


def test_a_folder_that_cannot_be_made_is_refused_before_the_night(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"Cannot record into.*--out"):
        SessionWriter(tmp_path / "file" / "night.somno", "bed")


def test_deleting_the_file_in_the_night_is_a_failure(path):
    with SessionWriter(path, "bed") as writer:
        path.unlink()
        assert "deleted" in wait_until(lambda: writer.failure)


def test_a_reader_that_never_lets_go_costs_the_writer_nothing(path):
    with SessionWriter(path, "bed") as writer, closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN")
        other.execute("SELECT * FROM chunks").fetchall()
        writer.write([RAMP, ramp(0, 30), epoch(0)])
        early = wait_until(lambda: (session := SessionReader(path)).t_s and session)
        writer.write([ramp(30, 30), epoch(1)])
        wait_until(lambda: SessionReader(path).t_s == 60)
        assert writer.failure is None
    assert (len(samples_of(early.chunks())), list(early.epochs())) == (30 * 250, [epoch(0)])
    assert np.array_equal(samples_of(SessionReader(path).chunks()), np.arange(60 * 250))


@pytest.mark.live
def test_killed_at_random_moments_it_opens_whole_and_continues(path, tmp_path):
    moments = random.Random(5)
    for _ in range(4):
        with subprocess.Popen(
            [sys.executable, "-c", RECORDER, path],
            cwd=Path(sessions.__file__).parent,
            stdout=subprocess.PIPE,
            text=True,
        ) as recorder:
            lines = [recorder.stdout.readline()]
            time.sleep(moments.uniform(2.0, 3.0))
            recorder.kill()
            killed_s = time.monotonic()
            progress = [tuple(map(float, line.split())) for line in lines + list(recorder.stdout)]
        due_s = max(t_s for t_s, written_s in progress if written_s < killed_s - 2)

        alone = Path(shutil.copy(path, tmp_path / "alone.somno"))
        assert is_sound(alone)
        for session in SessionReader(alone), SessionReader(path):
            assert session.t_s >= due_s
            assert np.array_equal(samples_of(session.chunks()), np.arange(session.t_s * 250))
            assert list(session.epochs()) == [epoch(n) for n in range(int(session.t_s // 30))]


def test_a_full_disk_is_a_failure_until_there_is_room_and_nothing_is_lost(path):
    with SessionWriter(path, "bed") as writer:
        with disk_full_at(200_000):
            writer.write([RAMP, ramp(0, 100), epoch(0)])
            wait_until(lambda: SessionReader(path).t_s == 100)
            writer.write([ramp(100, 100), epoch(1)])
            assert "disk is full" in wait_until(lambda: writer.failure)
            assert is_sound(path)
        wait_until(lambda: writer.failure is None)
        writer.write([ramp(200, 10)])
    session = SessionReader(path)
    assert np.array_equal(samples_of(session.chunks()), np.arange(210 * 250))
    assert list(session.events()) == []


@pytest.mark.slow
def test_what_outgrows_the_backlog_is_marked_as_a_gap(path):
    with SessionWriter(path, "bed", backlog_bytes=250_000) as writer:
        with disk_full_at(100_000):
            writer.write([RAMP, ramp(0, 300), epoch(0)])
            wait_until(lambda: writer.failure)
            writer.write([ramp(300, 100), epoch(1)])
            wait_until(lambda: "being lost" in writer.failure)
        wait_until(lambda: writer.failure is None)
        writer.write([ramp(400, 10)])
    session = SessionReader(path)
    assert np.array_equal(samples_of(session.chunks()), np.r_[0:75_000, 100_000:102_500])
    assert Gap("ecg", 400.0) in session.chunks()
    [gap] = session.events()
    assert (gap.type, gap.kind, gap.onset_s, gap.duration_s) == ("gap", "ecg", 300, 100)
    assert list(session.epochs()) == [epoch(0), epoch(1)]


def test_a_disk_that_is_full_at_the_start_does_not_stop_the_night(path):
    with disk_full_at(4096):
        writer = SessionWriter(path, "bed")
        writer.write([RAMP, ramp(0, 1)])
        assert "disk is full" in writer.failure
    writer.close()
    assert writer.failure is None
    assert (SessionReader(path).id, SessionReader(path).t_s) == (writer.id, 1)


def test_closing_on_a_full_disk_says_that_the_end_is_missing(path):
    writer = SessionWriter(path, "bed")
    with disk_full_at(100_000):
        writer.write([RAMP, ramp(0, 300)])
        writer.close()
    assert "end of the night is not recorded" in writer.failure
    assert is_sound(path)
