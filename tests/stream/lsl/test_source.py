"""LiveSource against plain pylsl outlets, as other programs make them."""

import signal
import subprocess
import sys
import time

import numpy as np
import pylsl
import pytest
from lsl_bed import Receiver, unique_name

from somnocast.dsp.chunks import Channel, Intervals, Samples
from somnocast.dsp.errors import InputError
from somnocast.stream.lsl.selectors import Selectors
from somnocast.stream.lsl.survey import Preview, candidates

pytestmark = pytest.mark.live
SENDER = """
import sys, time, pylsl
source_id = {"fixed": "serial-1", "none": None, "empty": ""}[sys.argv[2]]
outlet = pylsl.StreamOutlet(pylsl.StreamInfo(sys.argv[1], "ECG", 1, 250, "float32", source_id))
start, sent = time.monotonic(), 0
while True:
    time.sleep(0.04)
    due = int((time.monotonic() - start) * 250)
    outlet.push_chunk([[1.0]] * (due - sent))
    sent = due
"""


def outlet_for(name, type_, rate_hz, labels=("",), unit="", format_="float32"):
    info = pylsl.StreamInfo(name, type_, len(labels), rate_hz, format_, unique_name())
    channels = info.desc().append_child("channels")
    for label in labels:
        channel = channels.append_child("channel")
        channel.append_child_value("label", label).append_child_value("unit", unit)
    return pylsl.StreamOutlet(info)


def values_of(receiver, kind):
    parts = [c.values for c in receiver.chunks if isinstance(c, Samples) and c.kind == kind]
    return np.concatenate([np.empty(0), *parts])


def intervals_of(receiver):
    return [ms for chunk in receiver.chunks if isinstance(chunk, Intervals) for ms in chunk.rr_ms]


@pytest.fixture
def start_sender():
    processes = []

    def start(*words):
        command = [sys.executable, "-c", SENDER, *words]
        processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_one_stream_gives_both_inputs_in_their_units_even_unstamped_and_fast():
    name = unique_name()
    outlet = outlet_for(name, "EEG", 250, ("Counter", "C3", "M2", "ECG"), "volts")
    rows = np.random.default_rng(0).normal(0, 1e-4, (15_000, 4)).astype(np.float32)
    with Receiver(Selectors(ecg=name, eeg=f"{name}:C3-M2")) as receiver:
        receiver.until(lambda: len(receiver.chunks) == 2)
        for block in np.split(rows, 300):
            outlet.push_chunk(block)
        receiver.until(lambda: min(len(values_of(receiver, k)) for k in ("ecg", "eeg")) == 15_000)
    assert values_of(receiver, "ecg") == pytest.approx(rows[:, 3] * 1e3)
    assert values_of(receiver, "eeg") == pytest.approx((rows[:, 1] - rows[:, 2]) * 1e6, abs=1e-3)
    assert max(c.end_s for c in receiver.chunks if isinstance(c, Samples)) == pytest.approx(60)


def test_both_inputs_of_a_stream_get_what_is_sent_the_moment_one_subscribes():
    name = unique_name()
    outlet = outlet_for(name, "EEG", 250, ("C3", "ECG"))
    rows = np.ones((2500, 2), np.float32)
    with Receiver(Selectors(ecg=name, eeg=name)) as receiver:
        assert outlet.wait_for_consumers(30)
        outlet.push_chunk(rows)
        receiver.until(lambda: min(len(values_of(receiver, k)) for k in ("ecg", "eeg")) == 2500, 10)


