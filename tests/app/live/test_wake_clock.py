import time
from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sessions import epoch, store

from somnocast.app.live.wake_clock import WakeClock
from somnocast.stream.session.reader import SessionReader

MINUTE = timedelta(minutes=1)


@pytest.fixture(scope="module", autouse=True)
def berlin():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


def at(text):
    return datetime.fromisoformat(f"2026-{text}").astimezone()


def rings(clock, first, last):
    """What the wall clock shows at each wake-up, with no signal coming."""
    moments = (first + n * MINUTE for n in range((last - first) // MINUTE + 1))
    return [f"{now.astimezone():%d %H:%M}" for now in moments if clock.check(0.0, now)]


def restarted(clock, path, text, now, *, continued=True):
    store(path, [epoch(0), *filter(None, [clock.changed_fact()])])
    clock = WakeClock(text, now)
    clock.restore(SessionReader(path), continued=continued)
    return clock


@pytest.mark.parametrize("signal_began", [False, True])
@pytest.mark.parametrize(
    ("text", "evening", "expected"),
    [
        ("06:30-07:00", "01-10 23:00", "11 07:00"),
        ("23:50-00:20", "01-10 23:00", "11 00:20"),
        ("06:30-07:00", "03-28 23:00", "29 07:00"),
        ("06:30-07:00", "10-24 23:00", "25 07:00"),
        ("02:00-02:30", "10-24 23:00", "25 02:30"),
        ("+6:30-7:00", "03-28 23:00", "29 07:00"),
    ],
)
def test_it_rings_once_at_the_end_with_no_signal(text, evening, expected, signal_began):
    start = at(evening)
    clock = WakeClock(text, start)
    if signal_began:
        clock.begin(start)
    assert clock.pending == text
    assert rings(clock, start, start + 720 * MINUTE) == [expected]


def test_a_window_from_the_start_counts_from_the_first_sample():
    clock = WakeClock("+0:30-1:00", at("01-10 22:00"))
    clock.begin(at("01-10 22:20"))
    assert rings(clock, at("01-10 22:20"), at("01-11 02:00")) == ["10 23:20"]
    assert clock.pending == ""


def test_a_computer_that_slept_through_the_window_rings_when_it_wakes():
    clock = WakeClock("06:30-07:00", at("01-10 23:00"))
    clock.begin(at("01-10 23:00"))
    [event] = clock.check(3600.0, at("01-11 07:20"))
    assert (event.kind, event.t_s) == ("window_end", 500 * 60)


@pytest.mark.parametrize("text", ["06:30-07:00", "+7:30-8:00"])
@pytest.mark.parametrize("signal_began", [False, True])
@given(killed_min=st.integers(440, 500), away_min=st.integers(0, 29), light=st.booleans())
def test_a_restart_neither_skips_nor_repeats_the_ring(
    tmp_path_factory, text, signal_began, killed_min, away_min, light
):
    start = at("01-10 23:00")
    clock, events = WakeClock(text, start), []
    if signal_began:
        clock.begin(start)
    for minute in range(430, 560):
        now = start + minute * MINUTE
        if killed_min <= minute < killed_min + away_min:
            continue
        if minute == killed_min + away_min:
            clock = restarted(clock, tmp_path_factory.mktemp("bed") / "a.somno", text, now)
            if signal_began:
                clock.begin(start)
        if light and signal_began:
            events += clock.push([epoch(2 * minute - 1, stage="light", p_light=0.95, p_wake=0.0)])
        events += clock.check(0.0, now)
    assert len(events) == 1


@pytest.mark.parametrize(("back", "expected"), [("07:40", ["11 07:40"]), ("09:00", [])])
def test_a_new_night_rings_for_a_window_that_was_just_missed(tmp_path, back, expected):
    text, now = "06:30-07:00", at(f"01-11 {back}")
    clock = WakeClock(text, at("01-10 23:00"))
    clock = restarted(clock, tmp_path / "a.somno", text, now, continued=False)
    assert rings(clock, now, at("01-12 08:00")) == [*expected, "12 07:00"]


def test_the_clock_rings_again_on_the_morning_after_a_closed_night():
    clock = WakeClock("06:30-07:00", at("01-10 23:00"))
    clock.begin(at("01-10 23:00"))
    assert rings(clock, at("01-10 23:00"), at("01-11 08:00")) == ["11 07:00"]
    clock.close_night(at("01-11 08:00"))
    assert rings(clock, at("01-11 08:00"), at("01-11 22:00")) == []
    clock.begin(at("01-11 22:00"))
    assert rings(clock, at("01-11 22:00"), at("01-12 12:00")) == ["12 07:00"]
