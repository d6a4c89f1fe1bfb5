from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from somnocast.dsp.records import Epoch, Event
from somnocast.dsp.stages import STAGE_TABLE
from somnocast.stream.mqtt.night import MAX_EPOCHS, BedNight, NightSoFar

NAMES = {stage.letter: stage.name for stage in STAGE_TABLE}


def staged(number, letter):
    return Epoch(number, 30.0 * (number + 1), {"stage": NAMES.get(letter)})


def asleep_after_each(letters, **onsets):
    """1, 0 or - for each epoch. `onsets` gives the epoch of each kind's onset."""
    night, states = NightSoFar(), ""
    for number, letter in enumerate(letters):
        night.take(staged(number, letter))
        for kind in (kind for kind, at in onsets.items() if at == number):
            night.take(Event(30.0 * (number + 1), "onset", kind))
        states += {True: "1", False: "0", None: "-"}[night.state().asleep]
    return states


@pytest.mark.parametrize(
    ("letters", "onsets", "expected"),
    [
        ("WWWWWWWWLLLLWLWWLL", {"sleep": 10}, "------000011111111"),
        ("LLLLLLLLWWWWLW", {"wake": 9}, "------11100000"),
        ("LRRR", {"rem": 2}, "--11"),
        ("WWWWWWWLLLLLLLLLLL", {}, "------000000000011"),
        ("LLLLLLL???LL????LLLLLLL", {}, "------111111111-------1"),
    ],
    ids=["steady", "wakes", "rem is sleep", "missed onset", "lost signal"],
)
def test_asleep_follows_the_onsets_and_is_unknown_without_signal(letters, onsets, expected):
    assert asleep_after_each(letters, **onsets) == expected


@given(st.text("WLDR", max_size=200))
def test_without_onsets_a_state_lasts_five_minutes_at_least(letters):
    states = asleep_after_each(letters)
    changes = [at for at in range(1, len(states)) if states[at] != states[at - 1]]
    assert all(b - a >= 10 for a, b in pairwise(changes))


def test_missed_epochs_keep_their_place_and_repeated_ones_are_passed_over():
    night = NightSoFar([staged(1, "W"), staged(4, "D")])
    assert not night.take(staged(4, "R"))
    assert night.state() == BedNight(150.0, "?W??D", None)
    night.take(staged(10**6, "L"))
    assert night.state().stages == "?" * (MAX_EPOCHS - 1) + "L"
