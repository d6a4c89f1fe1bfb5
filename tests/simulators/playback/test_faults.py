"""Each fault and device, through real LSL, LiveSource and the engine, against the known beats."""

import numpy as np
import pytest
from lsl_bed import beats_and_rows, play_all, unique_name

from somnocast.app.commands.options.playback import DEVICE_NAMES
from somnocast.dsp.chunks import Channel
from somnocast.dsp.errors import InputError
from somnocast.simulators.playback.devices import DEVICES
from somnocast.simulators.playback.faults import Faults, Span
from somnocast.simulators.playback.player import Player
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.lsl.selectors import Selectors

pytestmark = pytest.mark.live
SLEEPER = Sleeper(hours=185 / 3600, seed=1)
THIRD_EPOCH = (Span(60, 30),)
HARMLESS = {
    "bursts": Faults(burst_s=0.5, jitter_s=0.04),
    "drift": Faults(drift=0.01, jitter_s=0.01),
    "step back": Faults(step_back=True, jitter_s=0.01),
    "unix time": Faults(unix_time=True, only="brain"),
    "clock reset": Faults(clock_reset_s=70.0, only="heart"),
    "freeze": Faults(freezes=(Span(60, 20),)),
}
HARMFUL = {
    "dropout": Faults(dropouts=THIRD_EPOCH, only="heart"),
    "lead off": Faults(lead_off=THIRD_EPOCH, only="heart"),
    "mains": Faults(mains=THIRD_EPOCH, only="heart"),
    "mains on the EEG": Faults(mains=THIRD_EPOCH, only="brain"),
    "movement": Faults(movement=THIRD_EPOCH, only="brain"),
    "half missing": Faults(dropouts=(Span(0.05, 0.05, 0.1),), only="heart"),
    "restart": Faults(restarts=(Span(20, 10),), only="heart"),
}


def bed(speed=30, **options):
    name = unique_name()
    heart = {"rr": name} if options.get("devices") == ["polar-rr"] else {"ecg": name}
    if options.get("devices") == ["openbci"]:
        heart = {"ecg": f"{name}:2"}
    return Player(SLEEPER.recording(), speed, name, **options), Selectors(eeg=name, **heart)


@pytest.fixture(scope="module")
def after_fault():
    faults = HARMLESS | HARMFUL
    beds = [bed(12 if each.restarts else 30, faults=each) for each in faults.values()]
    return dict(zip(faults, play_all(beds, short_by_s=2), strict=True))


@pytest.fixture(scope="module")
def from_device():
    beds = [bed(devices=[key]) for key in DEVICES]
    return dict(zip(DEVICES, play_all(beds, short_by_s=2), strict=True))


@pytest.fixture(scope="module")
def clean_rows():
    return beats_and_rows(SLEEPER.recording().chunks())[1]


def assert_true_to_the_sleeper(receiver, clean_rows, within_s):
    beats, rows = beats_and_rows(receiver.chunks)
    late = [beat for beat in beats if 90 < beat.t_s < 175]
    true_s = SLEEPER.beat_t_s
    true_ms = np.diff(true_s) * 1000
    nearest = int(np.searchsorted(true_s, late[0].t_s))
    found_ms = np.array([beat.rr_ms for beat in late], dtype=float)
    errors_ms = {
        first: np.abs(true_ms[first - 1 : first - 1 + len(late)] - found_ms).mean()
        for first in range(nearest - 3, nearest + 3)
    }
    first = min(errors_ms, key=errors_ms.get)
    assert errors_ms[first] < 4
    assert abs(late[0].t_s - true_s[first]) < within_s
    for row, clean in zip(rows[3:6], clean_rows[3:6], strict=True):
        assert row["hr_bpm"] == pytest.approx(clean["hr_bpm"], rel=0.01)
        assert row["eeg_quality"] == pytest.approx(clean["eeg_quality"], abs=0.15)
        assert row["fw_eeg_total_hz"] == pytest.approx(clean["fw_eeg_total_hz"], rel=0.1)
    assert [health.dropped_samples for health in receiver.source.health()] == [0, 0]


@pytest.mark.parametrize("fault", HARMLESS)
def test_a_fault_of_timing_costs_no_sample_and_bends_no_interval(after_fault, clean_rows, fault):
    assert_true_to_the_sleeper(after_fault[fault], clean_rows, within_s=0.5)


@pytest.mark.parametrize("device", DEVICES)
def test_each_device_gives_the_sleepers_measures(from_device, clean_rows, device):
    assert_true_to_the_sleeper(from_device[device], clean_rows, within_s=1.2)


@pytest.mark.parametrize(
    ("device", "channel"),
    [
        ("muse", Channel("eeg", 256.0, "uV", "AF7")),
        ("polar", Channel("ecg", 130.0, "mV", "ECG")),
        ("opensignals", Channel("ecg", 1000.0, "mV", "ECGBIT0")),
        ("liveamp", Channel("eeg", 500.0, "uV", "C3")),
    ],
)
def test_each_devices_right_channel_is_chosen(from_device, device, channel):
    assert channel in from_device[device].chunks


@pytest.mark.parametrize("fault", ["dropout", "lead off", "mains", "movement"])
def test_a_spoilt_epoch_has_low_quality_and_spares_the_rest(after_fault, clean_rows, fault):
    rows = beats_and_rows(after_fault[fault].chunks)[1]
    spoilt, spared = ("ecg", "eeg") if HARMFUL[fault].only == "heart" else ("eeg", "ecg")
    assert rows[2][f"{spoilt}_quality"] < 0.3
    assert rows[2][f"{spared}_quality"] == clean_rows[2][f"{spared}_quality"]
    assert rows[:2] == clean_rows[:2]
    assert rows[5]["hr_bpm"] == pytest.approx(clean_rows[5]["hr_bpm"], rel=0.02)


def test_hum_on_the_eeg_is_filtered_out(after_fault, clean_rows):
    row = beats_and_rows(after_fault["mains on the EEG"].chunks)[1][2]
    assert row["eeg_quality"] > 0.9
    assert row["fw_eeg_total_hz"] == pytest.approx(clean_rows[2]["fw_eeg_total_hz"], rel=0.05)


def test_lost_samples_are_counted_and_invent_no_heart_rate(after_fault, clean_rows):
    assert after_fault["dropout"].source.health()[0].dropped_samples == 30 * 256
    receiver = after_fault["half missing"]
    assert receiver.source.health()[0].dropped_samples == pytest.approx(184 * 128, rel=0.02)
    for row, clean in zip(beats_and_rows(receiver.chunks)[1], clean_rows, strict=False):
        assert row["hr_bpm"] in (None, pytest.approx(clean["hr_bpm"], rel=0.05))


def test_measures_resume_in_their_place_after_a_restart(after_fault):
    receiver = after_fault["restart"]
    assert any("is back" in remark for remark in receiver.remarks)
    last_s = [beat.t_s for beat in beats_and_rows(receiver.chunks)[0] if 170 < beat.t_s < 180]
    true_s = [t_s for t_s in SLEEPER.beat_t_s if 170 < t_s < 180]
    assert last_s == pytest.approx(true_s, abs=0.02)


def test_a_device_needs_its_signal():
    with pytest.raises(InputError, match="--device polar sends ECG"):
        Player(SLEEPER.recording(), devices=["polar", "opensignals"])


def test_the_command_line_offers_every_device():
    assert set(DEVICE_NAMES) == set(DEVICES)
