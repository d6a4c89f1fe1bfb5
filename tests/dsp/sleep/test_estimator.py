import math
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sleep_epochs import CYCLE, band_powers, beats, brain, night, readings

from somnocast.dsp.errors import InputError
from somnocast.dsp.sleep import columns
from somnocast.dsp.sleep.estimator import SleepEstimator
from somnocast.dsp.sleep.settings import WarningSettings
from somnocast.dsp.stages import AASM_STAGES, EPISODES, STAGES, TRANSITIONS
from somnocast.stream.model.npz import load_model

HYPNOGRAM = np.tile(CYCLE, 2)
BRAINS = [brain(powers) for powers in band_powers(HYPNOGRAM)]
HEARTS = [beats(epoch) for epoch in range(len(HYPNOGRAM))]
FORMAT_1 = Path(__file__).parents[2] / "release" / "model_format_1.npz"
LOST = brain(None, quality=0.0)


def estimate(epochs, model=None, **settings):
    estimator = SleepEstimator(load_model(model), WarningSettings(**settings))
    rows, events = zip(*map(estimator.push, epochs), strict=True)
    return list(rows), [event for some in events for event in some]


def warnings(epochs, **settings):
    return [event for event in estimate(epochs, **settings)[1] if event.type == "warning"]


def column(rows, name):
    return [row[name] for row in rows]


def test_each_row_has_every_column_and_stage_probabilities_that_sum_to_one():
    declared = (
        *columns.SLEEP_COLUMNS,
        *columns.EPISODE_COLUMNS,
        columns.AASM_COLUMN,
        columns.OUT_OF_RANGE_COLUMN,
    )
    for row in estimate(night(BRAINS, HEARTS))[0]:
        assert list(row) == [each.name for each in declared]
        assert all(0 < row[f"p_{kind}_10min"] < 1 for kind in EPISODES)
        assert STAGES[AASM_STAGES[row["aasm_stage"]]] == row["stage"]
        assert sum(row[f"p_{stage}"] for stage in STAGES) == pytest.approx(1)
        assert all(0 < row[f"p_{kind}"] < 1 for kind in TRANSITIONS)


def test_stage_events_tell_every_change_and_nothing_else():
    rows, events = estimate(night(BRAINS))
    stages = [None, *column(rows, "stage")]
    changes = [(30.0 * (e + 1), a, b) for e, (a, b) in enumerate(pairwise(stages)) if a != b]
    assert len(changes) > 5
    assert [(e.t_s, e.from_stage, e.kind) for e in events if e.type == "stage"] == changes


def test_losing_a_lead_falls_back_to_the_other_and_says_so():
    brains = BRAINS[:100] + [LOST] * 60 + BRAINS[160:]
    hearts = HEARTS[:140] + [beats(e, quality=0.0) for e in range(140, 180)] + HEARTS[180:]
    rows, events = estimate(night(brains, hearts))
    assert column(rows, "signals")[99:181] == (
        ["eeg+beats"] + ["beats"] * 40 + [None] * 20 + ["eeg"] * 20 + ["eeg+beats"]
    )
    heart_alone = estimate(night(hearts=hearts))[0]
    assert column(rows, "p_deep")[100:140] == column(heart_alone, "p_deep")[100:140]
    assert all(row["stage"] is None and math.isnan(row["p_to_deep"]) for row in rows[140:160])
    assert not [event for event in events if 140 * 30 < event.t_s <= 160 * 30]


def test_a_poorer_eeg_gives_the_heart_more_say():
    def distance_from_heart(quality):
        brains = [brain(each.band_powers, quality) for each in BRAINS]
        pooled = column(estimate(night(brains, HEARTS))[0], "p_wake")
        return np.abs(np.log(pooled) - np.log(alone)).mean()

    alone = column(estimate(night(hearts=HEARTS))[0], "p_wake")
    assert distance_from_heart(0.35) < distance_from_heart(0.5) < distance_from_heart(1.0)


