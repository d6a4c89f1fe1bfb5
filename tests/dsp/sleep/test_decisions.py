import numpy as np

from somnocast.dsp.sleep.decisions import TransitionTrigger, choose_stage
from somnocast.dsp.stages import DEEP, LIGHT, UNSCORED

EVEN = np.zeros(4)


def fired(probabilities, allowed=lambda epoch: True):
    trigger = TransitionTrigger((1,))
    return [
        epoch
        for epoch, p in enumerate(probabilities)
        if trigger.push(np.array([p]), np.array([0.2]), np.array([allowed(epoch)]))[0]
    ]


def test_stage_holds_through_a_near_tie_and_yields_to_a_clear_lead():
    assert choose_stage(np.array([0, 0.48, 0.52, 0]), EVEN, LIGHT) == LIGHT
    assert choose_stage(np.array([0, 0.48, 0.52, 0]), EVEN, UNSCORED) == DEEP
    assert choose_stage(np.array([0, 0.3, 0.7, 0]), EVEN, LIGHT) == DEEP


def test_one_approach_gives_one_warning_however_it_wavers():
    assert fired([0.1] + [0.21, 0.19] * 5) == [1]


def test_a_lapsed_warning_is_renewed_only_after_five_minutes():
    assert fired([0.3] * 25) == [0, 10, 20]


def test_a_new_approach_gives_a_new_warning():
    assert fired([0.3] * 3 + [0.05] * 4 + [0.3] * 3) == [0, 7]


def test_no_second_warning_while_the_first_may_come_true():
    assert fired([0.3, 0.01, 0.3, 0.01, 0.3, 0.01, 0.3]) == [0, 6]


def test_a_dropout_does_not_repeat_a_warning():
    assert fired([0.3] + [np.nan] * 7 + [0.3]) == [0]


def test_a_warning_waits_until_it_is_allowed():
    assert fired([0.3] * 10, allowed=lambda epoch: epoch >= 4) == [4]
