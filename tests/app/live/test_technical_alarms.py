"""What goes wrong in a night: sources, brokers, disks and the monitor itself."""

import random
import re
import signal
import time

import numpy as np
import psutil
import pylsl
import pytest
import trustme
from mosquitto import Mosquitto, wait_until

from somnocast.app.api import analyze_file
from somnocast.stream.session.reader import SessionReader

pytestmark = pytest.mark.live


@pytest.fixture
def simulate(start, name):
    """The synthetic night from a process of its own, which a test can freeze or kill."""
    return lambda *words: start("simulate", "--name", name, *words)


def session_in(folder):
    [path] = folder.glob("sessions/*.somno")
    return SessionReader(path)


def alarm_is(listener, kind, *, active):
    states = listener.payloads(f"/alarm/{kind}")
    return bool(states) and states[-1]["active"] is active


def wait_for_a_new_full_epoch(listener):
    seen = len(listener.payloads("/epoch"))
    wait_until(
        lambda: any(
            row["hr_bpm"] and row["fw_eeg_total_hz"] for row in listener.payloads("/epoch")[seen:]
        ),
        60,
    )


def numbers(listener):
    return [row["epoch"] for row in listener.payloads("/epoch")]


def test_a_killed_or_frozen_source_raises_an_alarm_and_measures_resume(
    monitor, simulate, broker, listener
):
    running = monitor("--mqtt", broker.url)
    source = simulate("--speed", 20)
    wait_for_a_new_full_epoch(listener)

    source.process.send_signal(signal.SIGSTOP)
    wait_until(lambda: alarm_is(listener, "stream_lost", active=True))
    source.process.send_signal(signal.SIGCONT)
    wait_until(lambda: alarm_is(listener, "stream_lost", active=False))
    wait_for_a_new_full_epoch(listener)

    source.kill()
    wait_until(lambda: alarm_is(listener, "stream_lost", active=True))
    simulate("--speed", 20)
    wait_until(lambda: alarm_is(listener, "stream_lost", active=False))
    wait_for_a_new_full_epoch(listener)

    assert running.interrupt() == 0
    assert numbers(listener) == list(range(len(numbers(listener))))
    events = listener.payloads("/event")
    assert {event["kind"] for event in events if event["type"] == "gap"} == {"ecg", "eeg"}
    assert not {event["kind"] for event in events} & {"pause", "hr_low", "samples_dropped"}


def test_a_loose_lead_is_a_technical_alarm_and_the_stage_falls_back(
    monitor, simulate, broker, listener
):
    running = monitor("--mqtt", broker.url, "--duration", 420)
    simulate("--speed", 100, "--lead-off", "100:150", "--only", "heart")
    assert running.finish() == 0
    alarms = [event for event in listener.payloads("/event") if event["type"] == "alarm"]
    assert [(a["kind"], a["state"]) for a in alarms] == [
        ("lead_off", "raised"),
        ("lead_off", "cleared"),
    ]
    rows = listener.payloads("/epoch")
    assert [rows[i]["signals"] for i in (2, 7, 13)] == ["eeg+beats", "eeg", "eeg+beats"]
    assert rows[7]["hr_bpm"] is None


@pytest.mark.parametrize(("stop", "restore"), [("stop", "start"), ("freeze", "thaw")])
def test_every_epoch_arrives_in_order_after_a_broker_outage(
    stop, restore, tmp_path, monitor, simulate, broker, listener
):
    running = monitor("--mqtt", broker.url)
    simulate("--speed", 30)
    wait_for_a_new_full_epoch(listener)
    getattr(broker, stop)()
    running.wait_for("ALARM broker_lost")
    getattr(broker, restore)()
    running.wait_for("alarm broker_lost cleared")
    assert running.interrupt() == 0

    stored = [epoch.epoch for epoch in session_in(tmp_path).epochs()]
    wait_until(lambda: len(numbers(listener)) >= len(stored))
    assert numbers(listener) == stored


