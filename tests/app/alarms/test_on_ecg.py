"""From samples to alarms: real beats, set at rates and beside troubles of our choosing."""

import numpy as np
import pytest
import wfdb

from somnocast.app.alarms.board import AlarmBoard
from somnocast.app.alarms.settings import BuiltInAlarms
from somnocast.app.engine_factory import create_engine
from somnocast.dsp.chunks import Channel, Samples
from somnocast.dsp.records import Event

RATE_HZ = 360
T_S = np.arange(60 * RATE_HZ) / RATE_HZ


def noise(size_mv, count=T_S.size):
    return np.random.default_rng(0).normal(0, size_mv, count)


@pytest.fixture(scope="module")
def beating(data):
    record = str(data / "ecg" / "mitdb" / "100")
    ecg = wfdb.rdrecord(record, sampto=120 * RATE_HZ).p_signal[:, 0]
    peaks = wfdb.rdann(record, "atr", sampto=115 * RATE_HZ).sample[10:]

    def at(bpm, seconds=60):
        signal = noise(0.008, seconds * RATE_HZ)
        starts = range(0, len(signal) - 230, round(60 * RATE_HZ / bpm))
        for number, start in enumerate(starts):
            beat = ecg[peaks[number % len(peaks)] - 40 :][:230]
            signal[start : start + 230] += beat - np.linspace(beat[0], beat[-1], 230)
        return signal

    return at


def events(*parts, chunk_s=0.25):
    ecg, size = np.concatenate(parts), round(chunk_s * RATE_HZ)
    engine, board = (
        create_engine([Channel("ecg", RATE_HZ)], vitals=True),
        AlarmBoard(BuiltInAlarms()),
    )
    changes = [
        item
        for first in range(0, len(ecg), size)
        for item in board.watch(
            engine.push(Samples("ecg", first / RATE_HZ, RATE_HZ, ecg[first:][:size]))
        )
    ]
    return [item for item in changes if isinstance(item, Event)]


def raised(*parts, **options):
    return [(e.kind, e.t_s) for e in events(*parts, **options) if e.state == "raised"]


@pytest.mark.parametrize("silent_s", [4, 6, 11, 25, 50])
def test_a_pause_is_logged_with_its_real_length(beating, silent_s):
    logged = events(beating(60), noise(0.008, silent_s * RATE_HZ), beating(60, 10))
    [note] = [event for event in logged if event.type == "note"]
    assert note.duration_s == pytest.approx(silent_s + 1, abs=0.05)


@pytest.mark.parametrize("chunk_s", [1, 7, 120])
def test_an_alarm_comes_at_the_same_moment_whatever_the_chunks(beating, chunk_s):
    parts = beating(70), beating(150), beating(70, 30), noise(0.008)
    assert raised(*parts, chunk_s=chunk_s) == raised(*parts)
    assert [kind for kind, _ in raised(*parts)] == ["hr_high", "pause"]


@pytest.mark.parametrize("bpm", [30, 24, 20, 18, 16, 14, 12, 8])
def test_no_slow_rate_falls_between_the_rate_alarm_and_the_pause_alarm(beating, bpm):
    [(kind, t_s), *_] = raised(beating(70), beating(bpm, 90))
    assert kind in ("hr_low", "pause")
    assert t_s < 110


@pytest.mark.parametrize(
    "lead",
    [
        np.zeros(len(T_S)),
        np.full(len(T_S), 5.0),
        noise(0.0005),
        noise(0.05),
        noise(0.5),
        0.1 * np.sin(2 * np.pi * 50 * T_S) + noise(0.005),
        0.4 * np.sin(2 * np.pi * 5 * T_S + 3 * np.sin(1.3 * T_S)) + noise(0.01),
    ],
    ids=["flat", "railed", "faint", "hiss", "noise", "hum", "waves"],
)
def test_a_lead_without_beats_calls_someone_soon_but_is_no_pause(beating, lead):
    alarms = dict(raised(beating(70), lead))
    assert "pause" not in alarms
    assert alarms["lead_off"] < 85
