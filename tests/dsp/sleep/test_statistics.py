import numpy as np

from somnocast.dsp.sleep.statistics import sleep_statistics
from somnocast.dsp.stages import DEEP, LIGHT, REM, UNSCORED, WAKE


def hypnogram(*runs):
    return np.array([stage for stage, minutes in runs for _ in range(2 * minutes)], dtype=np.int8)


def test_the_statistics_of_a_night_worked_out_on_paper():
    night = hypnogram(
        (WAKE, 10), (LIGHT, 40), (DEEP, 30), (UNSCORED, 5), (WAKE, 6), (REM, 10), (WAKE, 4)
    )
    assert sleep_statistics(night) == {
        "recording_min": 105,
        "total_sleep_min": 80,
        "sleep_efficiency_pct": 80,
        "sleep_latency_min": 10,
        "rem_latency_min": 81,
        "waso_min": 10,
        "awakenings": 2,
        "unscored_min": 5,
        "wake_min": 20,
        "light_min": 40,
        "deep_min": 30,
        "rem_min": 10,
        "light_pct": 50,
        "deep_pct": 37.5,
        "rem_pct": 12.5,
    }


def test_a_night_without_signal_is_not_a_night_without_sleep():
    assert sleep_statistics(hypnogram((UNSCORED, 60)))["total_sleep_min"] is None
    awake = sleep_statistics(hypnogram((WAKE, 60)))
    assert (awake["total_sleep_min"], awake["sleep_latency_min"]) == (0, None)