@pytest.mark.parametrize("first_alone", [False, True])
def test_streams_stamped_from_zero_stay_together(first_alone):
    name = unique_name()
    outlets = [outlet_for(name, "ECG", 250, ("ECG",)), outlet_for(name, "EEG", 250, ("C3",))]
    with Receiver(Selectors(ecg=name, eeg=name)) as receiver:
        receiver.until(lambda: len(receiver.chunks) == 2)
        for outlet in outlets:
            for index in range(5000):
                outlet.push_sample([index], index / 250)
                if first_alone and index == 0:
                    time.sleep(0.2)
                    receiver.poll()
        receiver.until(lambda: min(len(values_of(receiver, k)) for k in ("ecg", "eeg")) == 5000)
    for chunk in receiver.chunks[2:]:
        assert chunk.t_s == pytest.approx(chunk.values[0] / 250)


def test_a_missing_stream_is_reported_and_taken_when_it_starts():
    name = unique_name()
    with Receiver(Selectors(rr=name, eeg="none")) as receiver:
        receiver.until(lambda: receiver.remarks)
        assert f"No LSL stream found for --rr {name}" in receiver.remarks[0]
        assert "--peer" in receiver.remarks[0]
        assert receiver.state() == ["waiting"]
        outlet = outlet_for(name, "Markers", 0)
        receiver.until(lambda: receiver.chunks)
        outlet.push_chunk([[0.8], [0.9], [1.0]])
        receiver.until(lambda: len(intervals_of(receiver)) == 4)
    assert intervals_of(receiver)[1:] == pytest.approx([800, 900, 1000])


@pytest.mark.parametrize(("rates_hz", "cause"), [((250, 130), "2 LSL streams"), ((50,), "too low")])
def test_a_night_that_cannot_start_says_why(rates_hz, cause):
    name = unique_name()
    outlets = [outlet_for(name, "ECG", rate_hz) for rate_hz in rates_hz]
    with Receiver(Selectors(ecg=name, eeg="none")) as receiver:  # noqa: SIM117
        with pytest.raises(InputError, match=cause):
            receiver.until(lambda: receiver.chunks)
    assert not any(outlet.have_consumers() for outlet in outlets)


@pytest.mark.parametrize("source_id", ["fixed", "none", "empty"])
def test_a_killed_source_is_lost_and_then_taken_back(start_sender, source_id):
    name = unique_name()
    sender = start_sender(name, source_id)
    with Receiver(Selectors(ecg=name, eeg="none")) as receiver:
        receiver.until(lambda: receiver.state() == ["live"])
        first_at = time.monotonic()
        sender.kill()
        receiver.until(lambda: receiver.state() == ["lost"])
        start_sender(name, source_id)
        receiver.until(lambda: receiver.state() == ["live"])
        elapsed_s = time.monotonic() - first_at
    last = [chunk for chunk in receiver.chunks if isinstance(chunk, Samples)][-1]
    assert last.end_s == pytest.approx(elapsed_s, abs=1.5)
    assert sum(isinstance(chunk, Channel) for chunk in receiver.chunks) == 1


def test_a_stopped_process_is_frozen_and_then_live_again(start_sender):
    name = unique_name()
    sender = start_sender(name, "fixed")
    with Receiver(Selectors(ecg=name, eeg="none")) as receiver:
        receiver.until(lambda: len(values_of(receiver, "ecg")) > 250)
        sender.send_signal(signal.SIGSTOP)
        receiver.until(lambda: receiver.state() == ["frozen"])
        assert receiver.source.health()[0].silent_s < 4
        sender.send_signal(signal.SIGCONT)
        receiver.until(lambda: len(values_of(receiver, "ecg")) > 1250)
        assert receiver.source.health()[0].dropped_samples == 0


def test_a_candidate_can_be_previewed():
    name = unique_name()
    outlet = outlet_for(name, "EEG", 250, ("Fz", "C4"), "microvolts", "int16")
    selectors = [found.selector for found in candidates() if name in found.description]
    assert selectors == [f"{name}:Fz", f"{name}:C4"]
    preview = Preview(selectors[1])
    deadline = time.monotonic() + 30
    while not len(values := preview.pull()) and time.monotonic() < deadline:
        outlet.push_sample([1, 2])
        time.sleep(0.05)
    preview.close()
    assert set(values) == {2}
