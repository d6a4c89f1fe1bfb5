import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from somnocast.dsp.coupling.arousal_response import (
    AFTER_S,
    BEFORE_S,
    MAP_HZ,
    MAP_TIMES_S,
    SMOOTHNESS,
    TIMES_S,
    arousal_response,
    detrended,
)


def beats(rr_ms_at, until_s=400):
    t_s, rr_ms = [0.0], [np.nan]
    while t_s[-1] < until_s:
        rr_ms.append(rr_ms_at(t_s[-1]))
        t_s.append(t_s[-1] + rr_ms[-1] / 1000)
    return np.array(t_s), np.array(rr_ms)


def dip_ms(t_s, start_s, depth_ms=200):
    return np.interp(t_s - start_s, [0, 4, 6, 14], [0, -depth_ms, -depth_ms, 0])


def breathing_ms(t_s):
    return 1000 + 20 * np.sin(2 * np.pi * 0.25 * t_s)


@pytest.mark.parametrize(
    ("frequency_hz", "band"), [(0.025, "vlf_ms2"), (0.1, "lf_ms2"), (0.25, "hf_ms2")]
)
def test_a_steady_oscillation_puts_its_variance_in_its_band(frequency_hz, band):
    response = arousal_response(
        *beats(lambda t: 800 + 30 * np.sin(2 * np.pi * frequency_hz * t)), 200
    )
    assert response.baseline[band] == pytest.approx(450, rel=0.1)
    assert response.baseline["total_ms2"] == pytest.approx(450, rel=0.1)
    assert response.baseline["rr_ms"] == pytest.approx(800, abs=10)
    assert response.density.shape == (len(MAP_TIMES_S), len(MAP_HZ))
    assert MAP_HZ[response.density.mean(axis=0).argmax()] == pytest.approx(frequency_hz, abs=0.011)


def test_ratios_are_those_of_the_powers():
    rr = beats(lambda t: breathing_ms(t) + 40 * np.sin(2 * np.pi * 0.09 * t))
    baseline = arousal_response(*rr, 200).baseline
    assert baseline["lf_hf"] == pytest.approx(4, rel=0.15)
    assert baseline["hf_total"] == pytest.approx(0.2, rel=0.15)


@pytest.mark.parametrize("start_s", [194, 200, 205])
def test_time_zero_is_where_rr_begins_to_drop(start_s):
    response = arousal_response(*beats(lambda t: breathing_ms(t) + dip_ms(t, start_s)), 200)
    assert response.zero_s == pytest.approx(start_s + 1, abs=1.5)
    assert 3 <= TIMES_S[response.curves["rr_ms"].argmin()] <= 8
    assert 0 <= TIMES_S[response.curves["total_ms2"].argmax()] <= 12
    assert response.curves["lf_ms2"].max() > 5 * abs(response.baseline["lf_ms2"])


def test_the_nearer_of_two_abrupt_drops_is_taken():
    rr = beats(lambda t: np.interp(t, [190, 191, 201, 202], [1200, 1000, 1000, 850]))
    assert arousal_response(*rr, 200).zero_s == pytest.approx(202, abs=1)


def test_without_a_drop_time_zero_is_the_onset_and_ratios_are_empty():
    response = arousal_response(*beats(lambda t: 1000.0), 200)
    assert response.zero_s == 200
    assert np.isnan(response.baseline["lf_hf"])


def test_rr_curve_is_the_cubic_spline_through_the_normal_beats():
    rng = np.random.default_rng(0)
    t_s, nn_ms = beats(lambda t: rng.normal(900, 40))
    nn_ms[230:232] = np.nan
    response = arousal_response(t_s, nn_ms, 200)
    spline = CubicSpline(t_s[np.isfinite(nn_ms)], nn_ms[np.isfinite(nn_ms)])
    np.testing.assert_allclose(
        response.curves["rr_ms"], spline(response.zero_s + TIMES_S), atol=1e-3
    )


def test_detrending_matches_the_smoothness_priors_formula():
    values = np.random.default_rng(0).normal(size=300).cumsum()
    second = np.diff(np.eye(300), 2, axis=0)
    trend = np.linalg.solve(np.eye(300) + SMOOTHNESS**2 * second.T @ second, values)
    np.testing.assert_allclose(detrended(values), values - trend, atol=1e-5)


def test_beats_beyond_the_stated_span_change_nothing():
    t_s, nn_ms = beats(lambda t: breathing_ms(t) + dip_ms(t, 207))
    near = (t_s >= 200 - BEFORE_S) & (t_s <= 200 + AFTER_S)
    whole, cut = arousal_response(t_s, nn_ms, 200), arousal_response(t_s[near], nn_ms[near], 200)
    np.testing.assert_array_equal(whole.density, cut.density)


@pytest.mark.parametrize("gap_s", [(0, 170), (160, 168), (197, 204), (240, 400), (0, 401)])
def test_a_gap_in_the_curves_gives_no_response(gap_s):
    t_s, nn_ms = beats(breathing_ms)
    nn_ms[(t_s >= gap_s[0]) & (t_s <= gap_s[1])] = np.nan
    assert arousal_response(t_s, nn_ms, 200) is None


@given(st.integers(0, 1000), st.floats(0, 0.6), st.floats(-50, 450))
def test_any_beats_give_finite_powers_or_nothing(seed, rejected, onset_s):
    rng = np.random.default_rng(seed)
    t_s, nn_ms = beats(lambda t: rng.uniform(300, 2000))
    nn_ms[rng.random(len(nn_ms)) < rejected] = np.nan
    response = arousal_response(t_s, nn_ms, onset_s)
    assert response is None or np.isfinite(response.curves["total_ms2"]).all()
