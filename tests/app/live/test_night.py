"""The wake-up, the end of a night and LSL both ways, in a monitor that runs in a thread."""

import csv
import gc
import json
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pylsl
import pytest
from mosquitto import wait_until

from somnocast.app.config.schema import LslSettings, NightSettings, RecordingSettings, Settings
from somnocast.app.live.monitor import Monitor
from somnocast.dsp.records import Epoch, Event, Status
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.lsl.selectors import Selectors
from somnocast.stream.mqtt.settings import MqttSettings
from somnocast.stream.session.folder import bed_sessions, resumable_session
from somnocast.stream.session.reader import SessionReader
from somnocast.stream.session.rows import Fact, record_statement

pytestmark = pytest.mark.live
FORMAT_1 = Path(__file__).parents[2] / "stream" / "session" / "format_1.somno"


class Watched:
    """A running monitor, and everything that it has shown."""

    def __init__(self, stack, settings, **options):
        self.items = []
        self.monitor = Monitor(settings, [self.items.extend], **options)
        self.done = stack.enter_context(ThreadPoolExecutor(1)).submit(self.monitor.run)
        stack.callback(self.monitor.stop)

    def of(self, form):
        return [item for item in self.items if isinstance(item, form)]

    def events(self, type_):
        return [event for event in self.of(Event) if event.type == type_]

    def until(self, condition):
        value = wait_until(lambda: condition() or self.done.done(), 90)
        if self.done.done():
            self.done.result()
        assert condition()
        return value

    def said(self, words):
        self.until(lambda: any(words in status.message for status in self.of(Status)))

    def stop(self):
        self.monitor.stop()
        self.done.result(60)


@pytest.fixture
def watch(stack, tmp_path, name):
    inputs, recording = Selectors(ecg=name, eeg=name), RecordingSettings(folder=tmp_path)
    base = Settings(bed=name, inputs=inputs, recording=recording)
    return lambda **changes: Watched(stack, replace(base, **changes))


def inlet_of(name):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0])
    inlet.open_stream(30)
    return inlet


def test_the_wake_up_comes_with_no_signal_and_not_again_after_a_restart(watch):
    end = datetime.now() + timedelta(seconds=2)
    window = f"{end - timedelta(minutes=30):%H:%M:%S}-{end:%H:%M:%S}"
    first = watch(wake=window)
    first.until(lambda: first.events("wake_up"))
    first.stop()
    assert [event.kind for event in first.events("wake_up")] == ["window_end"]

    second = watch(wake=window)
    second.said("Continuing")
    second.monitor.add_note("still here")
    second.until(lambda: second.events("note"))
    assert second.events("wake_up") == []


def test_a_night_closes_with_its_report_and_the_next_begins(
    watch, sleeper, name, tmp_path, broker, listener
):
    ending = NightSettings(end="+0:04", repeat=True)
    watched = watch(night=ending, wake="+0:01-0:02", mqtt=MqttSettings(broker.url))
    sleeper(150)
    watched.said("Its report is")
    watched.until(lambda: len(watched.events("wake_up")) == 2)
    watched.stop()

    first, second = bed_sessions(tmp_path, name)
    assert [epoch.epoch for epoch in first.epochs()] == list(range(8))
    assert first.summary().t_s == 240
    assert "</html>" in first.path.with_suffix(".html").read_text(encoding="utf-8")
    for session in (first, second):
        [wake_up] = [event for event in session.events() if event.type == "wake_up"]
        assert 60 <= wake_up.t_s <= 120
    second.path.rename(tmp_path / "elsewhere")
    assert resumable_session(tmp_path, name, within_s=3600) is None
    (tmp_path / "elsewhere").rename(second.path)
    wait_until(lambda: listener.statuses() == ["online", "offline"])
    published = [(row["session"], row["epoch"]) for row in listener.payloads("/epoch")]
    assert published == [(each.id, e.epoch) for each in (first, second) for e in each.epochs()]


