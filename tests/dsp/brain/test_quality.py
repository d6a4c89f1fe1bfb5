import numpy as np
import pytest
from eeg import background, during, real_night, real_run, run_eeg, times_s, tone

from somnocast.dsp.records import Fault

RATE_HZ, DURATION_S = 256, 90
CLEAN = background(DURATION_S, RATE_HZ)
NOISE = np.random.default_rng(1).normal(size=len(CLEAN))


def wave(frequency_hz, amplitude):
    return tone(frequency_hz, amplitude, DURATION_S, RATE_HZ)


DAMAGE = {
    "gap": (CLEAN * np.nan, Fault.MISSING),
    "constant": (CLEAN * 0 + 7, Fault.FLAT),
    "dither": (np.round(NOISE / 3) * 0.5, Fault.FLAT),
    "amplifier noise": (NOISE / 2, Fault.FLAT),
    "rails": (np.clip(CLEAN + wave(1, 150), -100, 100), Fault.CLIPPED),
    "50 Hz": (CLEAN + wave(50.4, 5000), Fault.MAINS),
    "60 Hz": (np.clip(CLEAN + wave(59.9, 2000), -1000, 1000), Fault.MAINS),
    "sway": (CLEAN + wave(1, 1500), Fault.MOVEMENT),
    "shaking": (CLEAN + wave(5, 250), Fault.MOVEMENT),
    "muscle": (CLEAN + 300 * NOISE, Fault.MOVEMENT),
}


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1e-6, 0), (-3e4, 1e9)])
@pytest.mark.parametrize("name", DAMAGE)
def test_each_fault_is_named_at_any_gain_and_ends_with_its_cause(name, gain, offset):
    damaged, fault = DAMAGE[name]
    values = np.where(during(40, 50, DURATION_S, RATE_HZ), damaged, CLEAN) * gain + offset
    faults = run_eeg(values, RATE_HZ, unit=None).faults
    assert not faults[:40].any()
    assert (faults[42:50] == fault).all()
    assert not faults[53 if "Hz" in name else 51 :].any()


@pytest.mark.parametrize("name", ["gap", "constant", "dither", "rails", "50 Hz"])
def test_a_lead_that_is_bad_from_the_start_gives_nothing(name):
    epoch = run_eeg(DAMAGE[name][0], RATE_HZ).epochs[1]
    assert epoch.quality == 0
    assert epoch.band_powers is None
    assert epoch.spectrum is None
    assert np.isnan(list(epoch.values.values())).all()


@pytest.mark.parametrize(
    "values",
    [
        CLEAN + wave(0.8, 200) * during(40, 90, DURATION_S, RATE_HZ),
        CLEAN - 250 * np.exp(-(((times_s(DURATION_S, RATE_HZ) - 45) / 0.2) ** 2)),
        CLEAN + wave(50, 25),
        CLEAN + 40 * times_s(DURATION_S, RATE_HZ),
        np.round(CLEAN / 4),
        np.where(np.arange(len(CLEAN)) % 700 < 5, np.nan, CLEAN),
        np.where(during(0, 45, DURATION_S, RATE_HZ), wave(10, 30), wave(2, 30)),
        np.where(during(0, 45, DURATION_S, RATE_HZ), wave(2, 30), wave(20, 30)),
    ],
    ids=["slow waves", "K-complex", "weak hum", "drift", "coarse", "drops", "slower", "faster"],
)
def test_usable_signal_is_kept(values):
    assert not run_eeg(values, RATE_HZ).faults.any()


@pytest.mark.parametrize("gain", [0.01, 100])
def test_a_change_of_gain_is_learnt_within_three_minutes(gain):
    faults = run_eeg(background(600) * np.where(during(300, 600, 600), gain, 1)).faults
    assert faults[310:400].all()
    assert not faults[480:].any()


@pytest.mark.parametrize("size", [0.3, 400])
def test_noise_from_a_loose_lead_never_becomes_the_norm(size):
    noise = np.random.default_rng(0).normal(0, size, 128 * 1200)
    faults = run_eeg(np.where(during(120, 1100, 1200), noise, background(1200))).faults
    assert faults[123:1100].all()
    assert not faults[1102:].any()


def test_a_lead_that_falls_to_a_loud_hiss_gives_nothing():
    noise = np.random.default_rng(0).normal(0, 2, 128 * 900)
    run = run_eeg(np.where(during(120, 900, 900), noise, background(900)))
    assert np.mean(run.faults[123:] == Fault.FLAT) > 0.95
    assert all(epoch.band_powers is None for epoch in run.epochs[4:])


def test_handling_at_the_start_is_soon_forgotten():
    faults = run_eeg(background(120) * np.where(during(0, 10, 120), 100, 1)).faults
    assert not faults[40:].any()


@pytest.mark.slow
def test_a_real_night_loses_its_flat_epochs_and_next_to_nothing_else(data):
    stages, run = real_night(data)[1], real_run(data)
    faults = run.faults.reshape(-1, 30)
    assert (faults[stages == "?"] == Fault.FLAT).all()
    assert [epoch.band_powers is None for epoch in run.epochs] == list(stages == "?")
    for stage in ("W", "N1", "N2", "N3", "R"):
        assert np.mean(faults[stages == stage] != Fault.NONE) < 0.005
