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
    } | dict.fromkeys(["n1_min", "n2_min", "n1_pct", "n2_pct", "undivided_light_min"])


def test_a_night_without_signal_is_not_a_night_without_sleep():
    assert sleep_statistics(hypnogram((UNSCORED, 60)))["total_sleep_min"] is None
    awake = sleep_statistics(hypnogram((WAKE, 60)))
    assert (awake["total_sleep_min"], awake["sleep_latency_min"]) == (0, None)


def test_light_sleep_is_divided_as_far_as_five_stages_are_known():
    w, n1, n2, n3 = range(4)
    aasm = hypnogram((w, 5), (n1, 4), (n2, 26), (UNSCORED, 10), (n3, 10))
    found = sleep_statistics(hypnogram((WAKE, 5), (LIGHT, 40), (DEEP, 10)), aasm)
    assert (found["n1_min"], found["n2_min"], found["undivided_light_min"]) == (4, 26, 10)
    assert (found["n1_pct"], found["n2_pct"]) == (8, 52)
    assert sleep_statistics(hypnogram((LIGHT, 5)), hypnogram((UNSCORED, 5)))["n2_min"] is None
