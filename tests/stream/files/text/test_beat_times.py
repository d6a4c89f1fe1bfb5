"""Synthetic straps whose true beats are known."""

import numpy as np
import pytest

from somnocast.stream.files.text.beat_times import with_stamps

ARRIVALS = {
    "exact": lambda t_s, rng: t_s,
    "start of the interval": lambda t_s, rng: np.r_[t_s[0] - 1, t_s[:-1]],
    "whole seconds": lambda t_s, rng: np.floor(t_s),
    "a packet each second": lambda t_s, rng: np.ceil(t_s) + rng.uniform(0, 0.05, len(t_s)),
    "stalls": lambda t_s, rng: (
        np.where(t_s % 100 < 4, t_s // 100 * 100 + 4, t_s) + 0.01 * (t_s % 7)
    ),
    "drifting phone": lambda t_s, rng: t_s * 1.0005 + rng.uniform(0, 0.1, len(t_s)),
}


def night(seed, mean_ms):
    rng = np.random.default_rng(seed)
    rr_ms = np.r_[1000, np.round(mean_ms + rng.normal(0, 25, 4979))]
    return rng, np.cumsum(rr_ms) / 1000, rr_ms


@pytest.mark.parametrize("mean_ms", [600, 990, 1015, 1300])
@pytest.mark.parametrize("arrival", ARRIVALS)
def test_gaps_are_found_where_beats_were_lost_and_nowhere_else(arrival, mean_ms):
    rng, t_s, rr_ms = night(mean_ms, mean_ms)
    kept = np.delete(np.arange(len(t_s)), np.r_[1020:1025, 3020:3420])
    stamps_s = ARRIVALS[arrival](t_s, rng)
    placed_s, placed_ms = with_stamps(stamps_s[kept], rr_ms[kept])
    known = ~np.isnan(placed_ms)
    assert np.flatnonzero(~known).tolist() == [0, 1021, 3017]
    np.testing.assert_array_equal(placed_ms[known], rr_ms[kept])
    clock_s = stamps_s if arrival == "drifting phone" else t_s
    assert np.abs(placed_s[known] - clock_s[kept]).max() < 2


def test_one_lost_beat_shows_when_stamps_are_steady():
    rng, t_s, rr_ms = night(0, 900)
    stamps_s = t_s + rng.uniform(0, 0.1, len(t_s))
    _, placed_ms = with_stamps(np.delete(stamps_s, 700), np.delete(rr_ms, 700))
    assert np.flatnonzero(np.isnan(placed_ms)).tolist() == [0, 701]


def test_intervals_counted_in_1024ths_do_not_run_ahead_of_the_clock():
    rng, t_s, rr_ms = night(0, 900)
    placed_s, _ = with_stamps(t_s + rng.uniform(0, 0.3, len(t_s)), rr_ms * 1.024)
    assert np.abs(placed_s[1:] - t_s).max() < 2


@pytest.mark.parametrize("every_s", [2, 5, 12])
@pytest.mark.parametrize("counted_back", [True, False])
def test_intervals_that_come_in_batches_lose_only_what_was_lost(every_s, counted_back):
    rng, t_s, rr_ms = night(every_s, 1080)
    batch = (t_s // every_s).astype(int)
    stamps_s = (batch + 1) * every_s + rng.uniform(0, 0.2, batch.max() + 1)[batch]
    if counted_back:
        stamps_s -= t_s[batch.searchsorted(batch, "right") - 1] - t_s
    kept = ~np.isin(batch, [200, 201, 202, batch.max()])  # The last batch is not yet full.
    _, placed_ms = with_stamps(stamps_s[kept], rr_ms[kept])
    assert np.isnan(placed_ms).sum() == 2
    np.testing.assert_array_equal(placed_ms[~np.isnan(placed_ms)], rr_ms[kept])
