"""Replay over real LSL gives the rows that the engine gives for the recording itself."""

from dataclasses import replace

import numpy as np
import pytest
from lsl_bed import beats_and_rows, play_all, unique_name

from somnocast.dsp.chunks import BandPowers, Channel, Gap, HeartRates, Intervals, Samples
from somnocast.simulators.playback.player import Player
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.files.recording import Recording
from somnocast.stream.files.registry import open_recording
from somnocast.stream.lsl.selectors import Selectors

pytestmark = pytest.mark.live


def recording_of(duration_s, *chunks):
    channels = tuple(chunk for chunk in chunks if isinstance(chunk, Channel))
    ends = [Gap(channel.kind, duration_s) for channel in channels]
    return Recording("made-up", channels, duration_s, None, lambda *_: iter([*chunks, *ends]))


def with_gaps():
    """The ECG starts late and ends early, and both signals have a hole."""
    whole = Sleeper(0.1, eeg_rate_hz=200).recording()
    holes = {("ecg", 0), ("ecg", 120), ("eeg", 120), ("eeg", 180), ("ecg", 300)}
    kept = [c for c in whole.chunks() if (c.kind, getattr(c, "t_s", None)) not in holes]
    return recording_of(whole.duration_s, *kept)


def intervals():
    t_s = np.round(Sleeper(0.2).beat_t_s, 3)
    rr_ms = np.diff(t_s, prepend=np.nan) * 1000
    rr_ms[210] = np.nan
    kept = np.r_[:200, 210 : len(t_s)]
    return recording_of(720.0, Channel("rr"), Intervals(t_s[kept], rr_ms[kept]))


def heart_rates():
    t_s = np.arange(3.0, 900, 5)
    return recording_of(900.0, Channel("hr"), HeartRates(t_s, 60 + 5 * np.sin(t_s / 50)))


def band_powers():
    powers = np.random.default_rng(0).lognormal(size=(30, 5))
    return recording_of(900.0, Channel("bands"), BandPowers(np.arange(30) * 30.0, powers))


RECORDINGS = {
    "half an hour": lambda: Sleeper(0.5, eeg_rate_hz=128).recording(),
    "gaps": with_gaps,
    "intervals": intervals,
    "heart rates": heart_rates,
    "band powers": band_powers,
}


def bed(recording, speed):
    name = unique_name()
    selectors = {c.kind.replace("bands", "eeg"): name for c in recording.channels}
    heart_off = {} if selectors.keys() & {"ecg", "rr", "hr"} else {"ecg": "none"}
    return Player(recording, speed, name), Selectors(**{"eeg": "none", **heart_off, **selectors})


@pytest.fixture(scope="module")
def replayed():
    recordings = {key: make() for key, make in RECORDINGS.items()}
    receivers = play_all([bed(recording, 1000) for recording in recordings.values()])
    return dict(zip(recordings, zip(recordings.values(), receivers, strict=True), strict=True))


@pytest.mark.parametrize("key", RECORDINGS)
def test_replay_gives_the_same_beats_and_rows_down_to_the_last_epoch(replayed, key):
    recording, receiver = replayed[key]
    beats, rows = beats_and_rows(recording.chunks())
    live_beats, live_rows = beats_and_rows(receiver.chunks)
    assert len(rows) == recording.duration_s // 30
    assert live_rows[: len(rows)] == rows
    assert [beat.row() for beat in live_beats[: len(beats)]] == [beat.row() for beat in beats]


def test_no_sample_is_lost_or_changed_at_a_thousand_times_real_speed(replayed):
    recording, receiver = replayed["half an hour"]
    for kind in ("ecg", "eeg"):
        sent, received = (
            np.concatenate([c.values for c in chunks if isinstance(c, Samples) and c.kind == kind])
            for chunks in (recording.chunks(), receiver.chunks)
        )
        assert np.array_equal(sent, received)


def test_only_a_synthetic_recording_says_that_it_is(replayed):
    assert replayed["half an hour"][1].source.synthetic
    assert not replayed["gaps"][1].source.synthetic


def test_a_real_recording_replays_to_the_rows_of_its_file(data):
    recording = open_recording(data / "paired" / "psg_15min.edf")
    (receiver,) = play_all([bed(recording, 500)])
    rows = beats_and_rows(recording.chunks())[1]
    assert len(rows) == 30
    assert beats_and_rows(receiver.chunks)[1][:30] == rows


def test_the_streams_are_not_named_after_the_file():
    recording = replace(heart_rates(), name="Jane Doe")
    assert "Jane" not in repr(Player(recording).devices)
