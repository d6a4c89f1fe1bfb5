import emd
import numpy as np
import pytest
from eeg import background, during, real_night, tone
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from somnocast.dsp.primitives.emd import MASKS_HZ, masked_modes

INNER = slice(256, -256)


def plain_sift(x):
    """With the envelopes level at both ends, as mirroring the outer extrema makes them."""
    for _ in range(20):
        turns = np.flatnonzero(np.diff(np.diff(x) > 0)) + 1
        mean = 0
        for knots in (turns[::2], turns[1::2]):
            mirrored = np.concatenate([-knots[::-1], knots, 2 * (len(x) - 1) - knots[::-1]])
            heights = np.concatenate([x[knots[::-1]], x[knots], x[knots[::-1]]])
            mean = mean + CubicSpline(mirrored, heights)(np.arange(len(x))) / 2
        x = x - mean
        if mean @ mean < 0.1 * (x @ x):
            break
    return x


def test_modes_match_a_plain_statement_of_the_recipe():
    residue = background(30)
    modes, amplitude, t_s = masked_modes(residue, 128), residue.std(), np.arange(3840) / 128
    for mode, mask_hz in zip(modes, MASKS_HZ, strict=False):
        masks = amplitude * np.cos(2 * np.pi * (mask_hz * t_s + np.arange(4)[:, None] / 4))
        expected = np.mean([plain_sift(residue + mask) - mask for mask in masks], axis=0)
        np.testing.assert_allclose(mode, expected, atol=1e-4 * amplitude)
        residue = residue - mode


@given(st.integers(0, 1000), st.integers(2, 30), st.floats(-12, 12), st.sampled_from([0, 1, 20]))
def test_modes_sum_back_to_the_signal(seed, duration_s, log_gain, rounding):
    values = background(duration_s, seed=seed)
    values = (np.round(values / rounding) if rounding else values) * 10**log_gain
    modes = masked_modes(values, 128)
    np.testing.assert_allclose(modes.sum(axis=0), values, atol=1e-12 * values.std())
    assert np.abs(modes).max() < 3 * np.abs(values).max()


def test_silence_has_silent_modes():
    modes = masked_modes(np.zeros(512), 128)
    assert not modes.any()


def test_tones_are_separated():
    fast, slow = tone(14, 10, 30), tone(0.9, 20, 30)
    modes = masked_modes(fast + slow, 128)
    assert np.std((modes[:3].sum(axis=0) - fast)[INNER]) < 0.05 * fast.std()
    assert np.std((modes[3:].sum(axis=0) - slow)[INNER]) < 0.05 * slow.std()
    assert np.corrcoef(modes[1, INNER], fast[INNER])[0, 1] > 0.99


def test_bursts_do_not_drag_the_slow_wave_into_their_mode():
    on = during(8, 10, 30) | during(20, 21, 30)
    bursts = tone(14, 15, 30) * on
    mode = masked_modes(bursts + tone(1, 40, 30), 128)[1]
    assert np.corrcoef(mode[INNER], bursts[INNER])[0, 1] > 0.97
    assert mode[during(11, 19, 30)].std() < 0.03 * mode[on].std()


@pytest.mark.parametrize("stage", ["W", "N2", "N3", "R"])
def test_modes_agree_with_the_emd_package(data, stage):
    values, stages = real_night(data)
    epoch = values.reshape(-1, 3840)[stages == stage][20]
    theirs = emd.sift.mask_sift(epoch, mask_freqs=np.array(MASKS_HZ) / 128, max_imfs=6)
    for ours, mode in zip(masked_modes(epoch, 128), theirs.T, strict=False):
        assert np.std((ours - mode)[INNER]) < 0.05 * mode.std()
