import numpy as np
import pytest
from heartbeats import QRS, annotated, beat_times, ecg

from somnocast.dsp.chunks import Channel
from somnocast.dsp.heart.processors import EcgProcessor
from somnocast.dsp.records import Fault

RATE_HZ = 256
BEATS_S = beat_times(60)
CLEAN = ecg(BEATS_S, 60)
T_S = np.arange(len(CLEAN)) / RATE_HZ
WHITE = np.random.default_rng(1).normal(size=len(CLEAN))
SPOILED = {
    "missing": (Fault.MISSING, CLEAN * np.nan),
    "constant": (Fault.FLAT, CLEAN * 0 + 3),
    "all but constant": (Fault.FLAT, WHITE * 0.001),
    "at the rails": (Fault.CLIPPED, np.clip(CLEAN + 8 * np.sin(7 * T_S), -2, 2)),
    "overdriven": (Fault.CLIPPED, np.clip(10 * (CLEAN - CLEAN.mean()), -1, 1)),
    "50 Hz on the ECG": (Fault.MAINS, CLEAN + 0.5 * np.sin(2 * np.pi * 50 * T_S)),
    "60 Hz alone": (Fault.MAINS, 0.1 * np.sin(2 * np.pi * 60 * T_S) + 0.01 * WHITE),
    "swinging": (Fault.MOVEMENT, CLEAN + 3 * np.sin(6 * T_S)),
    "muscle on the ECG": (Fault.NOISE, CLEAN + 0.3 * WHITE),
    "noise alone": (Fault.NOISE, 0.15 * WHITE),
}


def faults(values, rate_hz=RATE_HZ):
    return EcgProcessor(Channel("ecg", rate_hz), 0).push(values).faults


@pytest.mark.parametrize("gain", [1e-3, -1e3])
@pytest.mark.parametrize("name", SPOILED)
def test_each_fault_is_named_soon_and_ends_soon_at_any_gain(name, gain):
    fault, spoiled = SPOILED[name]
    found = faults(gain * np.where((T_S >= 20) & (T_S < 40), spoiled, CLEAN))
    assert set(found[:20] + found[43:]) == {Fault.NONE}
    assert set(found[22:40]) == {fault}


@pytest.mark.parametrize("values", [WHITE, WHITE * 1e-6, np.sin(2 * np.pi * 50 * T_S), T_S * 0])
def test_a_lead_that_never_showed_a_beat_is_not_good(values):
    assert Fault.NONE not in faults(values)


def test_a_pause_of_the_heart_is_no_fault():
    assert set(faults(ecg(BEATS_S[BEATS_S < 30], 60))) == {Fault.NONE}


def test_quiet_after_a_fault_is_not_taken_for_a_pause():
    values = ecg(BEATS_S[BEATS_S < 30], 60)
    values[30 * RATE_HZ : 32 * RATE_HZ] = 0
    assert Fault.NONE not in faults(values)[30:]


@pytest.mark.parametrize("hr_bpm", [42, 60, 200])
@pytest.mark.parametrize("step_mv", [1e-6, 0.005, 0.05])
def test_a_noiseless_or_coarse_ecg_is_neither_flat_nor_clipped(hr_bpm, step_mv):
    waves = (QRS[1], (min(0.25, 30 / hr_bpm), 0.04, 0.3))
    values = ecg(beat_times(60, hr_bpm), 60, waves=waves, noise_mv=0)
    assert set(faults(np.round(values / step_mv) * step_mv)) == {Fault.NONE}


@pytest.mark.parametrize("step_mv", [0.005, 0.05])
@pytest.mark.parametrize("record", ["103", "107", "117", "119", "232"])
def test_a_good_real_ecg_has_hardly_a_fault_however_odd_its_rhythm(data, record, step_mv):
    values, _, _ = annotated(data / "ecg" / "mitdb" / record, 600)
    found = faults(np.round(values / step_mv) * step_mv, 360)
    assert found.count(Fault.NONE) > 0.98 * len(found)
    assert not {Fault.FLAT, Fault.CLIPPED} & set(found)


def test_real_electrode_noise_is_seen_where_it_was_added(data):
    values, _, _ = annotated(data / "ecg" / "nstdb" / "118e06", 540)
    faulty = np.array(faults(values, 360)) != Fault.NONE
    assert faulty[300:420].mean() > 0.4
    assert faulty[:300].mean() < 0.01
