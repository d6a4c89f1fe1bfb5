import numpy as np
import pytest
from eeg import background, during, real_night, real_run, run_eeg, tone
from scipy.signal import hilbert

from somnocast.dsp.brain.waves import wave_measures
from somnocast.dsp.primitives.emd import masked_modes


def test_two_tones_give_their_amplitudes_and_frequencies():
    values = run_eeg(tone(1.5, 50, 60, 250) + tone(12, 10, 60, 250), 250).epochs[1].values
    assert values["slow_frequency_hz"] == pytest.approx(1.5, abs=0.01)
    assert values["slow_amplitude"] == pytest.approx(50, rel=0.04)
    assert values["fast_frequency_hz"] == pytest.approx(12, abs=0.05)
    assert values["fast_amplitude"] == pytest.approx(10, rel=0.06)


def test_frequency_is_weighted_by_amplitude():
    fast = np.where(during(0, 15, 30), tone(8, 30, 30), tone(16, 10, 30))
    values = wave_measures(np.float32(fast + tone(1, 30, 30)), [(0, 30)])
    assert values["fast_frequency_hz"] == pytest.approx((3 * 8 + 16) / 4, abs=0.2)


def test_measures_match_a_plain_statement_of_the_recipe():
    eeg = np.float32(background(30))
    modes = masked_modes(eeg, 128)
    power = np.abs(np.fft.rfft(modes)) ** 2
    mean_hz = power @ np.fft.rfftfreq(3840, 1 / 128) / power.sum(axis=1)
    found = wave_measures(eeg, [(0, 30)])
    waves = {"slow": ((mean_hz > 0.5) & (mean_hz <= 4), 8), "fast": (mean_hz > 4, 2)}
    for name, (members, width) in waves.items():
        smooth = np.convolve(modes[members].sum(axis=0), np.ones(width) / width, "same")
        analytic = hilbert(smooth)[127:-128]
        amplitude, hz = np.abs(analytic[1:]), np.diff(np.unwrap(np.angle(analytic))) * 64 / np.pi
        assert found[f"{name}_amplitude"] == pytest.approx(amplitude.mean(), rel=0.003)
        expected_hz = np.average(hz, weights=amplitude)
        assert found[f"{name}_frequency_hz"] == pytest.approx(expected_hz, rel=0.003)


def test_a_real_night_has_slower_waves_in_deep_sleep_and_weaker_fast_ones_in_rem(data):
    stages, run = real_night(data)[1], real_run(data)
    slow_hz, fast = run.column("slow_frequency_hz"), run.column("fast_amplitude")
    assert np.percentile(slow_hz[stages == "N3"], 75) < np.percentile(slow_hz[stages == "N2"], 25)
    assert np.percentile(fast[stages == "R"], 75) < np.percentile(fast[stages == "N2"], 25)
