"""The monitor as a user runs it: real processes, real LSL and a real broker."""

import csv
import os
import pty
import re
import signal

import pytest
from mosquitto import wait_until

from somnocast.app.api import analyze_file
from somnocast.stream.session.reader import SessionReader


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def session_in(folder):
    [path] = folder.glob("sessions/*.somno")
    return SessionReader(path)


def test_a_replay_gives_the_subscriber_and_the_session_the_rows_of_analyze(
    data, tmp_path, name, start, monitor, broker, listener, somnocast
):
    recording = data / "paired" / "psg_15min.edf"
    running = monitor("--mqtt", broker.url, "--duration", 900)
    start("replay", recording, "--speed", 150, "--name", name)
    assert running.finish() == 0
    wait_until(lambda: listener.statuses() == ["online", "offline"])

    expected = analyze_file(recording)
    rows = [epoch.row() for epoch in expected.epochs]
    assert len(rows) == 30
    assert [{key: got[key] for key in rows[0]} for got in listener.payloads("/epoch")] == rows
    heard = [(event["t_s"], event["type"], event["kind"]) for event in listener.payloads("/event")]
    assert heard == [(event.row()["t_s"], event.type, event.kind) for event in expected.events]

    session = session_in(tmp_path).path
    assert somnocast("analyze", recording, session, "--out", "again", "--jobs", 1).returncode == 0
    assert somnocast("export", session, "--out", "exported").returncode == 0
    for file in ("beats.csv", "epochs.csv"):
        [exported] = (tmp_path / "exported").rglob(file)
        original = table(tmp_path / "again" / recording.stem / file)
        assert table(tmp_path / "again" / session.stem / file) == table(exported) == original


def test_the_demo_runs_without_a_display(start, tmp_path):
    no_display = {"DISPLAY": "", "WAYLAND_DISPLAY": "", "QT_QPA_PLATFORM": ""}
    demo = start("demo", "--speed", 200, "--duration", 900, env=no_display)
    assert demo.finish() == 0
    epochs = re.findall(r"(?m)^\d\d:\d\d:\d\d +(\d+)  \w+", demo.output)
    assert epochs == [str(number) for number in range(30)]
    assert "synthetic" in demo.output
    assert "ALARM" not in demo.output
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_waits_for_a_late_source_and_stops_cleanly(
    stop, tmp_path, monitor, sleeper, broker, listener
):
    running = monitor("--mqtt", broker.url)
    running.wait_for("No LSL stream found")
    sleeper("--speed", 30)
    wait_until(lambda: listener.payloads("/epoch"))
    running.process.send_signal(stop)
    assert running.finish() == 0
    wait_until(lambda: listener.statuses()[-1] == "offline")
    session = session_in(tmp_path)
    assert session.synthetic
    assert session.summary().t_s == list(session.epochs())[-1].t_s


def test_it_gives_up_with_a_remedy_when_told_not_to_wait(monitor, tmp_path):
    running = monitor("--wait", 2)
    assert running.finish() == 2
    assert "somnocast streams" in running.output
    assert list(tmp_path.glob("sessions/*")) == []


def test_it_gives_up_on_a_stream_that_never_sends(monitor, sleeper):
    sleeper("--dropout", "0:600").wait_for("Waiting for a subscriber")
    running = monitor("--wait", 8)
    assert running.finish() == 2
    assert "From the LSL stream" in running.output
    assert "sent data in 8 s" in running.output


def test_it_never_guesses_between_two_sleepers(monitor, sleeper, somnocast, name):
    for source in (sleeper("--seed", 1), sleeper("--seed", 2)):
        source.wait_for(name)
    wait_until(lambda: somnocast("streams").stdout.count(name) >= 4)
    running = monitor()
    assert running.finish() == 2
    assert "--ecg" in running.output


def test_a_wrong_setting_is_named_before_anything_starts(monitor, tmp_path):
    (tmp_path / "bed.toml").write_text("[alarms.hr_high]\nlimt = 100\n")
    running = monitor("--config", "bed.toml")
    assert running.finish() == 2
    assert "Did you mean limit?" in running.output
    assert not (tmp_path / "sessions").exists()


def test_an_alarm_is_acknowledged_and_a_note_added_from_the_keyboard(
    tmp_path, monitor, sleeper, broker, listener
):
    (tmp_path / "bed.toml").write_text(
        "[alarms.hr_high]\nlimit = 40\n"
        '[[rules]]\nname = "beating"\ncolumn = "hr_bpm"\nabove = 1\npriority = "low"\n'
    )
    keyboard, terminal = pty.openpty()
    running = monitor("--config", "bed.toml", "--mqtt", broker.url, stdin=terminal)
    sleeper("--speed", 30)
    running.wait_for("ALARM hr_high")
    running.wait_for("ALARM beating")
    os.write(keyboard, b"\n=1+1 <b>'; DROP TABLE events\n")
    running.wait_for("note: ")
    assert running.interrupt() == 0
    os.close(keyboard)
    os.close(terminal)

    events = list(session_in(tmp_path).events())
    assert [e.state for e in events if e.kind == "hr_high"] == ["raised", "acknowledged"]
    assert [e.text for e in events if e.type == "note"] == ["=1+1 <b>'; DROP TABLE events"]
    wait_until(lambda: listener.payloads("/alarm/beating")[-1]["acknowledged"])
