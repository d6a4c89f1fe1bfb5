import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.sleep.features.baseline import ASPECTS, BASELINE_EPOCHS, RunningBaseline
from somnocast.dsp.sleep.features.eeg import from_log_powers
from somnocast.dsp.sleep.features.vector import Features, feature_count


def follow(rows):
    aspects = np.empty((len(rows), rows.shape[1] * len(ASPECTS)), np.float32)
    RunningBaseline(rows.shape[1]).push(rows, aspects)
    return aspects


def test_baseline_is_that_of_the_last_eight_hours_even_with_ties():
    values = np.random.default_rng(0).normal(np.linspace(0, 5, 2500)).round(1)
    aspects = follow(values[:, None])
    for end in (1, 2, 30, BASELINE_EPOCHS, BASELINE_EPOCHS + 1, 2500):
        window = values[max(end - BASELINE_EPOCHS, 0) : end]
        found = dict(zip(ASPECTS, aspects[end - 1], strict=True))
        median = np.median(window)
        assert found["offset"] == pytest.approx(window[-1] - median)
        assert found["below"] == pytest.approx(median - np.quantile(window, 0.1, method="lower"))
        assert found["above"] == pytest.approx(np.quantile(window, 0.9, method="higher") - median)


def test_a_lost_epoch_enters_no_baseline():
    values = np.random.default_rng(1).normal(size=(200, 2))
    with_gap = follow(np.insert(values, [50] * 65, np.nan, axis=0))
    assert np.isnan(with_gap[50:115]).all()
    np.testing.assert_array_equal(with_gap[115:], follow(values)[50:])


@given(st.lists(st.integers(1, 119), max_size=6, unique=True), st.floats(-30, 30))
def test_features_depend_on_neither_chunking_nor_gain(cuts, log_gain):
    logs = np.random.default_rng(2).normal(size=(120, 5))
    whole = Features("eeg").push(from_log_powers(logs))
    features = Features("eeg")
    parts = [features.push(from_log_powers(p + log_gain)) for p in np.split(logs, sorted(cuts))]
    assert whole.shape == (120, feature_count("eeg"))
    np.testing.assert_allclose(np.concatenate(parts), whole, atol=1e-5)