def test_a_closed_night_leaves_no_alarm(watch, sleeper):
    # With no session there is no report to wait for.
    watched = watch(
        night=NightSettings(end="+0:01"),
        alarms=racing_heart(),
        recording=RecordingSettings(enabled=False),
    )
    sleeper(100)
    watched.done.result(90)
    assert [event.state for event in watched.events("alarm")] == ["raised", "cleared"]


def racing_heart():
    alarms = Settings().alarms
    return replace(alarms, hr_high=replace(alarms.hr_high, limit=40))


def test_epochs_and_markers_go_both_ways_with_the_signals_stamps(
    watch, silent_outlet, name, tmp_path, cli
):
    ecg = silent_outlet()
    cues = pylsl.StreamOutlet(pylsl.StreamInfo(f"cues {name}", "Markers", 1, 0, "string", "cues"))
    lsl = LslSettings(out=True, markers=f"cues {name}")
    watched = watch(inputs=Selectors(ecg=name, eeg="none"), lsl=lsl)
    epochs, events = (inlet_of(f"somnocast {name} {each}") for each in ("epochs", "events"))
    assert ecg.wait_for_consumers(60)
    assert cues.wait_for_consumers(60)

    chunks = Sleeper(hours=65 / 3600).recording().chunks()
    values = np.concatenate([c.values for c in chunks if c.kind == "ecg" and hasattr(c, "values")])
    origin = pylsl.local_clock()
    ecg.push_chunk(values[:, None], (origin + np.arange(len(values)) / 256).tolist())
    watched.until(lambda: len(watched.of(Epoch)) == 2)
    cues.push_sample(["=tone, <b>süß"], origin + 42.5)

    labels = epochs.info(30).get_channel_labels()
    for epoch in watched.of(Epoch):
        numbers, stamp = epochs.pull_sample(30)
        row = dict(zip(labels, numbers, strict=True))
        assert stamp == pytest.approx(origin + epoch.t_s, abs=0.005)
        assert (row["epoch"], row["hr_bpm"]) == (epoch.epoch, epoch.values["hr_bpm"])
        assert np.isnan(row["fw_eeg_total_hz"])
    while (event := json.loads((sample := events.pull_sample(30))[0][0]))["kind"] != "marker":
        pass
    assert event["text"] == "=tone, <b>süß"
    assert (event["t_s"], sample[1]) == pytest.approx((42.5, origin + 42.5), abs=0.005)
    watched.stop()

    [session] = bed_sessions(tmp_path, name)
    assert cli("export", session.path, "--out", "out").returncode == 0
    folder = tmp_path / "out" / session.path.stem
    with (folder / "events.csv").open(encoding="utf-8", newline="") as file:
        [marker] = [row for row in csv.DictReader(file) if row["kind"] == "marker"]
    assert marker["text"].endswith("=tone, <b>süß")
    assert b"=tone" in (folder / "signals.edf").read_bytes()


def test_a_session_of_format_1_goes_on_as_it_was(watch, tmp_path):
    stored = SessionReader(FORMAT_1)
    path = tmp_path / f"{stored.bed}_old.somno"
    shutil.copyfile(FORMAT_1, path)
    now = datetime.now().astimezone()
    times = Fact("written", now), Fact("start", now - timedelta(seconds=stored.t_s))
    with closing(sqlite3.connect(path)) as connection, connection:
        for fact in times:
            connection.execute(*record_statement(fact))

    gc.collect()  # An earlier test's outlet would pass for a person, who gets a night of their own.
    watched = watch(bed=stored.bed)
    watched.said("began with --horizon 180, and keeps it")
    watched.until(lambda: watched.events("gap"))
    watched.stop()
    continued = SessionReader(path)
    assert continued.horizon_s() == 180
    for old, new in ((stored.epochs(), continued.epochs()), (stored.events(), continued.events())):
        assert (rows := list(old)) == list(new)[: len(rows)]
