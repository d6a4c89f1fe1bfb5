"""The monitor as a user runs it: real processes, real LSL and a real broker."""

import csv
import os
import pty
import re
import signal
from functools import partial

import pytest
from mosquitto import wait_until

from somnocast.app.api import analyze_file
from somnocast.stream.session.folder import bed_sessions

pytestmark = pytest.mark.live


def table(path):
    """Without the clock time, which is today's in a replay."""
    with path.open(encoding="utf-8", newline="") as file:
        return [row | {"clock_time": None} for row in csv.DictReader(file)]


def session_in(folder):
    [session] = bed_sessions(folder / "sessions", "bed1")
    return session


def test_a_replay_gives_the_subscriber_and_the_session_the_rows_of_analyze(
    data, tmp_path, name, start, monitor, broker, listener, cli
):
    recording = data / "paired" / "psg_15min.edf"
    running = monitor("--mqtt", broker.url, "--duration", 900)
    start("replay", recording, "--speed", 400, "--name", name)
    assert running.finish() == 0
    wait_until(lambda: listener.statuses() == ["online", "offline"])

    expected = analyze_file(recording)
    rows = [epoch.row() for epoch in expected.epochs]
    assert len(rows) == 30
    assert [{key: got[key] for key in rows[0]} for got in listener.payloads("/epoch")] == rows
    heard = [(event["t_s"], event["type"], event["kind"]) for event in listener.payloads("/event")]
    assert heard == [(event.row()["t_s"], event.type, event.kind) for event in expected.events]

    session = session_in(tmp_path).path
    assert cli("analyze", recording, session, "--out", "again", "--jobs", 1).returncode == 0
    assert cli("export", session, "--out", "exported").returncode == 0
    for file in ("beats.csv", "epochs.csv"):
        [exported] = (tmp_path / "exported").rglob(file)
        original = table(tmp_path / "again" / recording.stem / file)
        assert table(tmp_path / "again" / session.stem / file) == table(exported) == original


def test_the_demo_runs_without_a_display(start, tmp_path):
    no_display = {"DISPLAY": "", "WAYLAND_DISPLAY": "", "QT_QPA_PLATFORM": ""}
    demo = start("demo", "--speed", 400, "--duration", 900, env=no_display)
    assert demo.finish() == 0
    epochs = re.findall(r"(?m)^\d\d:\d\d:\d\d +(\d+)  \w+", demo.output)
    assert epochs == [str(number) for number in range(30)]
    assert "synthetic" in demo.output
    assert "ALARM" not in demo.output
    assert list(tmp_path.iterdir()) == []


def test_it_waits_for_a_late_source_and_stops_cleanly(tmp_path, monitor, sleeper, broker, listener):
    stops = {stop.name: stop for stop in (signal.SIGINT, signal.SIGTERM)}
    monitors = {bed: monitor("--mqtt", broker.url, "--bed", bed) for bed in stops}
    for running in monitors.values():
        running.wait_for("No LSL stream found")
    sleeper(60)
    for bed, running in monitors.items():
        wait_until(partial(listener.payloads, f"/{bed}/epoch"))
        running.process.send_signal(stops[bed])
    for bed, running in monitors.items():
        assert running.finish() == 0
        [session] = bed_sessions(tmp_path / "sessions", bed)
        assert session.synthetic
        assert session.summary().t_s == list(session.epochs())[-1].t_s
    wait_until(lambda: listener.statuses().count("offline") == 2)


def test_it_gives_up_with_a_remedy_when_told_not_to_wait(cli, name, tmp_path):
    done = cli("monitor", "--headless", "--ecg", name, "--wait", 0.1)
    assert done.returncode == 2
    assert "somnocast streams" in done.stderr
    assert list(tmp_path.glob("sessions/*")) == []


def test_it_gives_up_on_a_stream_that_never_sends(cli, name, silent_outlet):
    _outlet = silent_outlet()
    done = cli("monitor", "--headless", "--ecg", name, "--wait", 4)
    assert done.returncode == 2
    assert "From the LSL stream" in done.stdout
    assert "sent data in 4 s" in done.stderr


def test_it_never_guesses_between_two_sleepers(cli, name, silent_outlet):
    _outlets = [silent_outlet(f"{name}-{number}") for number in (1, 2)]
    done = cli("monitor", "--headless", "--ecg", name, "--wait", 60)
    assert done.returncode == 2
    assert "--ecg" in done.stderr


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (("--config", "bed.toml"), "Did you mean limit?"),
        (("--wake", "7am"), "Write 06:30-07:00"),
        (("--end", "25:00"), "Write 07:00"),
        (("--end", "+0:00"), "such as +9:00"),
        (("--end-after-silence", 0.5), "from 1 to"),
    ],
)
def test_a_wrong_setting_is_named_before_anything_starts(cli, tmp_path, words, remedy):
    (tmp_path / "bed.toml").write_text("[alarms.hr_high]\nlimt = 100\n")
    done = cli("monitor", "--headless", *words)
    assert done.returncode == 2
    assert remedy in done.stderr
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
    sleeper(60)
    running.wait_for("ALARM hr_high")
    running.wait_for("ALARM beating")
    os.write(keyboard, b"\n=1+1 <b>'; DROP TABLE events\n")
    running.wait_for("note: ")
    os.write(keyboard, b"Lights  on\n")
    running.wait_for("note: lights on")
    assert running.interrupt() == 0
    os.close(keyboard)
    os.close(terminal)

    events = list(session_in(tmp_path).events())
    assert [e.state for e in events if e.kind == "hr_high"] == ["raised", "acknowledged"]
    notes = [(e.kind, e.text) for e in events if e.type == "note"]
    assert notes == [("note", "=1+1 <b>'; DROP TABLE events"), ("lights_on", None)]
    wait_until(lambda: listener.payloads("/alarm/beating")[-1]["acknowledged"])
