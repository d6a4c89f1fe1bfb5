"""Warnings, onsets and the wake-up at the bedside."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import Qt
from screens import ASLEEP, ECG, good_second, post, strip
from sessions import epoch, status, warning

from somnocast.dsp.records import Event
from somnocast.dsp.sleep.outcomes import came_true
from somnocast.dsp.stages import TRANSITIONS, lettered_stages
from somnocast.gui.bed.forecast import current_forecast

EPISODE = replace(warning(300), horizon_s=600)
WAKE_UP = Event(300.0, "wake_up", "light", text="In light sleep")


def news(letters, *events):
    return current_forecast(events, lettered_stages(letters), 0.0, 30.0 * len(letters))


def stage(t_s, kind):
    return Event(t_s, "stage", kind, "light")


@pytest.mark.parametrize(
    ("letters", "change", "lead_s"),
    [
        ("LLLDD", stage(420, "deep"), 90),
        ("DD", stage(330, "deep"), None),
        ("LLLWW", stage(420, "wake"), None),
        ("L" * 8, stage(30, "light"), None),
    ],
)
def test_a_short_warning_comes_true_only_by_its_transition_in_its_time(letters, change, lead_s):
    forecast = news("L" * 10 + letters, *sorted((warning(300), change), key=lambda e: e.t_s))
    assert (forecast.lead_s if lead_s else forecast) == lead_s


def test_an_episodes_warning_outlasts_a_flicker_but_not_waking_or_its_horizon():
    assert (
        news("L" * 12 + "DLLL", EPISODE, stage(390, "deep"), stage(420, "light")).event == EPISODE
    )
    woke = Event(420.0, "onset", "wake", onset_s=330.0)
    assert news("L" * 11 + "W" * 14, EPISODE, woke) is None
    assert news("L" * 32, EPISODE) is None


@given(
    st.lists(st.tuples(st.sampled_from("WLDR?"), st.integers(1, 8)), max_size=4),
    st.sampled_from([*TRANSITIONS, "to_the_moon"]),
    st.sampled_from([None, 180, 600, 7]),
)
def test_came_true_is_said_only_by_the_one_rule(runs, kind, horizon_s):
    letters = "L" * 11 + "".join(letter * count for letter, count in runs)
    event = replace(warning(300, kind), horizon_s=horizon_s)
    if forecast := news(letters, event):
        assert (forecast.lead_s is not None) == came_true(lettered_stages(letters), event)


def test_a_warning_gives_way_to_its_onset_with_how_often_that_is_right(night):
    post(night, EPISODE)
    assert night.warning_banner.notice.title == "Deep sleep, 40% likely within 10 min"
    stages = [epoch(n, **ASLEEP | {"stage": "light" if n < 16 else "deep"}) for n in range(10, 24)]
    onset = Event(570.0, "onset", "deep", onset_s=480.0, precision=0.88)
    post(night, *stages, onset, *good_second(720), status(720))
    heading, title, detail = night.warning_banner.notice.lines
    assert (heading, title) == ("ONSET · 88% were right in validation", "Deep sleep onset")
    assert detail.endswith("foreseen 3 min ahead")
    assert strip(night, "Stage").marked == {"warning": [300], "onset": [480]}


@pytest.mark.parametrize(
    ("values", "events", "title", "shown"),
    [
        ({"p_deep_10min": 0.5}, [warning(30, "from_deep")], "Episode", 0.5),
        ({"p_deep_10min": 0.5}, [warning(30)], "Transition", 0.1),
        ({}, [], "Transition", 0.1),
    ],
)
def test_the_probabilities_shown_are_those_that_the_warnings_use(
    window, values, events, title, shown
):
    row = epoch(0, **ASLEEP, **values, p_to_deep=0.1, p_to_wake=0.0)
    post(window, ECG, row, *events, status(30))
    assert strip(window, title).curves["to_deep"].values.tolist() == [shown]


def test_no_warning_stands_while_no_signal_comes(night):
    post(night, EPISODE, status(310), after_s=10)
    assert night.warning_banner.notice.title == "No forecast"


def test_the_wake_up_rings_through_a_pause_until_it_is_stopped(qtbot, night):
    tones = []
    night.sound_button.speaker.play = tones.append
    night.sound_button.pause(15)
    post(night, replace(status(300), wake_window="06:30-07:00"))
    assert night.wake_window.text() == "Wake-up 06:30–07:00"
    post(night, replace(WAKE_UP, t_s=301.0), status(301))
    post(night, status(305), after_s=4)
    assert (tones, night.warning_banner.notice.title) == (["wake_up"] * 2, "Time to wake up")
    assert not night.wake_window.isVisible()
    with qtbot.waitSignal(night.awake_button.clicked):
        qtbot.keyClick(night, Qt.Key.Key_Space)
    post(night, status(309), after_s=4)
    assert (len(tones), night.awake_button.isVisible()) == (2, False)


@pytest.mark.parametrize(
    ("resumed_s", "t_s", "rings"), [(900, 300, False), (0, 0, True), (900, 901, True)]
)
def test_a_wake_up_rings_without_a_signal_but_not_from_a_nights_past(window, resumed_s, t_s, rings):
    post(window, status(resumed_s), replace(WAKE_UP, t_s=t_s), status(resumed_s + 1))
    assert window.awake_button.isVisible() == rings
