import numpy as np
import pytest
from coupled_epochs import heart_epoch

from somnocast.dsp.coupling.lag_inputs import CardiacWindow


def measures(epochs):
    window = CardiacWindow()
    return np.array([window.push(epoch) for epoch in epochs])


def test_an_epoch_counts_in_exactly_nine_rows():
    hr_bpm = measures(heart_epoch(n, hr_bpm=69.0 if n == 12 else 60.0) for n in range(24))[:, 0]
    assert np.isnan(hr_bpm[:8]).all()
    assert hr_bpm[8:].tolist() == [60] * 4 + [61] * 9 + [60] * 3


def test_lf_reaches_below_the_standard_band():
    def rr_ms(t_s):
        return 1000 + 40 * np.sin(2 * np.pi * 0.03 * t_s) + 20 * np.sin(2 * np.pi * 0.2 * t_s)

    _, sdnn_ms, ln_lf, ln_hf = measures(heart_epoch(n, rr_ms) for n in range(9))[-1]
    assert [sdnn_ms**2, np.exp(ln_lf), np.exp(ln_hf)] == pytest.approx([1000, 800, 200], rel=0.04)


def test_heart_rate_alone_gives_no_variability():
    last = measures(heart_epoch(n, None) for n in range(9))[-1]
    assert last[0] == 60
    assert np.isnan(last[1:]).all()


def test_a_lost_lead_empties_its_epochs_and_any_window_that_it_fills_a_third_of():
    lost = {"rr_ms": lambda t_s: t_s * np.nan, "quality": 0.0, "hr_bpm": np.nan}
    rows = measures(heart_epoch(n, **(lost if 10 <= n < 13 else {})) for n in range(21))
    assert np.flatnonzero(np.isfinite(rows).any(axis=1)).tolist() == [8, 9, 19, 20]
