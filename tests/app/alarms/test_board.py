from dataclasses import replace

import pytest

from somnocast.app.alarms.board import AlarmBoard
from somnocast.app.alarms.settings import BuiltInAlarms, Rule
from somnocast.dsp.records import AlarmState, Beat, Epoch, Event, Fault, Vitals


class Bed:
    """Feeds a board second by second, and keeps its log."""

    def __init__(self, rules=(), **changes):
        defaults = BuiltInAlarms()
        changed = {kind: replace(getattr(defaults, kind), **new) for kind, new in changes.items()}
        self.board = AlarmBoard(replace(defaults, **changed), rules)
        self.t_s = 0
        self.events, self.states = [], []

    def keep(self, change):
        self.events += [item for item in change if isinstance(item, Event)]
        self.states += [item for item in change if isinstance(item, AlarmState)]

    def run(self, seconds, *, beats=True, fault=Fault.NONE, hr=60.0, quality=None, kind="ecg"):
        for _ in range(seconds):
            self.t_s += 1
            share = float(fault == Fault.NONE) if quality is None else quality
            records = [Beat(self.t_s - 0.6, 1000.0, True)] if beats else []
            self.keep(self.board.watch([*records, Vitals(self.t_s, kind, fault, share, hr)]))
        return self

    def epochs(self, column, values):
        for value in values:
            self.t_s += 30
            self.keep(self.board.watch([Epoch(self.t_s // 30 - 1, self.t_s, {column: value})]))
        return self

    def acknowledge(self, kind):
        self.keep(self.board.acknowledge(kind, self.t_s))
        return self

    @property
    def log(self):
        return [(event.kind, event.state) for event in self.events if event.type == "alarm"]

    @property
    def active(self):
        return [state.kind for state in self.board.states() if state.active]


def test_a_calm_night_raises_nothing():
    assert Bed().run(600).log == []


@pytest.mark.parametrize(("kind", "hr"), [("hr_high", 130), ("hr_low", 30)])
def test_a_rate_alarm_waits_out_its_delay(kind, hr):
    bed = Bed().run(10).run(14, hr=hr).run(5)
    assert bed.log == []
    assert bed.run(16, hr=hr).log == [(kind, "raised")]
    assert str(hr) in bed.events[0].text


def test_a_rate_that_hovers_at_the_limit_gives_one_alarm():
    bed = Bed().run(20, hr=125)
    for _ in range(5):
        bed.run(20, hr=118).run(20, hr=122)
    assert bed.run(10, hr=110).log == [("hr_high", "raised"), ("hr_high", "cleared")]


def test_a_rate_from_a_poor_signal_is_not_believed():
    assert "hr_high" not in Bed().run(60, hr=180, quality=0.6).active


def test_losing_the_signal_does_not_clear_a_rate_alarm():
    bed = Bed().run(20, hr=140).run(60, beats=False, fault=Fault.MISSING, hr=None)
    assert "hr_high" in bed.active


def test_a_pause_in_a_good_signal_latches_until_acknowledged():
    bed = Bed().run(20).run(5, beats=False)
    assert bed.log == [("pause", "raised")]
    assert bed.run(60).active == ["pause"]
    assert bed.acknowledge("pause").log[1:] == [("pause", "acknowledged"), ("pause", "cleared")]


def test_a_pause_that_ends_between_two_checks_still_counts():
    bed = Bed().run(20).run(3, beats=False)
    bed.keep(bed.board.watch([Beat(23.5, 4100.0, False)]))
    assert bed.run(1, beats=False).log == [("pause", "raised")]


@pytest.mark.parametrize("fault", [f for f in Fault if f != Fault.NONE])
@pytest.mark.parametrize("quiet_before_s", [0, 2])
def test_a_loose_lead_is_never_a_stopped_heart(fault, quiet_before_s):
    bed = Bed().run(20).run(quiet_before_s, beats=False).run(1, beats=False, fault=fault)
    bed.run(60, beats=False, hr=None)
    assert bed.active == ["lead_off"]
    assert {kind for kind, _ in bed.run(30).log} == {"lead_off"}


def test_a_lead_that_never_showed_a_beat_is_a_technical_alarm():
    assert Bed().run(30, beats=False, hr=None).active == ["lead_off"]


def test_hum_is_a_poor_signal_and_a_flat_lead_is_only_a_lead_off():
    assert Bed().run(40, fault=Fault.MAINS, kind="eeg", hr=None).active == ["poor_signal"]
    assert Bed().run(40, fault=Fault.FLAT, kind="eeg", hr=None).active == ["lead_off"]


def test_acknowledging_one_loose_lead_does_not_silence_the_next():
    bed = Bed().run(10, fault=Fault.FLAT, kind="eeg", hr=None).acknowledge("lead_off")
    bed.run(10, fault=Fault.FLAT, beats=False, hr=None)
    assert [state for _, state in bed.log] == ["raised", "acknowledged", "raised"]


def test_a_disabled_alarm_stays_silent():
    assert Bed(hr_high={"enabled": False}).run(60, hr=150).log == []


def test_a_rule_has_delay_and_hysteresis_and_ignores_empty_values():
    rule = Rule(name="low_hrv", column="rmssd_ms", below=20, hysteresis=5, delay_s=30)
    bed = Bed([rule]).epochs("rmssd_ms", [30, 15, None, 15, 30, 15, 15, 22, None, 26])
    assert [(event.t_s, event.state) for event in bed.events] == [(210, "raised"), (300, "cleared")]


def test_a_rule_can_watch_the_stage():
    bed = Bed([Rule(name="awake", column="stage", equals="wake")])
    assert bed.epochs("stage", ["light", "wake"]).active == ["awake"]


def test_a_restart_keeps_a_latched_alarm_and_clears_the_others():
    before = Bed().run(20, hr=140).run(6, beats=False, hr=None)
    after = Bed()
    after.keep(after.board.restore(before.events, 100.0))
    assert after.log == [("hr_high", "cleared")]
    assert after.active == ["pause"]
    assert after.acknowledge("pause").active == []


def test_a_pause_alarm_gives_the_real_length_also_after_a_restart():
    bed = Bed().run(20).run(11, beats=False)
    assert "at least" in bed.states[-1].text
    assert "for 12.0 s" in bed.run(3).states[-1].text
    assert [(e.type, e.duration_s) for e in bed.events] == [("alarm", None), ("note", 12.0)]
    after = Bed()
    after.board.restore(bed.events, 100.0)
    assert "for 12.0 s" in after.acknowledge("pause").events[0].text


def test_the_text_follows_the_cause_without_a_flood_or_a_new_call():
    bed = Bed()
    bed.keep(bed.board.report("stream_lost", "heart", "It is frozen.", 0.0, 0.0))
    bed.acknowledge("stream_lost")
    for step in range(100):
        cause = f"It is {step} s late." if step < 80 else "It has closed."
        bed.keep(bed.board.report("stream_lost", "heart", cause, step / 5, 0.0))
    assert [state for _, state in bed.log] == ["raised", "acknowledged"]
    assert len(bed.states) <= 12
    assert (bed.states[-1].text, bed.states[-1].acknowledged) == ("It has closed.", True)
