import numpy as np
import pytest

from somnocast.dsp.chunks import Gap
from somnocast.stream.clock.irregular import IntervalClock, RateClock

BOOT = 81_234.567


def beats(count, seed=0):
    rr_ms = np.rint(900 + np.random.default_rng(seed).normal(0, 50, count))
    return np.cumsum(rr_ms) / 1000, rr_ms


def notified(t_s):
    """A strap reports its new beats once a second."""
    return BOOT + np.ceil(t_s) + 0.05 * np.random.default_rng(1).random(10**5)[t_s.astype(int)]


def place(clock, stamps, values, together=1):
    """As they would arrive: those with one stamp together."""
    cuts = np.flatnonzero(np.diff(stamps))[::together] + 1
    pulls = zip(np.split(stamps, cuts), np.split(values, cuts), strict=True)
    chunks = [chunk for pull in pulls for chunk in clock.place(*pull)]
    values = [chunk.rr_ms if chunk.kind == "rr" else chunk.hr_bpm for chunk in chunks]
    return np.concatenate([chunk.t_s for chunk in chunks]), np.concatenate(values)


@pytest.mark.parametrize("ms_per_unit", [1, 1000])
def test_beats_follow_their_intervals_not_their_arrival(ms_per_unit):
    true_s, rr_ms = beats(2000)
    t_s, placed_ms = place(IntervalClock(BOOT), notified(true_s), rr_ms / ms_per_unit)
    assert placed_ms[-2000:] == pytest.approx(rr_ms)
    assert np.abs(np.diff(t_s[-2000:]) - rr_ms[1:] / 1000).max() < 0.02
    assert np.abs(t_s[-2000:] - true_s).max() < 1.1


def test_exact_stamps_are_kept_with_their_gaps():
    true_s, rr_ms = beats(100)
    rr_ms[[0, 50]] = np.nan
    true_s[50:] += 0.7
    t_s, placed_ms = place(IntervalClock(BOOT), BOOT + true_s, rr_ms)
    assert list(t_s) == list(np.round(true_s, 6))
    assert np.array_equal(placed_ms, rr_ms, equal_nan=True)


def test_a_dropout_is_never_bridged_by_an_interval():
    true_s, rr_ms = beats(300)
    kept = np.r_[:100, 108:300]
    clock = IntervalClock(BOOT - 5)
    t_s, placed_ms = place(clock, notified(true_s[kept]), rr_ms[kept])
    assert list(np.flatnonzero(np.isnan(placed_ms))) == [0, 101]
    assert t_s[-1] - 5 == pytest.approx(true_s[-1], abs=1.1)
    assert clock.dropped == pytest.approx(8, abs=2)


def test_a_backlog_is_no_dropout():
    true_s, rr_ms = beats(300)
    stamps = notified(np.where((true_s > 100) & (true_s < 105), 105, true_s))
    clock = IntervalClock(BOOT - 5)
    assert np.isnan(place(clock, stamps, rr_ms)[1]).sum() == 1
    assert clock.dropped == 0


@pytest.mark.parametrize("error", [-0.01, 0.01])
def test_a_strap_one_percent_off_stays_aligned_for_eight_hours(error):
    true_s, rr_ms = beats(32_000)
    t_s, placed_ms = place(IntervalClock(BOOT - 5), notified(true_s), rr_ms * (1 + error), 50)
    assert len(placed_ms) == 32_001
    assert np.abs(t_s[1000:] - 5 - true_s[999:]).max() < 1


@pytest.mark.parametrize("step_s", [-BOOT, 1.7e9])
def test_a_clock_reset_does_not_break_the_chain_of_beats(step_s):
    true_s, rr_ms = beats(400)
    t_s, _ = place(IntervalClock(BOOT), notified(true_s) + step_s * (true_s > 100), rr_ms)
    assert np.abs(t_s[-400:] - true_s).max() < 1.5


def test_fast_intervals_stamped_by_the_wall_clock_are_added_up():
    true_s, rr_ms = beats(1000)
    t_s, _ = place(IntervalClock(BOOT - 1), BOOT + true_s / 50, rr_ms)
    assert np.diff(t_s)[1:] == pytest.approx(rr_ms[1:] / 1000)


def test_a_zero_is_no_reading_but_moves_time_on():
    chunks = RateClock(BOOT).place(BOOT + np.array([0.0, 5, 10]), np.array([61.0, 0, 0]))
    assert list(chunks[0].hr_bpm) == [61]
    assert chunks[1:] == [Gap("hr", 10.0)]


def test_heart_rates_keep_their_order_through_a_clock_reset():
    true_s = np.arange(100) * 5.0
    t_s, _ = place(RateClock(BOOT), BOOT * (true_s < 200) + true_s, np.full(100, 60.0))
    assert (np.diff(t_s) > 0).all()
    assert np.abs(t_s - true_s).max() < 5


def test_fast_heart_rates_with_a_declared_rate_are_counted():
    t_s, _ = place(RateClock(BOOT, 1.0), BOOT + np.arange(300) / 100, np.full(300, 60.0))
    assert t_s[-1] == pytest.approx(299, abs=3)
