import numpy as np
import pytest

from somnocast.dsp.chunks import Samples
from somnocast.dsp.frontend.regrid import Grid


def place(values, rate_hz, size):
    grid, placed = Grid(250.0), []
    for start in range(0, len(values), size):
        first, out = grid.place(Samples("eeg", start / rate_hz, rate_hz, values[start:][:size]))
        assert first == len(placed)
        placed += list(out)
    return np.array(placed)


def test_samples_at_the_nominal_rate_pass_unchanged():
    values = np.random.default_rng(0).normal(size=1000).astype(np.float32)
    np.testing.assert_array_equal(place(values, 250.0, 7), values)


@pytest.mark.parametrize("rate_hz", [247.5, 252.5])
@pytest.mark.parametrize("size", [1, 73, 5000])
def test_a_drifting_clock_is_resampled_onto_true_time(rate_hz, size):
    placed = place(np.sin(2 * np.pi * 30 * np.arange(5000) / rate_hz), rate_hz, size)
    assert len(placed) == pytest.approx(5000 * 250 / rate_hz, abs=6)
    expected = np.sin(2 * np.pi * 30 * np.arange(len(placed)) / 250)
    np.testing.assert_allclose(placed[4:], expected[4:], atol=0.01)


def test_a_flat_lead_stays_exactly_flat_when_resampled():
    assert set(place(np.full(500, 0.375), 251.0, 25)) == {0.375}


def test_a_gap_moves_the_index_on_and_infinities_become_missing():
    grid = Grid(250.0)
    grid.place(Samples("eeg", 0.0, 250.0, np.zeros(250)))
    first, values = grid.place(Samples("eeg", 3.0, 250.0, np.array([1.0, np.inf, -1e300])))
    assert first == 750
    np.testing.assert_array_equal(values, [1.0, np.nan, np.nan])
