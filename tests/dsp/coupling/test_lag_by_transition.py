import numpy as np
import pytest
from coupled_epochs import equation_one, smooth_series

from somnocast.dsp.coupling.lag_by_transition import TransitionLags
from somnocast.dsp.stages import DEEP, LIGHT, REM, UNSCORED, WAKE

EVERY_KIND = [WAKE, LIGHT, DEEP, LIGHT, REM, LIGHT, WAKE, LIGHT, REM, WAKE]


def summarised(stages, series):
    lags = TransitionLags()
    lags.add_night(np.array(stages, dtype=np.int8), series)
    return lags.summary()


def segments(stages):
    found = summarised(stages, smooth_series(np.random.default_rng(0), 5, len(stages)))
    return {kind: each["segments"] for kind, each in found.items() if each["segments"]}


def test_waking_is_split_by_the_stage_that_is_left():
    assert segments(np.repeat(EVERY_KIND, 15)) == {
        "to_sleep": 2,
        "to_wake_from_light": 1,
        "to_wake_from_rem": 1,
        "to_deep": 1,
        "from_deep": 1,
        "to_rem": 2,
        "from_rem": 1,
    }


@pytest.mark.parametrize(
    ("stages", "lengths"),
    [
        ([LIGHT, DEEP], [14, 30]),
        ([LIGHT, DEEP], [30, 14]),
        ([LIGHT, UNSCORED, DEEP], [30, 1, 30]),
        ([DEEP, WAKE], [30, 30]),
    ],
)
def test_only_the_papers_isolated_transitions_count(stages, lengths):
    assert segments(np.repeat(stages, lengths)) == {}


def test_segments_are_centred_and_averaged_before_they_are_z_scored():
    stages = np.repeat([LIGHT, DEEP, LIGHT, DEEP], 30)
    series = smooth_series(np.random.default_rng(1), 5, 120) * np.linspace(1, 9, 120)
    centred = np.roll(series, -4, axis=1)
    f_eeg, *cardiac = (centred[:, 20:40] + centred[:, 80:100]) / 2
    found = summarised(stages, series)["to_deep"]
    for name, values in zip(("hr", "sdnn", "lf", "hf"), cardiac, strict=True):
        expected = equation_one(f_eeg, values)
        best = np.abs(expected).argmax()
        assert found["lag_s"][name] == 30 * (best - 20)
        assert found["lag_r"][name] == pytest.approx(expected[best], abs=1e-5)


def test_a_shared_swing_is_significant_and_noise_beside_it_is_not():
    rng = np.random.default_rng(2)
    lengths = rng.integers(30, 90, 20)
    stages = np.repeat([LIGHT, DEEP] * 10, lengths)
    onsets = np.cumsum(lengths)[::2]
    swing = np.exp(-((np.arange(len(stages))[:, None] - onsets - 4) ** 2) / 4).sum(axis=1)
    series = np.array([swing, np.roll(swing, -3), *smooth_series(rng, 3, len(stages))])
    series[1] += 0.3 * rng.standard_normal(len(stages))
    found = summarised(stages, series)["to_deep"]
    assert found["lag_s"]["hr"] == -90
    assert found["lag_p"]["hr"] <= 0.02
    assert min(found["lag_p"][name] for name in ("sdnn", "lf", "hf")) > 0.05


def test_a_gap_leaves_out_its_segment_and_says_so():
    series = smooth_series(np.random.default_rng(3), 5, 60)
    series[0, 33] = np.nan
    found = summarised(np.repeat([LIGHT, DEEP], 30), series)
    assert found["to_deep"]["lag_s"]["hr"] is None
    assert "not both usable" in found["to_deep"]["reason"]
    assert "No such transition" in found["to_rem"]["reason"]


@pytest.mark.parametrize(("lead_epochs", "lag_s"), [(4, 0), (6, -30)])
def test_the_papers_equation_understates_the_lead_of_a_plain_step(lead_epochs, lag_s):
    stages = np.repeat([WAKE, LIGHT], 30)
    f_eeg = np.clip((38 - np.arange(60)) / 9, 0, 1)
    hr = np.clip((38 - lead_epochs - np.arange(60)) / 9, 0, 1)
    assert summarised(stages, np.array([f_eeg, *[hr] * 4]))["to_sleep"]["lag_s"]["hr"] == lag_s


@pytest.mark.parametrize("lead_epochs", [-6, -2, 0, 1, 4, 6])
def test_sliding_the_heart_recovers_the_lead_of_a_plain_step(lead_epochs):
    stages = np.repeat([WAKE, LIGHT], 30)
    f_eeg = np.clip((38 - np.arange(60)) / 9, 0, 1)
    hr = np.clip((38 - lead_epochs - np.arange(60)) / 9, 0, 1)
    found = summarised(stages, np.array([f_eeg, hr, hr, hr, -hr]))["to_sleep"]
    assert set(found["slid_lag_s"].values()) == {-30 * lead_epochs}
    assert (found["slid_lag_r"]["hr"], found["slid_lag_r"]["hf"]) == (1, -1)
