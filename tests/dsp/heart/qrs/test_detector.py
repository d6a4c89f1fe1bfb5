import numpy as np
import pytest
from heartbeats import P_WAVE, QRS, VENTRICULAR, annotated, beat_times, ecg, unmatched
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from somnocast.dsp.errors import InputError
from somnocast.dsp.heart.qrs.detector import BeatDetector

RATE_HZ = 256
BEATS_S = beat_times(90)
CLEAN = ecg(BEATS_S, 90)
T_S = np.arange(len(CLEAN)) / RATE_HZ


def detect(values, rate_hz=RATE_HZ):
    detector = BeatDetector(rate_hz)
    return np.concatenate([detector.push(values), detector.finish()])


def f1(truth_s, found_s):
    errors = len(unmatched(truth_s, found_s)) + len(unmatched(found_s, truth_s))
    return 1 - errors / (len(truth_s) + len(found_s))


def outside(t_s, start_s, end_s):
    return t_s[(t_s < start_s) | (t_s > end_s)]


def noise(band_hz, duration_s, seed=0):
    white = np.random.default_rng(seed).normal(size=duration_s * RATE_HZ)
    values = signal.sosfilt(signal.butter(2, band_hz, "band", fs=RATE_HZ, output="sos"), white)
    return values / values.std()


@pytest.mark.parametrize("rate_hz", [100, 125, 128.7, 130, 190, 200, 256, 360, 500, 1000, 2000])
def test_every_beat_is_placed_well_within_a_sample_at_any_rate(rate_hz):
    found_s = detect(ecg(BEATS_S, 90, rate_hz, noise_mv=0.003), rate_hz)["t_s"]
    np.testing.assert_allclose(found_s, BEATS_S, atol=0.001)
    assert np.std(found_s - BEATS_S) < 0.0003


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-9, 0), (-1e9, 0), (1000, 2e5)])
def test_polarity_gain_and_offset_change_nothing(gain, offset):
    np.testing.assert_allclose(detect(gain * CLEAN + offset)["t_s"], detect(CLEAN)["t_s"])


@pytest.mark.parametrize("hr_bpm", [22, 30, 45, 120, 180, 230])
def test_slow_and_fast_hearts_are_followed_from_the_first_beat(hr_bpm):
    truth_s = beat_times(60, hr_bpm, swing=0.02)
    waves = (*QRS, (min(0.25, 30 / hr_bpm), 0.035, 0.3))
    np.testing.assert_allclose(detect(ecg(truth_s, 60, waves=waves))["t_s"], truth_s, atol=0.005)


def test_beats_at_the_very_start_and_end_are_found():
    truth_s = np.linspace(0.06, 9.85, 11)
    np.testing.assert_allclose(detect(ecg(truth_s, 10))["t_s"], truth_s, atol=0.005)


def test_t_waves_taller_than_the_r_wave_are_not_beats():
    values = ecg(BEATS_S, 90, waves=(*QRS, (0.27, 0.04, 1.5)))
    np.testing.assert_allclose(detect(values)["t_s"], BEATS_S, atol=0.005)


@pytest.mark.parametrize("second_wave", [-1.0, 1.0])
def test_intervals_do_not_jump_between_two_waves_of_equal_size(second_wave):
    values = ecg(BEATS_S, 90, waves=((0, 0.01, 1.0), (0.045, 0.01, second_wave)), noise_mv=0.02)
    np.testing.assert_allclose(np.diff(detect(values)["t_s"]), np.diff(BEATS_S), atol=0.003)


def test_ventricular_tachycardia_is_counted_in_full():
    sinus_s, racing_s = BEATS_S[BEATS_S < 30], np.arange(30.2, 59.9, 0.32)
    values = ecg(sinus_s, 60) + ecg(racing_s, 60, waves=VENTRICULAR, noise_mv=0)
    assert f1(np.concatenate([sinus_s, racing_s]), detect(values)["t_s"]) > 0.99


@pytest.mark.parametrize("mains_hz", [50, 60, 49.8])
@pytest.mark.parametrize("rate_hz", [130, 256, 1000])
def test_hum_larger_than_the_ecg_hides_no_beat(mains_hz, rate_hz):
    values = ecg(BEATS_S, 90, rate_hz)
    values += 3 * np.sin(2 * np.pi * mains_hz * np.arange(len(values)) / rate_hz)
    np.testing.assert_allclose(detect(values, rate_hz)["t_s"], BEATS_S, atol=0.002)


@pytest.mark.parametrize("gain", [0.01, 0.1, 0.3, 3, 10, 100, -1, -0.1])
def test_a_sudden_change_of_gain_costs_at_most_a_beat(gain):
    found_s = detect(CLEAN * np.where(BEATS_S[40] + 0.5 < T_S, gain, 1))["t_s"]
    assert len(unmatched(BEATS_S, found_s)) + len(unmatched(found_s, BEATS_S)) <= 1


@pytest.mark.parametrize("start_s", [0, 30])
@pytest.mark.parametrize("filling", [np.nan, 0.0, 50 * noise((0.5, 20), 15), 1e30])
def test_beats_resume_at_once_after_a_gap_or_an_artefact(start_s, filling):
    values = CLEAN.copy()
    values[start_s * RATE_HZ : (start_s + 15) * RATE_HZ] = filling
    found_s = detect(values)["t_s"]
    assert len(unmatched(outside(BEATS_S, start_s - 0.5, start_s + 16), found_s)) == 0
    assert len(unmatched(outside(found_s, start_s - 0.2, start_s + 1), BEATS_S)) <= 1


