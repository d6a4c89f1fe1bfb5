"""Each sample's value is the time at which it was truly taken, so every placement can be judged."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from somnocast.stream.clock.regular import SampleClock, first_sample_time, measure_rate

BOOT = 81_234.567
UNIX = 1_790_000_000.123


def true_times(seconds, rate_hz):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def in_packets(t_s, size, jitter_s, one_stamp, seed=0):
    """Stamped on arrival: all alike, or as liblsl does it, evenly back from the last."""
    packet = np.arange(len(t_s)) // size
    last = np.minimum((packet + 1) * size, len(t_s)) - 1
    delay_s = np.random.default_rng(seed).exponential(jitter_s, packet[-1] + 1)[packet]
    return (t_s[last] if one_stamp else t_s) + delay_s


class Placed:
    def __init__(self, stamps, truth_s, rate_hz, pull=None, **options):
        self.clock = SampleClock("ecg", rate_hz, first_sample_time(stamps, rate_hz))
        pull = pull or len(stamps)
        self.chunks = []
        for start in range(0, len(stamps), pull):
            numbers = np.arange(start, min(start + pull, len(stamps)), dtype=np.float32)
            self.chunks += self.clock.place(stamps[start : start + pull], numbers, **options)
        self.chunks += self.clock.flush()
        t_s = np.concatenate([c.t_s + np.arange(len(c.values)) / c.rate_hz for c in self.chunks])
        numbers = np.concatenate([chunk.values for chunk in self.chunks])
        self.t_s = t_s[np.isfinite(numbers)]
        self.truth_s = truth_s[numbers[np.isfinite(numbers)].astype(int)]
        self.error_s = self.t_s - self.truth_s
        self.gaps = np.flatnonzero(np.diff(self.t_s) > 1.5 / rate_hz)

    def worst_interval_error_ms(self, after_s=60):
        """Of intervals of about a second that no gap interrupts."""
        lag = round(self.clock.nominal_rate_hz)
        runs = np.searchsorted(self.gaps, np.arange(len(self.t_s)))
        counted = (runs[lag:] == runs[:-lag]) & (self.t_s[:-lag] >= after_s)
        return 1000 * np.abs(self.error_s[lag:] - self.error_s[:-lag])[counted].max(initial=0.0)


@pytest.mark.parametrize("base", [0.5, BOOT, UNIX])
@pytest.mark.parametrize("rate_hz", [130.0, 256.0, 1000.0, 199.9])
def test_exact_stamps_pass_through_on_the_nominal_grid(base, rate_hz):
    t_s = true_times(100, rate_hz)
    placed = Placed(base + t_s, t_s, rate_hz, pull=777)
    assert len(placed.t_s) == len(t_s)
    assert np.abs(placed.error_s).max() < 1e-9
    assert {chunk.rate_hz for chunk in placed.chunks} == {rate_hz}


@given(st.lists(st.tuples(st.integers(1, 4990), st.integers(1, 700))), st.integers(1, 900))
@pytest.mark.slow
def test_with_exact_stamps_every_missing_sample_is_a_counted_gap(holes, pull):
    t_s = true_times(20, 250.0)
    kept = np.ones(len(t_s), dtype=bool)
    for start, length in holes:
        kept[start : start + length] = False
    kept[-1] = True
    placed = Placed(BOOT + t_s[kept], t_s[kept], 250.0, pull)
    assert placed.t_s == pytest.approx(t_s[kept], abs=1e-9)
    assert placed.clock.dropped == np.count_nonzero(~kept)


def test_samples_that_are_on_time_are_never_held_back():
    t_s = true_times(300, 256.0)
    stamps = BOOT + in_packets(t_s, 32, 0.005, one_stamp=False)
    clock = SampleClock("eeg", 256.0, stamps[0])
    for start in range(0, len(t_s), 32):
        chunks = clock.place(stamps[start : start + 32], t_s[start : start + 32])
        assert sum(len(chunk.values) for chunk in chunks) == 32


@pytest.mark.parametrize(("size", "jitter_s"), [(1, 0.002), (25, 0.02), (256, 0.03), (1280, 0.05)])
def test_jitter_alone_leaves_the_samples_on_the_nominal_grid(size, jitter_s):
    t_s = true_times(900, 256.0)
    placed = Placed(BOOT + in_packets(t_s, size, jitter_s, one_stamp=False), t_s, 256.0, 256)
    assert len(placed.t_s) == len(t_s)
    assert np.abs(placed.error_s).max() < 1e-9


@pytest.mark.parametrize(("error", "hours"), [(-0.01, 1), (0.01, 8)])
@pytest.mark.slow
def test_one_percent_clock_error_stays_aligned_all_night_with_right_intervals(error, hours):
    t_s = true_times(hours * 3600, 130 * (1 + error))
    placed = Placed(BOOT + in_packets(t_s, 13, 0.02, one_stamp=False), t_s, 130.0)
    assert len(placed.t_s) == len(t_s)
    assert np.abs(placed.error_s).max() < 0.4
    assert abs(placed.error_s[-1]) < 0.05
    assert placed.worst_interval_error_ms() < 3
    assert placed.worst_interval_error_ms(after_s=600) < 0.5
    assert placed.clock.dropped == 0


@pytest.mark.parametrize("true_rate_hz", [127.0, 129.9, 131.0])
@pytest.mark.parametrize("pull", [73, 50])
def test_polar_bursts_with_stamps_that_step_back_give_the_true_rate(true_rate_hz, pull):
    t_s = true_times(900, true_rate_hz)
    stamps = BOOT + in_packets(t_s, 73, 0.04, one_stamp=True)
    stamps[np.arange(len(t_s)) // 73 % 11 == 5] -= 0.9
    placed = Placed(stamps, t_s, 130.0, pull)
    assert (len(placed.t_s), len(placed.gaps)) == (len(t_s), 0)
    assert np.abs(placed.error_s).max() < 0.7
    assert placed.chunks[-1].rate_hz == pytest.approx(true_rate_hz, rel=5e-4)
    assert placed.worst_interval_error_ms() < 5


@pytest.mark.parametrize("lost_bursts", [1, 2, 18, 400])
def test_lost_bursts_leave_one_gap_in_their_place(lost_bursts):
    t_s = true_times(600, 128.5)
    stamps = BOOT + in_packets(t_s, 73, 0.03, one_stamp=True)
    kept = np.r_[: 73 * 300, 73 * (300 + lost_bursts) : len(t_s)]
    placed = Placed(stamps[kept], t_s[kept], 130.0, 73)
    assert list(placed.gaps) == list(np.flatnonzero(np.diff(placed.truth_s) > 0.1))
    assert placed.clock.dropped == pytest.approx(73 * lost_bursts, abs=15, rel=0.02)
    assert np.abs(placed.error_s).max() < 0.5


@pytest.mark.parametrize("catch_up_s", [0.01, 1.0, 4.0])
def test_a_stall_and_its_backlog_do_not_shift_the_rest_of_the_night(catch_up_s):
    t_s = true_times(300, 250.0)
    arrival_s = np.interp(
        t_s, [0, 100, 100.001, 104 + catch_up_s, 300], [0, 100, 104, 104 + catch_up_s, 300]
    )
    placed = Placed(BOOT + in_packets(arrival_s, 10, 0.005, one_stamp=True), t_s, 250.0, 10)
    assert np.abs(placed.error_s[placed.t_s > 125]).max() < 0.1
    assert (np.diff(placed.t_s) > 0).all()
    if catch_up_s < 2:
        assert (len(placed.t_s), placed.clock.dropped) == (len(t_s), 0)


@pytest.mark.parametrize("step_s", [-0.8, -30.0, -BOOT, UNIX])
def test_a_clock_reset_neither_loses_nor_moves_samples(step_s):
    t_s = true_times(200, 256.0)
    placed = Placed(BOOT + t_s + step_s * (t_s > 70), t_s, 256.0, 100)
    assert len(placed.t_s) == len(t_s)
    assert np.abs(placed.error_s).max() < 1e-6


def test_a_few_stamps_far_ahead_do_not_shift_the_rest_of_the_night():
    t_s = true_times(100, 256.0)
    placed = Placed(BOOT + t_s + 3 * ((t_s >= 40) & (t_s < 40.1)), t_s, 256.0, 100)
    assert np.abs(placed.error_s[placed.t_s > 55]).max() < 0.01


def test_a_leap_longer_than_the_caller_allows_is_a_clock_step():
    t_s = true_times(100, 256.0)
    placed = Placed(BOOT + t_s + 600 * (t_s > 40), t_s, 256.0, 100, longest_gap_s=10)
    assert np.abs(placed.error_s).max() < 1e-6


@pytest.mark.parametrize("speed", [1.5, 3, 20, 500])
@pytest.mark.parametrize("size", [1, 32, 2560])
def test_a_fast_source_stamped_by_the_wall_clock_is_counted(speed, size):
    t_s = true_times(300, 256.0)
    sent_s = in_packets(t_s / speed, size, 0.002, one_stamp=True)
    stamps = BOOT + sent_s - (size - 1 - np.arange(len(t_s)) % size) / 256
    placed = Placed(stamps, t_s, 256.0, 640)
    assert len(placed.t_s) == len(t_s)
    assert np.abs(placed.error_s).max() < 1e-6


def test_a_device_seven_percent_slow_is_followed_without_gaps():
    t_s = true_times(300, 93.0)
    placed = Placed(BOOT + in_packets(t_s, 1, 0.001, one_stamp=True), t_s, 100.0, 10)
    assert len(placed.gaps) == 0
    assert placed.worst_interval_error_ms(after_s=20) < 5


@pytest.mark.parametrize("packet", [1, 12, 73])
@pytest.mark.parametrize("share", [2, 5])
@pytest.mark.parametrize("jitter_s", [0.0, 0.01])
def test_missing_packets_are_counted_and_never_speed_the_signal_up(packet, share, jitter_s):
    t_s = true_times(300, 250.0)
    stamps = BOOT + in_packets(t_s, packet, jitter_s, one_stamp=False)
    kept = np.arange(len(t_s)) // packet % share != 1
    placed = Placed(stamps[kept], t_s[kept], 250.0, 25)
    assert placed.clock.end_s == pytest.approx(300, abs=3)
    assert placed.clock.dropped >= 0.95 * len(t_s) / share
    assert placed.worst_interval_error_ms(after_s=15) < 20


@given(st.lists(st.floats(-1e12, 1e12) | st.floats(0, 30) | st.just(np.nan), min_size=1), st.data())
def test_any_stamps_give_samples_that_never_overlap(stamps, data):
    stamps = np.repeat(stamps, data.draw(st.integers(1, 300)))
    clock = SampleClock("ecg", 100.0, 0.0)
    chunks = [*clock.place(stamps, np.ones(len(stamps))), *clock.flush()]
    ends_s = [0.0, *(chunk.end_s for chunk in chunks)]
    assert all(chunk.t_s > end_s - 1e-3 for chunk, end_s in zip(chunks, ends_s, strict=False))


@pytest.mark.parametrize(("true_rate_hz", "size"), [(129.2, 73), (500.4, 1), (250.0, 10)])
def test_an_undeclared_rate_is_measured(true_rate_hz, size):
    stamps = in_packets(true_times(7, true_rate_hz), size, 0.002, one_stamp=True)
    assert measure_rate(stamps) == pytest.approx(true_rate_hz, rel=0.015)
    assert measure_rate(stamps[: len(stamps) // 3]) is None
