import numpy as np
import pytest
from coupled_epochs import equation_one, smooth_series
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.coupling.lag import RunningLag


def summarised(f_eeg, cardiac):
    lag = RunningLag()
    for f_hz, *values in zip(f_eeg, *cardiac, strict=True):
        lag.push(f_hz, values)
    return lag.summary([None] * 4)


@given(st.integers(0, 999), st.integers(100, 600), st.sampled_from([0, 0.1]))
def test_running_curves_equal_the_papers_equation_with_and_without_gaps(seed, epochs, missing):
    rng = np.random.default_rng(seed)
    series = 1e4 + smooth_series(rng, 5, epochs)
    series[rng.random(series.shape) < missing] = np.nan
    found = summarised(series[0], series[1:])
    for name, cardiac in zip(("hr", "sdnn", "lf", "hf"), series[1:], strict=True):
        expected = equation_one(series[0], cardiac)
        best = np.abs(expected).argmax()
        assert found["lag_curves"][name] == pytest.approx(expected, abs=1e-4)
        assert found["lag_s"][name] == 30 * (best - 20)
        assert found["lag_r"][name] == pytest.approx(expected[best], abs=1e-5)


def test_lag_is_negative_when_the_heart_moves_first_and_r_keeps_its_sign():
    course = smooth_series(np.random.default_rng(0), 1, 1000)[0]
    f_eeg, early, late = course[20:-20], course[23:-17], course[15:-25]
    found = summarised(f_eeg, [early, late, f_eeg, -early])
    assert found["lag_s"] == {"hr": -90, "sdnn": 150, "lf": 0, "hf": -90}
    assert found["lag_r"]["hr"] > 0.95
    assert found["lag_r"]["hf"] < -0.95
    assert all(found["lag_significant"].values())


@pytest.mark.parametrize("epochs", [240, 960])
def test_unrelated_smooth_series_are_rarely_significant_though_their_r_is_high(epochs):
    rng = np.random.default_rng(1)
    nights = [
        summarised(*smooth_series(rng, 1, epochs), smooth_series(rng, 4, epochs)) for _ in range(25)
    ]
    assert max(abs(r) for night in nights for r in night["lag_r"].values()) > 0.35
    assert sum(sum(night["lag_significant"].values()) for night in nights) <= 2


def test_a_short_night_has_a_lag_but_too_few_surrogates_to_judge_it():
    course = smooth_series(np.random.default_rng(2), 1, 100)[0]
    found = summarised(course, [course] * 4)
    assert (found["lag_s"]["hr"], found["lag_p"]["hr"]) == (0, None)
    assert found["lag_significant"]["hr"] is False


def test_each_empty_measure_gives_its_own_reason():
    course = smooth_series(np.random.default_rng(3), 1, 80)[0]
    brief = np.where(np.arange(80) < 59, course, np.nan)
    found = summarised(course, [course, np.full(80, 60.1), brief, np.full(80, np.inf)])
    assert found["lag_reason"] == {
        "hr": None,
        "sdnn": "The heart or the EEG did not vary.",
        "lf": "Needs 60 epochs with the heart and the EEG, and has 59.",
        "hf": "Needs 60 epochs with the heart and the EEG, and has 0.",
    }
    assert found["lag_s"] == {"hr": 0, "sdnn": None, "lf": None, "hf": None}
