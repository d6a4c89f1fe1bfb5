import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.primitives.ring import RingBuffer


@given(st.integers(1, 20), st.lists(st.integers(0, 50), max_size=12))
def test_it_holds_the_latest_values_however_they_came(capacity, sizes):
    ring, everything = RingBuffer(capacity), [np.nan] * capacity
    for size in sizes:
        values = np.arange(size, dtype=float) + len(everything)
        ring.push(values)
        everything += list(values)
        np.testing.assert_array_equal(ring.latest(capacity), everything[-capacity:])
    assert ring.overflow == sum(max(size - capacity, 0) for size in sizes)


def test_values_overwritten_unread_are_counted():
    ring = RingBuffer(10)
    for _ in range(4):
        ring.push(np.zeros(4))
    assert ring.overflow == 6


def test_it_refuses_to_give_more_than_it_can_hold():
    with pytest.raises(ValueError, match="holds 10"):
        RingBuffer(10).latest(11)
