import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import mannwhitneyu
from sleep_epochs import CYCLE, cues

from somnocast.app.training.data.dataset import targets
from somnocast.app.training.evaluate.metrics import Figures, Outcome
from somnocast.app.training.fit.calibration import fit_calibration
from somnocast.dsp.sleep.model.model import probabilities

COMING = targets(CYCLE)[:, 4:]


def outcomes(subjects):
    rng = np.random.default_rng(0)
    return [
        Outcome(
            subject,
            CYCLE,
            np.where(rng.random(len(CYCLE)) < rng.random(), CYCLE, 1),
            expit(rng.normal(COMING * rng.random() * 3 - 2)).round(2),
            [np.array([1740.0, 3000.0])] * 6,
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


def test_calibration_undoes_overconfidence():
    rng = np.random.default_rng(1)
    honest = rng.normal([0] * 4 + [-3] * 6, 1, (40_000, 10))
    stages, kinds = probabilities(honest)
    drawn = np.column_stack((rng.multinomial(1, stages) > 0, rng.random(kinds.shape) < kinds))
    boastful = cues(2 * honest + 1)
    mended = probabilities(boastful @ fit_calibration(boastful, drawn, heart=False))
    assert np.abs(mended[0] - stages).mean() < 0.01
    assert np.abs(mended[1] - kinds).mean() < 0.01
