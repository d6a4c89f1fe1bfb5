import json

import numpy as np
import pytest

from somnocast.dsp.records import Epoch, Event
from somnocast.dsp.sleep.outcomes import came_true, transition_starts_s
from somnocast.dsp.sleep.scoring import agreement
from somnocast.dsp.stages import DEEP, LIGHT, UNSCORED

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