def test_only_the_beat_after_a_gap_does_not_follow():
    values = CLEAN.copy()
    values[(BEATS_S[20] + 0.4 < T_S) & (BEATS_S[20] + 0.5 > T_S)] = np.nan
    values[::97] = np.nan
    peaks = detect(values)
    np.testing.assert_allclose(peaks["t_s"], BEATS_S, atol=0.01)
    assert np.flatnonzero(~peaks["follows"]).tolist() == [0, 21]


def beatless_leads(duration_s):
    rng = np.random.default_rng(1)
    t_s = np.arange(duration_s * RATE_HZ) / RATE_HZ
    hum = sum(np.sin(2 * np.pi * 50.02 * n * t_s) / n for n in (1, 2, 3))
    return {
        "flat": np.full(len(t_s), 0.37),
        "flickering": 0.005 * (rng.random(len(t_s)) < 0.004),
        "drifting in steps": np.round(np.sin(t_s / 9) * 20) * 0.005,
        "quiet": rng.normal(0, 0.01, len(t_s)),
        "white noise": rng.normal(0, 1, len(t_s)),
        "muscle": 0.3 * noise((20, 100), duration_s),
        "wander": noise((0.2, 3), duration_s),
        "mains": np.sin(2 * np.pi * 60 * t_s),
        "coarse mains": np.round(20 * np.sin(2 * np.pi * 60 * t_s)) / 20,
        "mains with harmonics": hum + rng.normal(0, 0.01, len(t_s)),
    }


@pytest.mark.parametrize("lead", beatless_leads(1))
def test_no_beat_is_invented_on_a_lead_without_any(lead):
    assert len(detect(beatless_leads(1200)[lead])) == 0


@pytest.mark.parametrize("lead", beatless_leads(1))
def test_beats_stop_within_four_seconds_of_a_lead_coming_off(lead):
    found_s = detect(np.concatenate([CLEAN, beatless_leads(120)[lead]]))["t_s"]
    assert len(found_s) <= len(BEATS_S) + 2
    assert found_s[-1] < 94


def test_p_waves_without_a_qrs_complex_are_not_beats():
    conducted_s = outside(BEATS_S, 30, 70)
    values = ecg(conducted_s, 90) + ecg(
        np.setdiff1d(BEATS_S, conducted_s), 90, waves=P_WAVE, noise_mv=0
    )
    np.testing.assert_allclose(detect(values)["t_s"], conducted_s, atol=0.005)


def test_beats_take_over_from_p_waves_that_were_all_there_was():
    conducted_s = BEATS_S[BEATS_S > 30]
    values = ecg(BEATS_S, 90, waves=P_WAVE, noise_mv=0.003) + ecg(
        conducted_s, 90, waves=QRS, noise_mv=0
    )
    found_s = detect(values)["t_s"]
    np.testing.assert_allclose(found_s[found_s > 40], BEATS_S[BEATS_S > 40], atol=0.005)


@given(st.lists(st.integers(0, 3000), max_size=60), st.sampled_from([100, 256, 1000]))
def test_chunking_changes_nothing(sizes, rate_hz):
    values = ecg(BEATS_S, 50, rate_hz, noise_mv=0.2)
    values[10 * rate_hz : 13 * rate_hz] = np.nan
    values[30 * rate_hz :] *= 0.05
    detector = BeatDetector(rate_hz)
    parts = [detector.push(part) for part in np.split(values, np.cumsum(sizes, dtype=int))]
    assert np.concatenate([*parts, detector.finish()]).tolist() == detect(values, rate_hz).tolist()


@pytest.mark.parametrize("rate_hz", [100, 119, 128, 139, 191])
def test_sample_by_sample_gives_the_same_peaks_each_with_the_sample_that_it_names(rate_hz):
    values = ecg(BEATS_S, 60, rate_hz, noise_mv=0.15)
    detector = BeatDetector(rate_hz)
    reports = [
        (count, peak)
        for count, value in enumerate(values, start=1)
        for peak in detector.push([value]).tolist()
    ]
    whole = BeatDetector(rate_hz).push(values)
    assert len(whole) > 40
    assert reports == list(zip(whole["known_at"], whole.tolist(), strict=True))


@pytest.mark.parametrize("rate_hz", [0, 64, 1e6, np.nan])
def test_an_unusable_rate_is_refused_with_the_range(rate_hz):
    with pytest.raises(InputError, match="needs 100 to"):
        BeatDetector(rate_hz)


@pytest.mark.parametrize("rate_hz", [130, 200, 360, 1000])
@pytest.mark.parametrize(
    ("record", "least_f1"),
    [
        ("mitdb/105", 0.995),
        ("mitdb/108", 0.99),
        ("mitdb/119", 0.998),
        ("mitdb/221", 0.998),
        ("nstdb/118e06", 0.985),
    ],
)
def test_real_beats_are_found_and_soon_reported(data, record, least_f1, rate_hz):
    values, truth_s, _ = annotated(data / "ecg" / record, 900)
    peaks = detect(-signal.resample_poly(values, rate_hz, 360), rate_hz)
    assert f1(truth_s, peaks["t_s"]) > least_f1
    assert np.median(peaks["known_at"] / rate_hz - peaks["t_s"]) < 0.38
