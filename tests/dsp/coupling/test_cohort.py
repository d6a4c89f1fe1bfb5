import json

import numpy as np
import pytest
from coupled_epochs import random_night
from scipy.stats import linregress

from somnocast.dsp.coupling.analysis import Coupling
from somnocast.dsp.coupling.cohort import group_results
from somnocast.dsp.stages import DEEP, LIGHT, UNSCORED, WAKE

STAGES = np.repeat(np.array([WAKE, LIGHT, DEEP], dtype=np.int8), 30)


def analysed(seed, stages=STAGES, hypnogram=None):
    coupling, rows = Coupling(hypnogram), []
    for epoch, stage in zip(
        random_night(np.random.default_rng(seed), len(stages)), stages, strict=True
    ):
        row, _ = coupling.push(epoch, stage)
        rows.append(row | epoch.heart.values | epoch.brain.values | {"eeg_quality": 1.0})
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return json.loads(json.dumps(coupling.summary())), columns | {"stage": stages}


def test_a_group_of_one_has_that_nights_results():
    summary, columns = analysed(0)
    group = group_results([(summary, columns)])
    assert group["lag_by_transition"] == summary["lag_by_transition"]
    assert group["lag_by_transition"]["to_deep"]["reason"] is None
    assert group["polar"]["hr"] == summary["polar"]["hr"] | {"nights": 1}


def test_nights_are_averaged_from_sleep_onset_while_half_of_them_last():
    layouts = [(5, 40), (20, 40), (0, 70)]
    nights = [
        analysed(seed, np.repeat(np.array([WAKE, LIGHT], dtype=np.int8), layout))
        for seed, layout in enumerate(layouts)
    ]
    x, y = (
        np.log(np.mean([c[name][c["stage"] > WAKE][:40] for _, c in nights], axis=0))
        for name in ("swa_uv2", "sdnn_ms")
    )
    expected = linregress(np.arctan(y / x), np.hypot(x, y))
    found = group_results(iter(nights))["polar"]["sdnn"]
    assert (found["nights"], found["epochs"]) == (3, 40)
    assert (found["a"], found["b"]) == pytest.approx((expected.intercept, expected.slope), rel=1e-5)


def test_segments_add_up_over_nights_and_follow_the_expert_where_there_is_one():
    unstaged = np.full(len(STAGES), UNSCORED, dtype=np.int8)
    group = group_results([analysed(0), analysed(1, unstaged, STAGES), analysed(2, unstaged)])
    assert (group["nights"], group["lag_by_transition"]["to_deep"]["segments"]) == (3, 2)


def test_a_group_without_both_signals_is_empty_and_says_why():
    summary, columns = analysed(0)
    heart_only = columns | {name: np.full(len(STAGES), np.nan) for name in ("f_eeg_hz", "swa_uv2")}
    too_short = {name: values[:0] for name, values in columns.items()}
    for nights in ([], [(summary, heart_only), (summary, too_short)]):
        group = group_results(nights)
        assert group["polar"]["hr"]["r2"] is None
        assert "both a heart signal and a raw EEG" in group["polar"]["hr"]["reason"]
        assert (
            "both a heart signal and a raw EEG" in group["lag_by_transition"]["to_deep"]["reason"]
        )
