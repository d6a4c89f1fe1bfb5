import numpy as np
import pytest
from eeg import background, during, run_eeg, tone

from somnocast.dsp.brain.mains import MainsFilter
from somnocast.dsp.records import Fault


@pytest.mark.parametrize("amplitude_uv", [80, 375, 1000])
@pytest.mark.parametrize(("hum_hz", "rate_hz"), [(50.1, 100), (50, 128), (59.9, 200), (60, 250)])
def test_an_eeg_under_hum_gives_the_measures_that_it_gives_without(hum_hz, rate_hz, amplitude_uv):
    eeg = background(90, rate_hz) + tone(22, 30, 90, rate_hz) * during(45, 52, 90, rate_hz)
    clean = run_eeg(eeg, rate_hz)
    found = run_eeg(eeg + tone(hum_hz, amplitude_uv, 90, rate_hz) + 7000, rate_hz)
    assert not found.faults[5:].any()
    assert found.activations == clean.activations != []
    assert found.epochs[1].values | {"f_eeg_hz": 0} == pytest.approx(
        clean.epochs[1].values | {"f_eeg_hz": 0}, rel=0.03
    )


def test_an_eeg_without_hum_is_left_untouched():
    eeg = background(30, 256)
    filtered = eeg.copy()
    MainsFilter(256).push(eeg, filtered, np.arange(61) * 128)
    np.testing.assert_array_equal(filtered, eeg)


@pytest.mark.parametrize("hiss_uv", [0, 1, 20])
def test_a_loose_lead_that_picks_up_only_hum_gives_nothing(hiss_uv):
    hiss = np.random.default_rng(0).normal(0, hiss_uv, 250 * 300)
    run = run_eeg(hiss + tone(50.02, 500, 300, 250), 250)
    assert np.mean(run.faults == Fault.MAINS) > 0.95
    assert all(epoch.band_powers is None for epoch in run.epochs)


def test_hum_that_the_rate_aliases_into_the_bands_is_a_fault_and_alpha_is_not():
    assert (run_eeg(background(60, 70) + tone(60, 200, 60, 70), 70).faults[2:] == Fault.MAINS).all()
    assert not run_eeg(background(60, 70) + tone(10, 30, 60, 70), 70).faults.any()


def test_a_dropout_in_strong_hum_spoils_its_second():
    values = background(60, 250) + tone(50, 400, 60, 250)
    values[40 * 250 + 100 : 40 * 250 + 103] = np.nan
    assert run_eeg(values, 250).faults[40] == Fault.MAINS
