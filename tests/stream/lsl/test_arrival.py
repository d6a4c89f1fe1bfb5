"""Streams that fall behind the wall clock, or do not keep their declared rate."""

from types import SimpleNamespace

import numpy as np
import pytest
from lsl_night import BOOT, Night, Run

from somnocast.app.alarms.technical import TechnicalAlarms
from somnocast.dsp.chunks import Samples
from somnocast.dsp.records import Fault, Vitals


def alarms_of(night):
    """Each alarm's first time and last text, and the watcher as the night left it."""
    watcher, first_s, texts = TechnicalAlarms(SimpleNamespace(publisher=None, session=None)), {}, {}
    for now, health in night.health.items():
        for alarm, _, text in watcher.check([*health.values()], now):
            if text:
                first_s.setdefault(alarm, now)
                texts[alarm] = text
    return first_s, texts, watcher


def played(speed, stamped_as_sent=False):
    run = Run("ecg", 0, 3000)
    run.sent = run.taken / speed
    if stamped_as_sent:
        run.stamps = BOOT + run.sent
    return run


def test_signal_that_falls_behind_keeps_its_time_and_is_called_late():
    night = Night(played(0.75), seconds=90)
    first_s, texts, watcher = alarms_of(night)
    assert first_s == {"signal_late": pytest.approx(20, abs=1)}
    assert "over 20 s behind the clock" in texts["signal_late"]
    assert np.abs(night.error_s("ecg")).max() < 0.01
    heart, brain = (Vitals(67, kind, Fault.NONE, 1.0, 60.0) for kind in ("ecg", "eeg"))
    assert watcher.current([heart, brain]) == [Vitals(67, "ecg", Fault.NONE, 0.0, None), brain]


def test_signal_that_catches_up_is_fresh_again_and_not_too_fast():
    run = Run("ecg", 0, 200)
    run.sent = np.interp(run.taken, [0, 20, 80, 200], [0, 40, 80, 200])
    night = Night(run, seconds=120)
    assert night.health[40]["heart"].late_s == pytest.approx(20, abs=0.5)
    assert night.health[90]["heart"].late_s == 0
    assert [*alarms_of(night)[0]] == ["signal_late"]
    assert np.abs(night.error_s("ecg")).max() < 0.01


@pytest.mark.parametrize("counts_stamps", [False, True])
@pytest.mark.parametrize("true_hz", [300, 500, 1000])
def test_a_stream_faster_than_it_declares_is_withheld_and_both_rates_given(true_hz, counts_stamps):
    run = Run("ecg", 0, 99, rate_hz=true_hz, declared_hz=250)
    if counts_stamps:
        run.stamps = BOOT + np.arange(len(run.taken)) / 250
    night = Night(run, seconds=60)
    first_s, texts, _ = alarms_of(night)
    assert first_s["wrong_rate"] < 15
    assert f"delivers {true_hz} Hz, not 250 Hz" in texts["wrong_rate"]
    assert f"--ecg-rate {true_hz}." in texts["wrong_rate"]
    assert max((c.end_s for c in night.chunks if isinstance(c, Samples)), default=0) < 15
    assert night.given_up_s("ecg") == pytest.approx(60, abs=3)


def test_the_stated_rate_overrules_the_declared_one():
    night = Night(Run("ecg", 0, 99, rate_hz=500, declared_hz=250), seconds=60, ecg_rate_hz=500)
    assert alarms_of(night)[0] == {}
    assert len(night.error_s("ecg")) == pytest.approx(30_000, abs=100)
    assert np.abs(night.error_s("ecg")).max() < 0.15


@pytest.mark.parametrize(("speed", "stamped_as_sent"), [(1, True), (10, False), (20, True)])
def test_real_time_and_a_fast_replay_raise_nothing(speed, stamped_as_sent):
    night = Night(played(speed, stamped_as_sent), seconds=60)
    assert alarms_of(night)[0] == {}
    assert len(night.error_s("ecg")) == pytest.approx(6000 * speed, rel=0.01)
