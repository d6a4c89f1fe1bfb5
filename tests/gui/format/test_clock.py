from datetime import datetime

from hypothesis import given
from hypothesis import strategies as st

from somnocast.gui.format.clock import Clock, duration_text


def test_ticks_fall_on_round_times_across_midnight():
    clock = Clock(datetime(2026, 3, 14, 22, 41, 7, 300_000))
    ticks = clock.ticks(0, 4 * 3600, most=5)
    assert [clock.text(t_s) for t_s in ticks] == ["23:00", "00:00", "01:00", "02:00"]


def test_without_a_start_the_time_is_elapsed_time():
    assert Clock().text(26 * 3600 + 65, seconds=True) == "+26:01:05"


def test_durations_take_the_unit_that_reads_best():
    assert [duration_text(s) for s in (90, 150, 3900)] == ["90 s", "2 min", "1 h 05 min"]


@given(st.floats(0, 1e6), st.floats(60, 1e7), st.integers(2, 20))
def test_ticks_stay_in_the_span_and_never_crowd(start_s, span_s, most):
    ticks = Clock().ticks(start_s, start_s + span_s, most)
    assert len(ticks) <= most + 1
    assert all(start_s <= t_s <= start_s + span_s + 0.01 for t_s in ticks)
