"""Sources that start late, stall and return, on a simulated wall clock.

A sample's value is the wall time at which it was taken, so that its place can be judged.
"""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.chunks import Channel, Gap, Samples
from somnocast.dsp.errors import InputError
from somnocast.stream.channels.selection import Signal
from somnocast.stream.lsl.selectors import fitting
from somnocast.stream.lsl.stream_info import Stream
from somnocast.stream.lsl.synchroniser import Inputs

BOOT, UNIX = 5000.0, 1.79e9


@dataclass
class Run:
    """One connection, which sends from `start` to `end`, except in its `pause`."""

    kind: str
    start: float
    end: float
    base: float = BOOT
    rate_hz: float = 100.0
    pause: tuple = (0, 0)
    backlog: bool = False
    counts_stamps: bool = False
    clock_error: float = 0.0
    declared_hz: float | None = None

    def __post_init__(self):
        taken = np.arange(self.start, self.end, 1 / (self.rate_hz * (1 + self.clock_error)))
        paused = (taken >= self.pause[0]) & (taken < self.pause[1])
        self.taken = taken if self.backlog else taken[~paused]
        self.sent = np.where(paused, self.pause[1], taken) if self.backlog else self.taken
        counted = self.start + np.arange(len(self.taken)) / self.rate_hz
        self.stamps = self.base + (counted if self.counts_stamps else self.taken)
        declared_hz = self.rate_hz if self.declared_hz is None else self.declared_hz
        signal = Signal(self.kind, self.kind, rate_hz=declared_hz or None)
        self.pick = fitting(self.kind, [Stream("bed", self.kind, declared_hz, (signal,))])[0]
        self.side = "brain" if self.kind == "eeg" else "heart"


class Night:
    def __init__(self, *runs, seconds, step=0.125, resume_s=0.0, resumed=()):
        self.inputs = Inputs(resume_s, resumed, 0.0)
        self.chunks, self.states = [], {}
        current = {}
        for now in np.arange(0, seconds, step):
            for run in runs:
                if now - step < run.start <= now:
                    current[run.side] = run
                    self.chunks += self.inputs.connect(run.side, run.pick, now)
            pulled = {}
            for side, run in current.items():
                due = slice(*np.searchsorted(run.sent, [now - step, now], side="right"))
                if due.start < due.stop:
                    values = 1000 / run.rate_hz + 0 * run.taken[due]
                    pulled[side] = run.stamps[due], values if run.kind == "rr" else run.taken[due]
            self.chunks += self.inputs.take(pulled, now)
            self.chunks += self.inputs.watch([s for s, r in current.items() if now > r.end], now)
            self.states[now] = {side: self.inputs.health(side, now).state for side in current}

    def error_s(self, kind):
        """Signal time minus true time, for each sample."""
        samples = [c for c in self.chunks if isinstance(c, Samples) and c.kind == kind]
        return np.concatenate(
            [c.t_s + np.arange(len(c.values)) / c.rate_hz - c.values for c in samples]
        )

    def first(self, side, state):
        return next((now for now, seen in self.states.items() if seen.get(side) == state), None)

    def given_up_s(self, kind):
        return max((c.until_s for c in self.chunks if c.kind == kind and type(c) is Gap), default=0)


@pytest.mark.parametrize("base", [BOOT, UNIX, -20.0])
def test_a_late_stream_joins_at_the_present_whatever_its_clock(base):
    night = Night(Run("ecg", 0, 60), Run("eeg", 20, 60, base), seconds=40)
    assert np.abs(night.error_s("eeg")).max() < (0.01 if base == BOOT else 0.15)


@pytest.mark.parametrize("base", [BOOT, UNIX, -35.0, BOOT - 15])
@pytest.mark.parametrize("others", [(), (Run("eeg", 0, 60),)])
def test_a_source_returns_to_the_present_whatever_its_clock(base, others):
    night = Night(Run("ecg", 0, 20), Run("ecg", 35, 60, base), *others, seconds=50)
    assert night.first("heart", "lost") == pytest.approx(20, abs=0.2)
    assert night.states[36]["heart"] == "live"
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
