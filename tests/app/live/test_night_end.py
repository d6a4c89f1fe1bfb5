from datetime import datetime, timedelta

import pytest
from sessions import epoch

from somnocast.app.config.schema import NightSettings
from somnocast.app.live.night_end import NightEnd
from somnocast.dsp.sleep.wake_window import WakeWindow

BEDTIME = datetime(2026, 1, 10, 23, 0).astimezone()


def closes_after_min(settings, *, usable_min=0, wake=None):
    """By the wall clock, with a sensor that goes on sending once it has been taken off."""
    end = NightEnd(settings, wake and WakeWindow.from_text(wake), BEDTIME)
    end.begin(BEDTIME)
    for minute in range(1, 1500):
        end.push([epoch(2 * minute - 1, ecg_quality=float(minute <= usable_min))])
        if end.reason(0.0, BEDTIME + timedelta(minutes=minute)):
            return minute
    return None


@pytest.mark.parametrize(
    ("settings", "usable_min", "expected_min"),
    [
        (NightSettings(), 100, None),
        (NightSettings(end="08:00"), 100, 540),
        (NightSettings(end="+1:30"), 1000, 90),
        (NightSettings(end_after_silence_min=20), 100, 120),
        (NightSettings(end_after_silence_min=20), 0, 20),
        (NightSettings(repeat=True), 100, 160),
        (NightSettings(end="08:00", repeat=True), 100, 160),
        (NightSettings(end="08:00", repeat=True), 1000, 540),
    ],
)
def test_a_night_closes_at_its_time_or_after_a_silence(settings, usable_min, expected_min):
    assert closes_after_min(settings, usable_min=usable_min) == expected_min


@pytest.mark.parametrize("settings", [NightSettings("06:45"), NightSettings(None, 20)])
@pytest.mark.parametrize("wake", ["06:30-07:00", "+7:30-8:00"])
def test_a_night_never_closes_before_its_wake_up_is_heard(settings, wake):
    assert closes_after_min(settings, usable_min=100, wake=wake) == 481


def test_tomorrows_wake_up_keeps_no_night_open():
    assert closes_after_min(NightSettings("08:00"), usable_min=500, wake="06:30-07:00") == 540


def test_a_fast_replay_closes_by_its_signal():
    end = NightEnd(NightSettings(end="+0:10"), None, BEDTIME)
    end.begin(BEDTIME)
    assert end.reason(599.0, BEDTIME) is None
    assert "set time" in end.reason(600.0, BEDTIME)
