"""Sources that start late, stall and return, on a simulated wall clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lsl_night import BOOT, UNIX, Night, Run

from somnocast.dsp.chunks import Channel, Gap
from somnocast.dsp.errors import InputError
from somnocast.stream.lsl.synchroniser import Inputs


@pytest.mark.parametrize("base", [BOOT, UNIX, -20.0])
def test_a_late_stream_joins_at_the_present_whatever_its_clock(base):
    night = Night(Run("ecg", 0, 60), Run("eeg", 20, 60, base), seconds=40)
    assert np.abs(night.error_s("eeg")).max() < (0.01 if base == BOOT else 0.15)


@pytest.mark.parametrize("base", [BOOT, UNIX, -35.0, BOOT - 15])
@pytest.mark.parametrize("others", [(), (Run("eeg", 0, 60),)])
def test_a_source_returns_to_the_present_whatever_its_clock(base, others):
    night = Night(Run("ecg", 0, 20), Run("ecg", 35, 60, base), *others, seconds=50)
    assert night.first("heart", "lost") == pytest.approx(20, abs=0.2)
    assert night.health[36]["heart"].state == "live"
    assert len(night.error_s("ecg")) == pytest.approx(3500, abs=20)
    assert np.abs(night.error_s("ecg")).max() < 0.15
    assert night.inputs.health("heart", 50).dropped_samples == pytest.approx(1500, abs=20)
    assert night.inputs.remarks[-1] == "The ECG stream bed is back."


def test_a_frozen_stream_is_noticed_in_time_and_does_not_hold_up_the_other():
    night = Night(Run("ecg", 0, 99, pause=(20, 99)), Run("eeg", 0, 99), seconds=60)
    assert night.first("heart", "frozen") == pytest.approx(22.5, abs=0.2)
    assert night.first("brain", "frozen") is None
    assert 56 < night.given_up_s("ecg") < 58


def test_time_runs_on_when_everything_is_silent():
    assert Night(Run("ecg", 0, 20), seconds=100).given_up_s("ecg") == pytest.approx(90, abs=0.5)


def test_the_backlog_of_a_lone_stream_is_not_lost():
    night = Night(Run("ecg", 0, 60, pause=(20, 28), backlog=True), seconds=61)
    assert len(night.error_s("ecg")) == 6000
    assert np.abs(night.error_s("ecg")).max() < 1e-4


def test_stamps_that_ignore_a_long_freeze_are_brought_to_the_present():
    run = Run("ecg", 0, 99, pause=(20, 50), counts_stamps=True)
    night = Night(run, Run("eeg", 0, 99), seconds=70)
    assert np.abs(night.error_s("ecg")).max() < 0.15
    assert len(night.error_s("ecg")) > 3700


def test_a_clock_that_steps_forward_in_real_time_leaves_no_gap():
    run = Run("ecg", 0, 99)
    run.stamps[2000:] += 3600
    assert np.abs(Night(run, seconds=60).error_s("ecg")).max() < 1e-4


@pytest.mark.parametrize(("kind", "rate_hz"), [("rr", 0.55), ("hr", 0.2), ("hr", 1.0)])
def test_slow_streams_raise_no_false_alarm_but_are_missed_when_they_stop(kind, rate_hz):
    night = Night(Run(kind, 0, 200, rate_hz=rate_hz, declared_hz=0, pause=(100, 200)), seconds=120)
    assert 100 < night.first("heart", "frozen") < (110 if rate_hz == 0.2 else 105)


@pytest.mark.parametrize("clock_error", [-0.01, 0.01])
@pytest.mark.slow
def test_counted_stamps_that_hide_a_clock_error_are_replaced_by_arrival(clock_error):
    ecg = Run("ecg", 0, 900, counts_stamps=True, clock_error=clock_error)
    night = Night(ecg, Run("eeg", 0, 900), seconds=900, step=0.25)
    assert np.abs(night.error_s("ecg")[-50_000:]).max() < 0.5
    assert np.abs(night.error_s("eeg")).max() < 1e-3
    assert "timed by their arrival" in night.inputs.remarks[-1]


def test_a_resumed_night_runs_on_and_does_not_wait_for_an_input_that_stays_away():
    resumed = [Channel("ecg", 100.0), Channel("eeg", 100.0)]
    night = Night(Run("ecg", 15, 99), seconds=40, resume_s=600.0, resumed=resumed)
    assert night.error_s("ecg") == pytest.approx(600, abs=0.15)
    assert night.given_up_s("eeg") == pytest.approx(637, abs=1)
    assert night.inputs.health("brain", 40).state == "lost"


def test_an_undeclared_rate_is_measured_and_no_sample_lost():
    night = Night(Run("ecg", 0, 30, rate_hz=130.0, declared_hz=0), seconds=31)
    assert night.chunks[0].rate_hz == 130
    assert len(night.error_s("ecg")) == 3900


def test_an_undeclared_rate_that_is_too_low_is_refused():
    with pytest.raises(InputError, match="25 Hz, is too low"):
        Night(Run("ecg", 0, 30, rate_hz=25.0, declared_hz=0), seconds=10)


WILD = st.floats(-1e10, 1e10) | st.floats(0, 50) | st.sampled_from([0.0, np.nan, np.inf, 1e300])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["ecg", "rr", "hr"])
@given(pulls=st.lists(st.tuples(st.floats(0, 20), st.lists(st.tuples(WILD, WILD), min_size=1))))
def test_wild_stamps_and_values_never_crash_or_send_time_backwards(kind, pulls):
    inputs, now = Inputs(0.0, (), 0.0), 0.0
    chunks = inputs.connect("heart", Run(kind, 0, 1).pick, now)
    for pause_s, samples in pulls:
        now += pause_s
        chunks += inputs.watch([], now)
        chunks += inputs.take({"heart": tuple(np.array(samples).T)}, now)
    times = [np.atleast_1d(c.until_s if type(c) is Gap else c.t_s) for c in chunks[1:]]
    t_s = np.concatenate([[0.0], *times])
    assert (np.diff(t_s) > -1e-3).all()
    assert t_s[-1] <= now + 86_400 * sum(len(samples) for _, samples in pulls)


def test_a_restart_leaves_a_gap_however_long_its_first_batch():
    inputs, pick, chunks = Inputs(0.0, (), 0.0), Run("ecg", 0, 1).pick, []
    for now, base in ((0.0, BOOT), (2.0, UNIX)):
        inputs.connect("heart", pick, now)
        chunks += inputs.take({"heart": (base + np.arange(1000) / 100, np.zeros(1000))}, now)
    assert chunks[-1].t_s - chunks[0].end_s >= 1


@pytest.mark.parametrize("base", [BOOT, UNIX])
def test_a_first_batch_that_is_a_backlog_does_not_push_its_stream_into_the_future(base):
    stalled = Run("eeg", 10, 99, base, pause=(10, 30), backlog=True)
    night = Night(Run("ecg", 0, 99), stalled, seconds=50)
    assert len(night.error_s("eeg")) > 2000
    assert np.abs(night.error_s("eeg")).max() < 0.15


@pytest.mark.parametrize("stutters", [False, True])
def test_a_suspend_that_the_stamps_ignore_leaves_a_gap(stutters):
    run = Run("ecg", 0, 150, pause=(20, 80))
    run.stamps[run.taken >= 80] -= 60
    sent = ~(stutters & (run.taken > 81) & (run.taken < 86))
    run.sent, run.stamps, run.values = run.sent[sent], run.stamps[sent], run.values[sent]
    night = Night(run, seconds=120)
    assert len(night.error_s("ecg")) > 5300
    assert np.abs(night.error_s("ecg")).max() < 0.15
    assert not any(health["heart"].late_s for health in night.health.values())
