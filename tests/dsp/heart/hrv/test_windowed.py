"""Each measure against a known answer, and against a plain statement of its recipe."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate, signal

from somnocast.dsp.heart.columns import FW_HRV_BANDS_HZ, HEART_COLUMNS
from somnocast.dsp.heart.hrv.dfa import fluctuation, scaling_exponent
from somnocast.dsp.heart.hrv.frequency import band_powers_ms2
from somnocast.dsp.heart.hrv.windowed import time_domain, variability

FW_COLUMNS = {f"fw_hrv_{band}_hz" for band in FW_HRV_BANDS_HZ}


def wandering(seed):
    noise = np.random.default_rng(seed).normal(0, 35, 400)
    nn_ms = 900 + signal.lfilter([1], [1, -0.8], noise)
    t_s = np.cumsum(nn_ms) / 1000
    return t_s[t_s < 300], nn_ms[t_s < 300]


def tones(*amplitudes_ms_at_hz):
    t_s = np.arange(0.8, 300, 0.8)
    return t_s, 800 + sum(ms * np.sin(2 * np.pi * hz * t_s) for ms, hz in amplitudes_ms_at_hz)


def plain_dfa(nn_ms, boxes):
    profile = np.cumsum(nn_ms - nn_ms.mean())
    residuals = [signal.detrend(profile[: len(profile) // n * n].reshape(-1, n)) for n in boxes]
    return np.polyfit(np.log(boxes), [np.log(np.mean(r**2)) / 2 for r in residuals], 1)[0]


def plain_band_powers(t_s, nn_ms):
    series = interpolate.CubicSpline(t_s, nn_ms, bc_type="natural")(
        np.arange(t_s[0], t_s[-1], 0.25)
    )
    spare = len(series) - 512
    starts = np.linspace(0, spare, int(np.ceil(spare / 256)) + 1).astype(int)
    hz, density = signal.periodogram([series[i : i + 512] for i in starts], 4, "hann")
    power = density.mean(axis=0) * hz[1]
    return power[(hz >= 0.04) & (hz < 0.15)].sum(), power[(hz >= 0.15) & (hz < 0.4)].sum()


def plain_fw(t_s, nn_ms, low_hz, high_hz):
    series = np.interp(np.arange(t_s[0], t_s[-1], 1 / 3), t_s, nn_ms)
    hz, power = signal.periodogram(series, 3, np.hamming(len(series)), 512)
    band = (hz >= low_hz) & (hz < high_hz)
    return np.average(hz[band], weights=power[band])


@given(st.integers(0, 10_000))
def test_every_measure_follows_its_recipe(seed):
    t_s, nn_ms = wandering(seed)
    lf_ms2, hf_ms2 = plain_band_powers(t_s, nn_ms)
    expected = {
        "hr_median_bpm": 60_000 / np.median(nn_ms),
        "sdnn_ms": np.std(nn_ms, ddof=1),
        "rmssd_ms": np.sqrt(np.mean(np.diff(nn_ms) ** 2)),
        "pnn50_pct": 100 * np.mean(np.abs(np.diff(nn_ms)) > 50.001),
        "lf_ms2": lf_ms2,
        "hf_ms2": hf_ms2,
        "lf_hf": lf_ms2 / hf_ms2,
        "dfa_a1": plain_dfa(nn_ms, range(4, 12)),
        "dfa_a2": plain_dfa(nn_ms, range(12, 65)),
    }
    for band, edges_hz in FW_HRV_BANDS_HZ.items():
        expected[f"fw_hrv_{band}_hz"] = plain_fw(t_s[t_s > 240], nn_ms[t_s > 240], *edges_hz)
    assert variability(t_s, nn_ms, 300) == pytest.approx(expected, rel=1e-8)
    assert {"hr_bpm", *expected} == {column.name for column in HEART_COLUMNS}


def test_tones_come_back_with_their_power_and_frequency():
    values = variability(*tones((40, 0.1), (20, 0.25)), 300)
    assert values["lf_ms2"] == pytest.approx(40**2 / 2, rel=0.01)
    assert values["hf_ms2"] == pytest.approx(20**2 / 2, rel=0.02)
    assert values["fw_hrv_sympathetic_hz"] == pytest.approx(0.1, abs=0.002)
    assert values["fw_hrv_parasympathetic_hz"] == pytest.approx(0.25, abs=0.002)


def test_holes_do_not_lower_the_power():
    t_s, nn_ms = tones((30, 0.25))
    kept = t_s % 33 < 26
    assert band_powers_ms2(t_s[kept], nn_ms[kept])[1] == pytest.approx(30**2 / 2, rel=0.12)


def test_no_difference_spans_a_rejected_interval():
    values = time_domain(np.array([800.0] * 30 + [np.nan] + [1000.0] * 30))
    assert values["rmssd_ms"] == values["pnn50_pct"] == 0


def test_a_step_of_exactly_50_ms_does_not_count():
    t_s = np.cumsum([0.8, 0.85] * 30)
    assert time_domain(1000 * np.diff(t_s))["pnn50_pct"] == 0


def test_a_paced_heart_has_no_exponent_ratio_or_frequency():
    t_s = np.arange(0.857, 300, 0.857)
    values = variability(t_s[1:], 1000 * np.diff(t_s), 300)
    unknown = {name for name, value in values.items() if np.isnan(value)}
    assert unknown == {"lf_hf", "dfa_a1", "dfa_a2", *FW_COLUMNS}


@pytest.mark.parametrize(("end_s", "count"), [(30, 0), (60, 9), (120, 9), (150, 13)])
def test_each_measure_waits_for_enough_beats(end_s, count):
    t_s, nn_ms = wandering(0)
    assert len(variability(t_s[t_s < end_s], nn_ms[t_s < end_s], end_s)) == count


def test_nothing_is_measured_when_most_intervals_were_rejected():
    t_s, nn_ms = wandering(0)
    assert variability(t_s, np.where(t_s % 10 < 4, nn_ms, np.nan), 300) == {}


def test_the_kubios_report_is_reproduced(data):
    nn_ms = np.loadtxt(data / "reference" / "kubios_rr_ms.txt")
    values = time_domain(nn_ms)
    assert (values["sdnn_ms"], values["rmssd_ms"]) == pytest.approx((92.79, 56.86), abs=0.005)
    assert scaling_exponent(nn_ms, 4, 12) == pytest.approx(1.3137, abs=5e-5)
    assert scaling_exponent(nn_ms, 13, 64) == pytest.approx(0.8112, abs=5e-5)


def test_physionets_dfa_example_is_reproduced(data):
    series = np.loadtxt(data / "reference" / "physionet_dfa_input.txt")
    log_boxes, expected = np.loadtxt(data / "reference" / "physionet_dfa_expected.txt").T
    sizes = [fluctuation(series, round(10**log_box)) for log_box in log_boxes]
    np.testing.assert_allclose(np.log10(sizes), expected, atol=1e-5)
