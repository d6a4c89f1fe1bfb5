"""What bridges get wrong in their stamps and RR intervals."""

import numpy as np
import pytest
from lsl_night import BOOT, UNIX, Night, Run

from somnocast.dsp.chunks import Intervals

RR_MS = np.random.default_rng(0).normal(750, 30, 400).round()
BEATS_S = np.cumsum(RR_MS) / 1000


def intervals_ms(sent_s, values, declared_hz=0, **stated):
    run = Run("rr", 0, 1, declared_hz=declared_hz)
    run.end, run.sent, run.stamps, run.values = 400, sent_s, BOOT + sent_s, values
    night = Night(run, seconds=302, step=0.25, **stated)
    found = [c.rr_ms for c in night.chunks if isinstance(c, Intervals)]
    return np.concatenate(found)[1:], " ".join(night.inputs.remarks)


@pytest.mark.parametrize("base", [BOOT, UNIX])
def test_stamps_in_milliseconds_are_named_and_the_signal_is_read(base):
    run = Run("eeg", 0, 99, base=base)
    run.stamps *= 1000
    night = Night(run, seconds=60)
    assert len(night.error_s("eeg")) == pytest.approx(6000, abs=50)
    assert np.abs(night.error_s("eeg")).max() < 0.3
    assert "milliseconds" in night.inputs.remarks[-1]


@pytest.mark.parametrize("declared_hz", [0, 16])
@pytest.mark.parametrize("per_ms", [1, 0.001])
def test_an_interval_that_is_held_until_the_next_beat_counts_once(declared_hz, per_ms):
    sent_s = np.arange(BEATS_S[0], BEATS_S[-1] + 0.1, 1 / 16)
    held = RR_MS[np.searchsorted(BEATS_S, sent_s, side="right") - 1]
    assert (np.diff(RR_MS) == 0).any()
    rr_ms, remarks = intervals_ms(sent_s, held * per_ms, declared_hz)
    assert rr_ms == pytest.approx(RR_MS)
    assert "repeats each interval" in remarks


def test_bluetooths_ticks_are_recognised_or_stated():
    sent_s, ticks = np.ceil(BEATS_S), (RR_MS * 1.024).round()
    rr_ms, remarks = intervals_ms(sent_s, ticks)
    assert rr_ms[-250:] == pytest.approx(RR_MS[-250:], abs=0.5)
    assert "--rr-unit 1/1024" in remarks
    assert intervals_ms(sent_s, ticks, rr_unit="1/1024")[0] == pytest.approx(RR_MS, abs=0.5)


@pytest.mark.parametrize("true_ms", [RR_MS, np.full(400, 750.0)], ids=["varied", "paced"])
def test_true_milliseconds_in_packets_of_a_second_are_left_alone(true_ms):
    rr_ms, remarks = intervals_ms(np.ceil(np.cumsum(true_ms) / 1000), true_ms)
    assert rr_ms == pytest.approx(true_ms)
    assert "1024" not in remarks
    assert "repeats" not in remarks