def test_an_input_that_starts_late_is_followed_as_a_night_of_its_own():
    late = estimate(night([LOST] * 300 + BRAINS))[0][300:]
    assert late == estimate(night(BRAINS))[0]


def test_a_steady_heart_rate_that_stops_leaves_the_stage_empty():
    steady = [readings(np.arange(2, 30, 5) + 30 * e) for e in range(20)]
    rows, _ = estimate(night(hearts=steady + [readings([])] * 5))
    assert column(rows, "signals") == ["hr"] * 20 + [None] * 5


def test_a_watch_that_reads_every_five_minutes_keeps_its_stage_until_a_reading_is_overdue():
    hearts = [readings([30 * e + 15] if e in (0, 10, 20) else []) for e in range(40)]
    rows, _ = estimate(night(hearts=hearts))
    assert column(rows, "signals") == ["hr"] + [None] * 9 + ["hr"] * 22 + [None] * 8


@pytest.mark.parametrize(("horizon", "name"), [(600, "p_deep_10min"), (180, "p_to_deep")])
def test_a_warning_names_its_stage_probability_evidence_and_record(horizon, name):
    rows, events = estimate(night(BRAINS), horizon=horizon)
    assert {e.horizon_s for e in events if e.type == "warning"} == {horizon}
    warning = next(e for e in events if (e.type, e.kind) == ("warning", "to_deep"))
    row = rows[round(warning.t_s / 30) - 1]
    assert (warning.from_stage, warning.signals) == (row["stage"], "eeg") == ("light", "eeg")
    assert warning.probability == pytest.approx(row[name], rel=1e-5)
    assert re.fullmatch(r"([\w -]+ (rising|falling), )*[\d.]+ min in light sleep", warning.evidence)
    assert 0.1 < warning.precision < 0.6


def test_settings_turn_kinds_on_and_off_but_leave_the_probabilities():
    epochs = night(BRAINS)
    assert "to_deep" not in {event.kind for event in warnings(epochs, off=("to_deep",))}
    assert estimate(epochs, off=tuple(TRANSITIONS))[0] == estimate(epochs)[0]


def test_a_kind_that_did_not_beat_chance_warns_only_when_asked_for():
    model = load_model()
    tuning = model.predictors["eeg"].tuning
    rule = replace(tuning.episodes, on_by_default=np.zeros(len(EPISODES), bool))
    doubted = replace(tuning, episodes=rule)
    model = replace(model, predictors={"eeg": replace(model.predictors["eeg"], tuning=doubted)})
    for on in ((), ("to_deep",)):
        estimator = SleepEstimator(model, WarningSettings(on=on))
        events = [event for epoch in night(BRAINS) for event in estimator.push(epoch)[1]]
        assert {event.kind for event in events if event.type == "warning"} == set(on)


def test_higher_sensitivity_warns_earlier():
    first_s = [
        min(e.t_s for e in warnings(night(BRAINS), sensitivity=level) if e.kind == "to_deep")
        for level in ("high", "normal")
    ]
    assert first_s[0] <= first_s[1]
    for predictor in load_model().predictors.values():
        for rule in (predictor.tuning.transitions, predictor.tuning.episodes):
            assert (np.diff(rule.thresholds, axis=0) < 0).all()


@pytest.mark.parametrize(
    "settings", [{"sensitivity": "loud"}, {"on": ("to_bed",)}, {"horizon": 300}]
)
def test_unknown_settings_are_refused(settings):
    with pytest.raises(InputError, match=r"loud|to_bed|300"):
        WarningSettings(**settings)


@given(st.lists(st.lists(st.floats(), min_size=5, max_size=5), min_size=1, max_size=10))
def test_absurd_band_powers_give_no_stage_or_a_sound_one(rows):
    for row in estimate(night([brain(np.array(powers)) for powers in rows]))[0]:
        total = sum(row[f"p_{stage}"] for stage in STAGES)
        assert math.isnan(total) if row["stage"] is None else total == pytest.approx(1)


