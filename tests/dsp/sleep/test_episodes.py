import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.sleep.episodes import INSIDE, OUTSIDE, EpisodeTrigger, OnsetDetector
from somnocast.dsp.stages import EPISODES, lettered_stages


def onsets(letters, probability=0.9):
    detector = OnsetDetector((len(EPISODES),))
    return [
        (epoch, list(EPISODES)[kind])
        for epoch, stage in enumerate(lettered_stages(letters))
        for kind in detector.push(
            np.full(len(EPISODES), probability), 0.6, INSIDE[stage], OUTSIDE[stage]
        ).nonzero()[0]
    ]


def warned(probabilities, allowed=lambda epoch: True):
    trigger = EpisodeTrigger((1,))
    return [
        epoch
        for epoch, p in enumerate(probabilities)
        if trigger.push(np.array([p]), np.array([0.3]), np.array([allowed(epoch)]))[0]
    ]


def test_an_episode_that_wavers_has_one_onset_and_the_opening_wake_has_none():
    assert onsets("WWLL" + "DDL" * 20) == [(2, "sleep"), (4, "deep")]


def test_an_unlikely_episode_has_no_onset():
    assert onsets("WWLLDDRR", probability=0.5) == []


def test_an_episode_ends_after_a_long_absence_but_not_after_a_lost_signal():
    assert onsets("R" + "L" * 20 + "R")[1:] == [(0, "rem"), (21, "rem")]
    assert onsets("R" + "L" * 19 + "R")[1:] == onsets("R" + "?" * 40 + "R")[1:] == [(0, "rem")]


def test_sleep_after_a_wake_onset_has_an_onset_again():
    assert onsets("L" * 20 + "WWWL") == [(0, "sleep"), (20, "wake"), (23, "sleep")]


@given(st.text("WLDR?", max_size=80))
def test_onsets_of_one_kind_are_more_than_five_minutes_apart(letters):
    found = onsets(letters)
    for kind in EPISODES:
        assert (np.diff([epoch for epoch, each in found if each == kind]) > 10).all()


def test_one_approach_gives_one_warning_however_long_it_lasts_or_wavers():
    assert warned([0.1] + [0.35, 0.25, np.nan] * 30) == [1]


def test_a_new_approach_warns_once_the_last_warning_has_lapsed():
    assert warned([0.4] + [0.01] * 19 + [0.4]) == [0, 20]
    assert warned([0.4] + [0.01] * 10 + [0.4]) == [0]


def test_a_warning_waits_until_it_is_allowed():
    assert warned([0.4] * 10, allowed=lambda epoch: epoch >= 4) == [4]
