import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.heart.hrv.dfa import scaling_exponent
from somnocast.dsp.heart.hrv.whole_night import OverallHrv
from somnocast.dsp.heart.hrv.windowed import time_domain
from somnocast.dsp.records import Beat


def figures(nn_ms, ask_at=None):
    overall = OverallHrv()
    for index, value in enumerate(nn_ms):
        overall.push(Beat(index, 400.0 if np.isnan(value) else value, not np.isnan(value)))
        if index % 30 == 29:
            overall.close_epoch(index + 1, 0)
        if index == ask_at:
            overall.figures()
    return overall.figures()


@given(st.integers(0, 2**32), st.integers(300, 7000))
def test_the_running_sums_give_what_the_whole_series_gives(seed, count):
    random = np.random.default_rng(seed)
    nn_ms = 900 + 40 * random.standard_normal(count) + random.standard_normal(count).cumsum()
    nn_ms[random.random(count) < 0.05] = np.nan
    normal_ms = nn_ms[~np.isnan(nn_ms)]
    expected = time_domain(nn_ms) | {
        "beats": count,
        "irregular_min": 0,
        "intervals": len(normal_ms),
        "mean_rr_ms": normal_ms.mean(),
        "dfa_a1": scaling_exponent(normal_ms, 4, 11),
        "dfa_a2": scaling_exponent(normal_ms, 12, 64),
        "dfa_a1_kubios": scaling_exponent(normal_ms, 4, 12),
        "dfa_a2_kubios": scaling_exponent(normal_ms, 13, 64),
    }
    del expected["hr_median_bpm"]
    found = figures(nn_ms)
    assert found.pop("reason") is None
    assert found == pytest.approx(expected, rel=1e-5)
    assert figures(nn_ms, ask_at=count // 3) == figures(nn_ms)


@pytest.mark.parametrize("nn_ms", [[], [800.0] * 5, [np.nan] * 3000])
def test_too_few_intervals_give_only_their_count(nn_ms):
    known = {name for name, value in figures(nn_ms).items() if value is not None}
    assert known - {"irregular_min"} == {"beats", "intervals"}


def test_a_paced_heart_has_no_variability_and_no_exponent():
    paced = figures([857.1] * 500)
    assert (paced["sdnn_ms"], paced["rmssd_ms"], paced["dfa_a1"]) == (0, 0, None)


def test_analyze_reproduces_the_kubios_report(data, tmp_path, cli):
    path = data / "reference" / "kubios_rr_ms.txt"
    assert cli("analyze", path, "--out", "out").returncode == 0
    hrv = json.loads((tmp_path / "out" / path.stem / "summary.json").read_text())["hrv"]
    in_ms = [hrv[name] for name in ("mean_rr_ms", "sdnn_ms", "rmssd_ms")]
    assert in_ms == pytest.approx([707.54, 92.79, 56.86], abs=0.005)
    exponents = hrv["dfa_a1_kubios"], hrv["dfa_a2_kubios"]
    assert exponents == pytest.approx((1.3137, 0.8112), abs=5e-5)
