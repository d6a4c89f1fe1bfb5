import json

import numpy as np
import pytest
from coupled_epochs import heart_epoch, measured

from somnocast.dsp.coupling.analysis import Coupling
from somnocast.dsp.coupling.stage_lag import CohortStageLag
from somnocast.dsp.stages import STAGE_TABLE, UNSCORED

LEVELS = np.array([stage.level for stage in STAGE_TABLE])


def night(seed, lead_epochs=3, follows=True):
    """Synthetic: random stages, and a watch whose heart rate moves before them."""
    random = np.random.default_rng(seed)
    stages = np.repeat(random.integers(4, size=40), 10).astype(np.int8)
    hr_bpm = 60 + 3 * follows * np.roll(LEVELS[stages], -lead_epochs) + random.normal(0, 3, 400)
    stages[100:104] = UNSCORED
    coupling = Coupling(stages)
    rows = [
        coupling.push(measured(epoch, heart_epoch(epoch, None, hr_bpm=bpm)), UNSCORED)[0]
        for epoch, bpm in enumerate(hr_bpm)
    ]
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return coupling.summary()["stage_lag"], stages, columns


def cohort(nights):
    lag = CohortStageLag()
    for _, stages, columns in nights:
        lag.add_night(stages, columns)
    return json.loads(json.dumps(lag.summary(), allow_nan=False))


def test_a_night_without_an_eeg_gives_the_hearts_lead_over_the_experts_stages():
    found = night(0)[0]
    assert (found["lag_s"]["hr"], found["lag_significant"]["hr"]) == (-90, True)
    assert "heart rate alone" in found["lag_reason"]["sdnn"]


def test_our_own_stages_are_never_used_for_it():
    assert Coupling().summary()["stage_lag"] is None


def test_a_cohort_has_its_nights_mean_curve_well_above_its_control():
    nights = [night(seed) for seed in range(6)]
    found = cohort(nights)["hr"]
    mean = np.mean([summary["lag_curves"]["hr"] for summary, *_ in nights], axis=0)
    assert found["curve"] == pytest.approx(mean, abs=2e-4)
    assert found["lag_low_s"] <= found["lag_s"] == -90 <= found["lag_high_s"] < 0
    assert found["r"] > 3 * found["control_r"] > 0
    assert "Needs 5 nights" in cohort(nights[:4])["hr"]["reason"]


def test_hearts_that_ignore_the_stages_do_no_better_than_the_control():
    found = cohort([night(seed, follows=False) for seed in range(6)])["hr"]
    assert abs(found["r"]) < 1.5 * found["control_r"]
