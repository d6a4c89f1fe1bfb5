import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sleep_epochs import CYCLE, band_powers, beats, brain, night, readings

from somnocast.dsp.errors import InputError
from somnocast.dsp.sleep.columns import SLEEP_COLUMNS
from somnocast.dsp.sleep.estimator import SleepEstimator
from somnocast.dsp.sleep.settings import WarningSettings
from somnocast.dsp.stages import STAGES, TRANSITIONS
from somnocast.stream.model.npz import load_model

HYPNOGRAM = np.tile(CYCLE, 2)
BRAINS = [brain(powers) for powers in band_powers(HYPNOGRAM)]
HEARTS = [beats(epoch) for epoch in range(len(HYPNOGRAM))]
LOST = brain(None, quality=0.0)


def estimate(epochs, **settings):
    estimator = SleepEstimator(load_model(), WarningSettings(**settings))
    rows, events = zip(*map(estimator.push, epochs), strict=True)
    return list(rows), [event for some in events for event in some]


def warnings(epochs, **settings):
    return [event for event in estimate(epochs, **settings)[1] if event.type == "warning"]


def column(rows, name):
    return [row[name] for row in rows]


def test_each_row_has_every_column_and_stage_probabilities_that_sum_to_one():
    for row in estimate(night(BRAINS, HEARTS))[0]:
        assert list(row) == [each.name for each in SLEEP_COLUMNS]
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
    assert distance_from_heart(0.5) < 0.95 * distance_from_heart(1.0)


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


def test_a_warning_names_its_stage_probability_evidence_and_record():
    rows, events = estimate(night(BRAINS))
    warning = next(e for e in events if (e.type, e.kind) == ("warning", "to_deep"))
    row = rows[round(warning.t_s / 30) - 1]
    assert (warning.from_stage, warning.signals) == (row["stage"], "eeg") == ("light", "eeg")
    assert warning.probability == pytest.approx(row["p_to_deep"], rel=1e-5)
    assert re.fullmatch(r"([\w -]+ (rising|falling), )+[\d.]+ min in light sleep", warning.evidence)
    assert 0.1 < warning.precision < 0.6


def test_settings_turn_kinds_on_and_off_but_leave_the_probabilities():
    epochs = night(BRAINS)
    assert "to_deep" not in {event.kind for event in warnings(epochs, off=("to_deep",))}
    assert estimate(epochs, off=tuple(TRANSITIONS))[0] == estimate(epochs)[0]


def test_a_kind_that_did_not_beat_chance_warns_only_when_asked_for():
    model = load_model()
    tuning = model.predictors["eeg"].tuning
    doubted = replace(tuning, beats_chance=np.zeros(len(TRANSITIONS), bool))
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
        assert (np.diff(predictor.tuning.thresholds, axis=0) < 0).all()


@pytest.mark.parametrize("settings", [{"sensitivity": "loud"}, {"on": ("to_bed",)}])
def test_unknown_settings_are_refused(settings):
    with pytest.raises(InputError, match=r"loud|to_bed"):
        WarningSettings(**settings)


@given(st.lists(st.lists(st.floats(), min_size=5, max_size=5), min_size=1, max_size=10))
def test_absurd_band_powers_give_no_stage_or_a_sound_one(rows):
    for row in estimate(night([brain(np.array(powers)) for powers in rows]))[0]:
        total = sum(row[f"p_{stage}"] for stage in STAGES)
        assert math.isnan(total) if row["stage"] is None else total == pytest.approx(1)
