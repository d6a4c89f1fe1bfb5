import numpy as np
import pytest
from eeg import background, during, real_night, real_run, run_eeg, tone
from mne.filter import filter_data
from scipy import signal

from somnocast.dsp.brain.columns import BANDS_HZ, FW_EEG_BANDS_HZ, SPECTRUM_HZ


def plain_fw_hz(epoch, rate_hz, low_hz, high_hz):
    hz, density = signal.welch(epoch, rate_hz, "hamming", 10 * rate_hz, nfft=20 * rate_hz)
    band = (hz > low_hz - 1e-6) & (hz < high_hz + 1e-6)
    return density[..., band] @ hz[band] / density[..., band].sum(axis=-1)


def plain_band_powers(values, rate_hz):
    """The recipe of the Sleep-EDF tables: a zero-phase 0.5–30 Hz band-pass, then median Welch."""
    epochs = filter_data(values, rate_hz, 0.5, 30, verbose=False).reshape(-1, 30 * rate_hz)
    hz, density = signal.welch(epochs, rate_hz, "hamming", 4 * rate_hz, average="median")
    bands = [(hz >= low) & (hz < high) for low, high in BANDS_HZ.values()]
    return np.column_stack([density[:, band].sum(axis=1) / 4 for band in bands])


@pytest.mark.parametrize(
    ("band", "frequency_hz"),
    [("total", 6.3), ("delta", 0.9), ("theta", 5.2), ("alpha", 10), ("smr", 13.7), ("beta", 29)],
)
def test_fw_of_a_tone_is_its_frequency(band, frequency_hz):
    found = run_eeg(tone(frequency_hz, 30, 60, 200), 200).column(f"fw_eeg_{band}_hz")
    np.testing.assert_allclose(found, frequency_hz, atol=0.01)


def test_two_tones_give_their_power_weighted_frequency_and_their_powers():
    epoch = run_eeg(tone(2, 40, 60) + tone(10, 20, 60)).epochs[1]
    assert epoch.values["fw_eeg_total_hz"] == pytest.approx((4 * 2 + 10) / 5, abs=0.01)
    assert epoch.values["swa_uv2"] == pytest.approx(800, rel=0.005)
    assert epoch.values["f_eeg_hz"] == 2
    assert epoch.band_powers[0] / epoch.band_powers[2] == pytest.approx(4, rel=0.005)
    assert SPECTRUM_HZ[epoch.spectrum.argmax()] == 2
    assert epoch.spectrum.sum() / 4 == pytest.approx(1000, rel=0.005)


@pytest.mark.parametrize("rate_hz", [100, 256])
def test_fw_and_swa_match_welch_on_the_raw_samples(rate_hz):
    values = background(120, rate_hz) + 500
    run, epochs = run_eeg(values, rate_hz), values.reshape(4, -1)
    for band, edges_hz in FW_EEG_BANDS_HZ.items():
        expected = plain_fw_hz(epochs, rate_hz, *edges_hz)
        np.testing.assert_allclose(run.column(f"fw_eeg_{band}_hz"), expected, rtol=0.015)
    density = signal.welch(epochs, rate_hz, "hann", 10 * rate_hz)[1]
    np.testing.assert_allclose(run.column("swa_uv2"), density[:, 5:41].sum(axis=1) / 10, rtol=0.02)


def test_swa_is_empty_when_the_unit_is_unknown():
    assert np.isnan(run_eeg(background(30), unit=None).column("swa_uv2")).all()


def test_mean_frequency_is_the_mean_peak_of_the_last_nine_epochs():
    values = background(360) + tone(10, 30, 360) * during(0, 60, 360)
    passed = signal.sosfilt(
        signal.butter(2, 0.3, "highpass", fs=128, output="sos"), values - values[0]
    )
    peaks_hz = 0.5 + np.abs(np.fft.rfft(passed.reshape(12, 15, 256)))[..., 1:61].argmax(axis=2) / 2
    expected = [peaks_hz[max(k - 8, 0) : k + 1].mean() for k in range(12)]
    np.testing.assert_allclose(run_eeg(values).column("f_eeg_hz"), expected, atol=0.02)
    assert expected[0] == 10
    assert expected[-1] < 2


def test_fw_of_a_real_night_matches_welch_and_falls_with_depth(data):
    (values, stages), run = real_night(data), real_run(data)
    found = run.column("fw_eeg_total_hz")
    clean = np.array([epoch.quality == 1 for epoch in run.epochs])
    error = np.abs(found[clean] / plain_fw_hz(values.reshape(-1, 3840)[clean], 128, 0.5, 30.5) - 1)
    assert np.percentile(error, 95) < 0.04
    means = [np.mean(found[stages == stage]) for stage in ("W", "R", "N2", "N3")]
    assert means == sorted(means, reverse=True)


def test_band_powers_of_a_real_night_match_the_training_tables_recipe(data):
    epochs = real_run(data).epochs
    clean = [epoch.quality == 1 for epoch in epochs]
    found = np.array([epoch.band_powers for epoch in epochs if epoch.quality == 1])
    error = np.log(found / plain_band_powers(real_night(data)[0], 128)[clean])
    assert np.abs(error.mean(axis=0)).max() < 0.03
    assert error.std(axis=0).max() < 0.08
