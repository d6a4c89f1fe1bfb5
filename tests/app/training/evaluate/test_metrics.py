import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import mannwhitneyu
from sleep_epochs import CYCLE, covariates

from somnocast.app.training.data.labels import Labels, expert_labels
from somnocast.app.training.evaluate.metrics import Figures, Outcome
from somnocast.app.training.fit.calibration import fit_calibration
from somnocast.dsp.records import Event
from somnocast.dsp.sleep.model.outputs import OUTPUTS, probabilities

COMING = expert_labels(CYCLE).targets[:, 4:14] > 0


def outcomes(subjects):
    rng = np.random.default_rng(0)
    return [
        Outcome(
            subject,
            CYCLE,
            np.where(rng.random(len(CYCLE)) < rng.random(), CYCLE, 1),
            expit(rng.normal(COMING * rng.random() * 3 - 2)).round(2),
            [
                Event(t_s, "warning", "to_deep", horizon_s=horizon_s)
                for t_s in (1740.0, 3000.0)
                for horizon_s in (180, 600)
            ],
        )
        for subject in subjects
    ]


def test_pooled_figures_match_their_definitions():
    nights = outcomes("abcdef")
    found = Figures(nights).transition("to_deep")
    y, p = np.tile(COMING[:, 2], 6), np.concatenate([night.forecasts[:, 2] for night in nights])
    auc = mannwhitneyu(p[y], p[~y]).statistic / (y.sum() * (~y).sum())
    assert found["auc"].value == pytest.approx(auc)
    assert found["auc"].low < auc < found["auc"].high
    assert found["brier_skill"].value == pytest.approx(1 - np.mean((p - y) ** 2) / y.var())
    assert (found["sensitivity"].value, found["precision"].value) == (1, 0.5)
    assert found["false_per_hour"].value == pytest.approx(120 / len(CYCLE))


def test_intervals_resample_subjects_and_not_nights():
    one, many = (Figures(outcomes(subjects)).kappa() for subjects in ("aaaaaa", "abcdef"))
    assert one.low == one.value == one.high == many.value
    assert many.high - many.low > 0.1


def test_episode_figures_leave_out_the_epochs_in_the_episodes_own_stage():
    nights = outcomes("abc")
    found = Figures(nights).episode("deep")
    outside = CYCLE != 2
    y = np.tile(COMING[outside, 8], 3)
    p = np.concatenate([night.forecasts[outside, 8] for night in nights])
    assert found["brier_skill"].value == pytest.approx(1 - np.mean((p - y) ** 2) / y.var())
    assert (found["foreseen"].value, found["came_true"].value) == (1, 0.5)
    assert Figures(nights).warnings_per_8_h(["to_deep"], 600) == pytest.approx(2 * 960 / len(CYCLE))


def test_errors_are_our_minutes_less_the_experts():
    all_light = Outcome("a", CYCLE, np.ones_like(CYCLE), COMING, [])
    assert all_light.errors_min().tolist() == [10, -10, 45, -20, -15]


def test_calibration_undoes_overconfidence():
    rng = np.random.default_rng(1)
    honest = rng.normal([0] * 4 + [-2] * (OUTPUTS - 4), 1, (40_000, OUTPUTS))
    p = probabilities(honest)
    drawn = np.column_stack((rng.multinomial(1, p[:, :4]), (rng.random(p.shape) < p)[:, 4:]))
    boastful = covariates(1.5 * honest + 1)
    mended = probabilities(boastful @ fit_calibration(boastful, Labels(drawn, np.ones(p.shape))))
    assert np.abs(mended - p).mean(axis=0).max() < 0.015
