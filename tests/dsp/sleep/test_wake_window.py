import time
from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.errors import InputError
from somnocast.dsp.records import Epoch
from somnocast.dsp.sleep.wake_window import WakeUp, WakeWindow
from somnocast.dsp.stages import STAGES

EVENING = datetime(2026, 3, 14, 23, 0)


def epochs(stages, sure=0.97):
    for number, stage in enumerate(stages):
        values = {f"p_{name}": sure if name == stage else (1 - sure) / 3 for name in STAGES}
        yield Epoch(number, 30.0 * (number + 1), {"stage": stage} | (values if stage else {}))


def rings(text, stages, start=None, sure=0.97):
    wake_up = WakeUp(WakeWindow.from_text(text), start)
    return [(e.t_s, e.kind) for epoch in epochs(stages, sure) for e in wake_up.push(epoch)]


@pytest.fixture
def berlin(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


def test_it_rings_at_the_first_light_sleep_in_the_window():
    stages = ["light"] * 19 + ["deep"] * 5 + ["rem"] * 2 + ["light"] * 30
    assert rings("+0:10-0:20", stages) == [(810.0, "light")]


def test_a_doubtful_stage_is_enough_only_late_in_the_window():
    [(t_s, kind)] = rings("+0:10-0:40", ["light"] * 90, sure=0.5)
    assert 1200 < t_s < 2400
    assert kind == "light"


@pytest.mark.parametrize("stage", ["deep", "rem", None])
def test_it_rings_at_the_end_if_no_moment_comes(stage):
    assert rings("+0:10-0:20", [stage] * 60) == [(1200.0, "window_end")]
    late = EVENING + timedelta(seconds=7)
    assert rings("23:10-23:20", [stage] * 60, late) == [(1193.0, "window_end")]


@given(st.lists(st.sampled_from([*STAGES, None]), min_size=45, max_size=45), st.integers(0, 20))
def test_it_rings_once_and_within_the_window(stages, first_min):
    [(t_s, _)] = rings(f"+0:{first_min:02}-0:20", stages)
    assert 60 * first_min <= t_s <= 1200


def test_a_window_by_the_clock_comes_every_day():
    assert rings("23:10-23:20", ["wake"] * 3000, EVENING) == [(600.0, "wake"), (87000.0, "wake")]


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("06:30-07:00", (7.5, 8)),
        ("6:30 \N{EN DASH} 7:00", (7.5, 8)),
        ("23:45-00:15", (0.75, 1.25)),
        ("22:45-23:15", (-0.25, 0.25)),
        ("22:00-22:30", (23, 23.5)),
        ("07:00-07:00", (8, 8)),
        ("+6:30-7:00", (6.5, 7)),
        ("+25:00-+25:30", (25, 25.5)),
    ],
)
def test_a_window_lies_where_it_says(text, hours):
    assert WakeWindow.from_text(text).span_s(EVENING) == tuple(3600 * h for h in hours)


@pytest.mark.parametrize(
    ("evening", "text", "hours"),
    [
        (datetime(2026, 3, 28, 23), "06:30-07:00", (6.5, 7)),
        (datetime(2026, 3, 28, 23), "01:45-03:15", (2.75, 3.25)),
        (datetime(2026, 3, 28, 23), "02:30-03:00", (3, 3)),
        (datetime(2026, 10, 24, 23), "06:30-07:00", (8.5, 9)),
        (datetime(2026, 10, 24, 23), "01:45-03:15", (2.75, 5.25)),
        (datetime(2026, 10, 24, 23), "+6:30-7:00", (6.5, 7)),
    ],
)
def test_the_clock_is_followed_through_a_change_of_summer_time(berlin, evening, text, hours):
    span_s = WakeWindow.from_text(text).span_s(evening.astimezone())
    assert span_s == tuple(3600 * h for h in hours)


@pytest.mark.parametrize(
    "text",
    ["", "07:00", "7-8", "07:00-06:30", "+7:00-6:30", "06:30-+7:00", "24:00-24:30", "+0:00-0:00"],
)
def test_a_wrong_window_gets_an_example(text):
    with pytest.raises(InputError, match="Write 06:30-07:00"):
        WakeWindow.from_text(text)


def test_the_clock_needs_a_start():
    with pytest.raises(InputError, match=r"--wake \+6:30-7:00"):
        WakeUp(WakeWindow.from_text("06:30-07:00"), None)