@pytest.mark.parametrize("cause", ["reach", "password", "certificate"])
def test_it_monitors_on_when_the_broker_cannot_be_used(cause, stack, tmp_path, monitor, simulate):
    certificate = trustme.CA().issue_cert("127.0.0.1") if cause == "certificate" else None
    broker = Mosquitto(tmp_path, login=("nurse", "right"), certificate=certificate)
    if cause != "reach":
        stack.enter_context(broker)
    login = {"SOMNOCAST_MQTT_USER": "nurse", "SOMNOCAST_MQTT_PASSWORD": "s3cret-word"}
    running = monitor("--mqtt", broker.url, env=login)
    simulate("--speed", 30)
    running.wait_for("ALARM broker_lost")
    running.wait_for("time     epoch")
    assert running.interrupt() == 0
    assert cause in running.output.split("ALARM broker_lost")[1].splitlines()[0]
    assert "s3cret-word" not in running.output
    assert b"s3cret-word" not in session_in(tmp_path).path.read_bytes()


def test_a_monitor_killed_at_random_moments_continues_one_night(
    tmp_path, monitor, simulate, broker, listener
):
    moments = random.Random(1)
    simulate("--speed", 40)
    for _ in range(3):
        running = monitor("--mqtt", broker.url)
        wait_for_a_new_full_epoch(listener)
        wait_for_a_new_full_epoch(listener)
        time.sleep(moments.uniform(0, 1))
        running.kill()
        wait_until(lambda: listener.statuses()[-1] == "offline")
    assert monitor("--mqtt", broker.url, "--duration", 60).finish() == 0

    session = session_in(tmp_path)
    epochs = list(session.epochs())
    assert [epoch.epoch for epoch in epochs] == numbers(listener) == list(range(len(epochs)))
    assert sum(event.kind == "restart" for event in session.events()) == 3
    # Equal to one unbroken run over the same data, so no baseline was lost.
    assert analyze_file(session.path).epochs == epochs


def test_a_night_that_goes_on_from_a_newly_named_device_says_so(tmp_path, monitor, simulate):
    first = simulate("--speed", 30)
    assert monitor("--duration", 40).finish() == 0
    first.kill()
    simulate("--speed", 30, "--device", "liveamp")
    running = monitor("--duration", 40, "--ecg", "000000-0000", "--eeg", "000000-0000")
    assert running.finish() == 0

    notes = [event.text for event in session_in(tmp_path).events() if event.type == "note"]
    assert len(notes) == 2
    for note in notes:
        assert re.search("at 256 Hz, and now goes on from .* at 500 Hz.*--new", note)
        assert note in running.output


def test_a_full_disk_raises_an_alarm_and_recording_resumes(
    tmp_path, monitor, simulate, broker, listener
):
    if not hasattr(psutil.Process, "rlimit"):
        pytest.skip("Only Linux lets one process limit another's files.")
    running = monitor("--mqtt", broker.url)
    simulate("--speed", 30)
    wait_for_a_new_full_epoch(listener)
    process, unlimited = psutil.Process(running.process.pid), psutil.RLIM_INFINITY
    process.rlimit(psutil.RLIMIT_FSIZE, (4096, unlimited))
    wait_until(lambda: alarm_is(listener, "recording_failed", active=True))
    wait_for_a_new_full_epoch(listener)
    process.rlimit(psutil.RLIMIT_FSIZE, (unlimited, unlimited))
    wait_until(lambda: alarm_is(listener, "recording_failed", active=False))
    assert running.interrupt() == 0

    session = session_in(tmp_path)
    assert analyze_file(session.path).epochs == list(session.epochs())
    assert [epoch.epoch for epoch in session.epochs()] == numbers(listener)


def test_a_source_that_falls_far_short_of_its_rate_is_named(monitor, name):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "ECG", 1, 250, "float32", name))
    running = monitor("--eeg", "none")
    assert outlet.wait_for_consumers(90)
    start = pylsl.local_clock()
    for second in range(120):
        outlet.push_chunk(np.zeros((200, 1)), (start + second + np.arange(200) / 200).tolist())
        time.sleep(0.02)
    running.wait_for("far fewer samples than it declares", 20)
