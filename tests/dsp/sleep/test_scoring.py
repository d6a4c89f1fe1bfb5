import json

import numpy as np
import pytest

from somnocast.dsp.records import Epoch, Event
from somnocast.dsp.sleep.outcomes import came_true, transition_starts_s
from somnocast.dsp.sleep.scoring import agreement, episode_outcomes
from somnocast.dsp.stages import AASM_STAGES, DEEP, LIGHT, UNSCORED

# Deep sleep starts at 300 s. Its second start, at 600 s, does not hold for a minute.
HYPNOGRAM = np.repeat([LIGHT, DEEP, LIGHT, DEEP, LIGHT, UNSCORED], [10, 5, 5, 1, 9, 2])


def warning(t_s):
    return Event(t_s, "warning", "to_deep")


def epochs(stages):
    return [Epoch(e, 30.0 * (e + 1), {"stage": stage}) for e, stage in enumerate(stages)]


def test_a_transition_must_hold_for_a_minute():
    assert transition_starts_s(HYPNOGRAM, "to_deep").tolist() == [300]
    assert transition_starts_s(HYPNOGRAM, "from_deep").tolist() == [450, 630]


@pytest.mark.parametrize(
    ("t_s", "expected"),
    [(90, False), (120, True), (270, True), (300, False), (540, False), (930, None), (9000, None)],
)
def test_a_warning_comes_true_30_to_180_s_ahead(t_s, expected):
    assert came_true(HYPNOGRAM, warning(t_s)) is expected


def test_warnings_are_counted_in_scored_epochs_with_the_earliest_lead():
    found = agreement(HYPNOGRAM, epochs(["light"] * 32), [*map(warning, (150, 270, 540, 960))])
    assert found["warnings"]["to_deep"] == {
        "transitions": 1,
        "hits": 1,
        "warnings": 3,
        "false": 1,
        "sensitivity": 1.0,
        "precision": 0.6667,
        "chance_precision": 0.2,
        "false_per_hour": 4.0,
        "median_lead_s": 150.0,
    }


def test_no_answer_counts_as_wrong():
    found = agreement(np.repeat([LIGHT, DEEP], 2), epochs(["light", "light", "deep", None]), [])
    assert found["confusion"]["deep"] == {"wake": 0, "light": 0, "deep": 1, "rem": 0, "none": 1}
    assert (found["accuracy"], found["kappa"]) == (0.75, 0.6)


@pytest.mark.parametrize("hypnogram", [[], [UNSCORED] * 3, [LIGHT]])
@pytest.mark.parametrize("stages", [[], ["light"] * 2])
def test_too_little_gives_empty_figures_that_are_still_json(hypnogram, stages):
    found = agreement(np.array(hypnogram, np.int8), epochs(stages), [])
    assert json.loads(json.dumps(found, allow_nan=False))["kappa"] is None


# Episodes of deep sleep begin at 1200 s and 2700 s. The minute at 300 s is too short for one.
LONG = np.repeat([LIGHT, DEEP, LIGHT, DEEP, LIGHT, DEEP, UNSCORED], [10, 2, 28, 20, 30, 10, 5])


def episode_warning(t_s):
    return Event(t_s, "warning", "to_deep", horizon_s=600)


def test_warnings_and_onsets_are_scored_against_episodes():
    events = [
        *map(episode_warning, (240, 600, 900, 3090)),
        *(Event(t_s, "onset", "deep") for t_s in (510, 1200, 1290, 3120)),
    ]
    assert episode_outcomes("deep", [(LONG, events)]) == {
        "episodes": 2,
        "warnings": 3,
        "came_true": 0.6667,
        "chance": round(40 / 68, 4),
        "foreseen": 0.5,
        "median_lead_s": 600.0,
        "onsets": 3,
        "onsets_right": 0.6667,
        "caught": 0.5,
        "median_delay_s": 0.0,
    }


def test_nights_are_pooled_by_their_counts():
    nights = [(LONG, [episode_warning(900)]), (LONG, [*map(episode_warning, (60, 120, 2640))])]
    found = episode_outcomes("deep", nights)
    assert (found["came_true"], found["foreseen"], found["median_lead_s"]) == (0.5, 0.5, 180)


def test_each_horizon_is_counted_in_its_own_place():
    events = [warning(1110), Event(1140, "warning", "to_deep", horizon_s=180), episode_warning(900)]
    found = agreement(LONG, epochs(["light"] * len(LONG)), events)
    assert found["warnings"]["to_deep"]["warnings"] == 2
    assert found["episodes"]["deep"]["warnings"] == 1


def aasm_agreement(expert, ours):
    codes = np.array([[*AASM_STAGES].index(s) if s else UNSCORED for s in expert], np.int8)
    rows = [Epoch(e, 30.0 * (e + 1), {"aasm_stage": stage}) for e, stage in enumerate(ours)]
    return agreement(np.full(len(expert), LIGHT, np.int8), rows, [], codes)["aasm"]


def test_five_stage_agreement_tells_n1_from_n2():
    found = aasm_agreement(["N1", "N1", "N2", "N2", None], ["N1", "N2", "N2", "N2", "W"])
    assert (found["epochs"], found["accuracy"], found["kappa"]) == (4, 0.75, 0.5)
    assert found["confusion"]["N1"] == {"W": 0, "N1": 1, "N2": 1, "N3": 0, "R": 0, "none": 0}


def test_five_stage_agreement_needs_n1_and_n2_on_both_sides():
    assert aasm_agreement(["W", None, "N3"], ["W", "N2", "N3"]) is None
    assert aasm_agreement(["W", "N2", "N3"], [None] * 3) is None
