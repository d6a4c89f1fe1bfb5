import numpy as np
import pytest
from heartbeats import annotated, beat_times

from somnocast.dsp.heart.nn_filter import IntervalCleaner, Verdict

CALM = [1000, 1020, 1000, 980] * 15


def rejected(rr_ms):
    cleaner = IntervalCleaner()
    return [i for i, rr in enumerate(rr_ms) if cleaner.judge(rr) is not Verdict.NORMAL]


@pytest.mark.parametrize(
    ("fault_ms", "places"),
    [
        pytest.param([650, 1350], [0, 1], id="ventricular"),
        pytest.param([750, 1050], [0, 1], id="atrial"),
        pytest.param([880, 1130], [1], id="barely early"),
        pytest.param([2000], [0], id="missed"),
        pytest.param([400, 600], [0, 1, 2], id="doubled"),
        pytest.param([np.nan, 1000], [0, 1], id="gap"),
        pytest.param([-5, 1e9, np.inf, 0, 1000], [0, 1, 2, 3, 4], id="absurd"),
        pytest.param([600, 1400] * 20, list(range(40)), id="bigeminy"),
    ],
)
def test_a_fault_costs_only_the_intervals_that_it_touches(fault_ms, places):
    assert rejected(CALM + fault_ms + CALM) == [len(CALM) + place for place in places]


@pytest.mark.parametrize("hr_bpm", [50, 60, 90])
def test_deep_sinus_arrhythmia_is_normal_after_the_first_breath(hr_bpm):
    assert max(rejected(1000 * np.diff(beat_times(300, hr_bpm, swing=0.15))), default=0) < 5


def test_an_arousal_and_the_slowing_after_it_are_normal():
    assert rejected([*CALM, 900, 800, 710, 660, 650, 660, 700, 900, 1150, 1100, *CALM]) == []


@pytest.mark.parametrize("new_ms", [450, 1800])
def test_a_new_rhythm_is_accepted_within_four_beats(new_ms):
    assert rejected(CALM + [new_ms] * 20) in ([60, 61, 62], [60, 61, 62, 63])


@pytest.mark.parametrize("rr_ms", [280, 2100])
def test_a_steady_rhythm_outside_the_range_is_never_normal(rr_ms):
    assert len(rejected([rr_ms] * 20)) == 20


def test_starting_on_the_short_interval_of_bigeminy_does_not_make_it_the_norm():
    assert rejected([550, 1200] * 20)[-30:] == list(range(10, 40))


def test_a_beat_of_another_shape_spoils_the_intervals_on_both_sides():
    cleaner = IntervalCleaner()
    verdicts = [cleaner.judge(1000, typical=beat != 5) for beat in range(10)]
    assert [i for i, verdict in enumerate(verdicts) if verdict is not Verdict.NORMAL] == [5, 6]


def test_every_interval_of_the_kubios_reference_is_kept(data):
    assert rejected(np.loadtxt(data / "reference" / "kubios_rr_ms.txt")) == []


@pytest.mark.parametrize("record", ["100", "106", "119"])
def test_timing_alone_agrees_with_the_experts_labels(data, record):
    _, t_s, symbols = annotated(data / "ecg" / "mitdb" / record, 1800)
    sinus = (symbols[1:] == "N") & (symbols[:-1] == "N")
    kept = ~np.isin(np.arange(len(sinus)), rejected(1000 * np.diff(t_s)))
    assert kept[sinus].mean() > 0.98
    assert kept[~sinus].mean() < 0.06
