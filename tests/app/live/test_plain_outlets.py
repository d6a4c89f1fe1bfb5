"""The wrong sleeper, rate or time, from ordinary outlets that are stamped as they send."""

import threading
from contextlib import contextmanager

import pylsl
import pytest
from heartbeats import beat_times, ecg
from lsl_bed import Receiver

from somnocast.stream.lsl.selectors import Selectors
from somnocast.stream.session.reader import SessionReader

pytestmark = pytest.mark.live


@contextmanager
def device(name, source_id, true_hz=250, pace=1.0):
    """An ECG at 60 bpm that declares 250 Hz. Below a `pace` of 1 it falls behind its stamps."""
    stop, values = threading.Event(), ecg(beat_times(120), 120, true_hz)

    def send():
        info = pylsl.StreamInfo(name, "ECG", 1, 250, "float32", source_id)
        info.set_channel_labels([f"ECG {name}"])
        outlet = pylsl.StreamOutlet(info)
        while not outlet.have_consumers() and not stop.wait(0.05):
            pass
        start, sent = pylsl.local_clock(), 0
        while not stop.wait(0.1):
            due = int((pylsl.local_clock() - start) * true_hz * pace)
            outlet.push_chunk(values[sent:due, None], start + due / true_hz if pace < 1 else 0.0)
            sent = due

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def test_a_neighbours_device_joins_only_when_the_user_accepts_it(name):
    with Receiver(Selectors(ecg=f"{name}-A", eeg="none")) as bed:
        with device(name, f"{name}-A"):
            bed.until(lambda: bed.reached_s() > 0)
        with device(name, f"{name}-B"):
            bed.until(lambda: bed.source.offers)
            assert bed.state() == ["lost"]
            assert [each.identity["source_id"] for each in bed.source.joined()] == [f"{name}-A"]
            bed.source.accept(bed.source.offers[0].id)
            bed.until(lambda: bed.state() == ["live"])
            [joined] = bed.source.joined()
    assert f"now goes on from {name} ({name}-B)" in joined.note


def test_a_restart_does_not_continue_the_night_with_a_neighbours_device(tmp_path, monitor, name):
    with device(name, f"{name}-A"):
        assert monitor("--eeg", "none", "--duration", 1).finish() == 0
    with device(name, f"{name}-B"):
        running = monitor("--eeg", "none")
        running.wait_for("is not clearly the same source")
        assert running.interrupt() == 0
    [path] = tmp_path.glob("sessions/*.somno")
    assert [each["source_id"] for each in SessionReader(path).devices] == [f"{name}-A"]


def test_a_device_that_another_monitor_has_is_not_taken_unasked(name):
    with device(name, name), Receiver(Selectors(ecg=name, eeg="none")) as first:
        first.until(lambda: first.reached_s() > 0)
        # A channel's label names no device, and keeps other tests' streams out.
        with Receiver(Selectors(ecg=f"ECG {name}", eeg="none")) as second:
            second.until(lambda: second.source.offers)
            assert "Another monitor" in second.source.offers[0].reason
            assert second.chunks == []


def test_a_wrong_rate_and_a_late_signal_each_raise_their_alarm(start, name):
    with device(f"{name}-fast", "fast", true_hz=500), device(f"{name}-late", "late", pace=0.3):
        fast, late = (
            start("monitor", "--headless", "--no-record", "--eeg", "none", "--ecg", stream)
            for stream in (f"{name}-fast", f"{name}-late")
        )
        fast.wait_for("ALARM wrong_rate")
        late.wait_for("ALARM signal_late")
    assert "delivers 500 Hz, not 250 Hz" in fast.output
    assert "wrong_rate" not in late.output