def test_a_kind_without_an_episode_warns_of_its_transition_when_asked_for():
    found = warnings(night(BRAINS), on=("from_deep", "from_rem"), sensitivity="high")
    assert {e.horizon_s for e in found if e.kind.startswith("from_")} == {180}
    assert {e.horizon_s for e in found if e.kind.startswith("to_")} == {600}


def test_each_episode_gets_one_onset_that_is_dated_and_says_how_often_it_is_right():
    onsets = [event for event in estimate(night(BRAINS))[1] if event.type == "onset"]
    assert [e.kind for e in onsets] == ["sleep", "deep", "rem", "wake", "sleep", "deep", "rem"]
    rule = load_model().predictors["eeg"].tuning.onsets
    for onset, start in zip(onsets, (20, 60, 120, 160, 180, 220, 280), strict=True):
        assert onset.onset_s < onset.t_s
        assert abs(onset.onset_s - 30 * start) <= 180
        assert 0.75 < onset.precision < 1
        assert onset.precision == pytest.approx(rule.precisions[list(EPISODES).index(onset.kind)])


def test_the_aasm_stage_needs_an_eeg():
    assert set(column(estimate(night(hearts=HEARTS[:20]))[0], "aasm_stage")) == {None}


@pytest.mark.parametrize(
    "hearts",
    [
        [beats(e, scale=60 / 160) for e in range(60)],
        [readings(np.arange(2, 30, 5) + 30 * e, bpm=160) for e in range(60)],
        [readings(np.arange(2, 30, 5) + 30 * e, bpm=25) for e in range(60)],
        [readings(np.arange(2, 30, 5) + 30 * e, swing=0) for e in range(60)],
    ],
    ids=["running, beats", "running, watch", "too slow", "stuck"],
)
def test_a_heart_far_outside_what_the_model_has_seen_gives_no_stage_but_an_eeg_does(hearts):
    rows, events = estimate(night(hearts=hearts))
    assert {(row["stage"], row["heart_out_of_range"]) for row in rows} == {(None, 1)}
    assert not events
    assert set(column(estimate(night(BRAINS[:60], hearts))[0], "signals")) == {"eeg"}


def test_the_stage_comes_back_with_a_resting_heart():
    rows, _ = estimate(night(hearts=[beats(e, scale=0.4 if e < 20 else 1) for e in range(40)]))
    assert column(rows, "heart_out_of_range") == [1] * 20 + [0] * 20
    assert None not in column(rows, "stage")[20:]


def test_a_format_1_model_keeps_its_short_warnings_gains_onsets_and_says_so():
    epochs, everything = night(BRAINS), tuple(TRANSITIONS)
    rows, events = estimate(epochs, FORMAT_1, on=everything)
    assert events == estimate(epochs, FORMAT_1, on=everything, horizon=180)[1]
    assert {e.horizon_s for e in events if e.type == "warning"} == {180}
    assert {e.precision for e in events if e.type == "onset"} == {None}
    assert all(math.isnan(row["p_rem_10min"]) and not row["aasm_stage"] for row in rows)
    estimator = SleepEstimator(load_model(FORMAT_1), WarningSettings())
    estimator.push(epochs[0])
    assert "format 1" in estimator.summary(None)["model_remark"]


def test_the_summary_gives_the_error_of_the_input_that_led_most_epochs():
    estimator = SleepEstimator(load_model(), WarningSettings())
    assert estimator.summary(None)["expected_error"] is None
    for epoch in night(BRAINS[:10] + [LOST] * 20, HEARTS[:30]):
        estimator.push(epoch)
    summary = estimator.summary(HYPNOGRAM)
    assert summary["expected_error"]["signals"] == "beats"
    assert summary["expected_error"]["typical_min"]["total_sleep"] > 0
    assert summary["trained_on_this_night"] is False
