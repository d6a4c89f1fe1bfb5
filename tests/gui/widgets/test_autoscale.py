import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from somnocast.gui.widgets.autoscale import Autoscale, full_height, typical_height

WAVE = np.sin(np.arange(500) / 5)


def follow(autoscale, values, seconds):
    return [autoscale.follow(values, t_s, full_height(values)) for t_s in seconds]


def test_the_scale_holds_through_changes_of_stage_and_a_movement():
    autoscale = Autoscale(0.0)
    bounds = follow(autoscale, WAVE, range(10))
    bounds += follow(autoscale, 0.6 * WAVE, range(10, 300))
    bounds += follow(autoscale, 30 * WAVE, range(300, 311))
    bounds += follow(autoscale, 1.3 * WAVE, range(311, 400))
    assert len(set(bounds)) == 1


@given(st.floats(-6, 6), st.floats(-1000, 1000))
def test_a_lasting_change_of_gain_and_offset_is_followed(log_gain, offset):
    autoscale = Autoscale(0.0)
    follow(autoscale, WAVE, range(10))
    values = 10**log_gain * (WAVE + offset)
    low, high = follow(autoscale, values, range(10, 200, 5))[-1]
    assert low < np.median(values) < high
    assert 0.25 < np.ptp(values) / (high - low) < 1.1


@given(st.lists(arrays(np.float32, st.integers(0, 8)), max_size=6))
def test_any_values_give_a_range_that_can_be_drawn(pages):
    autoscale = Autoscale(0.0)
    for t_s, values in enumerate(pages):
        page = values.astype(float)
        low, high = autoscale.follow(page, 20.0 * t_s, typical_height(page))
        assert 0 < high - low < np.inf
