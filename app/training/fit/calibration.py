"""Makes the networks' outputs honest probabilities, from how they did on unseen subjects."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, log_softmax, logit, logsumexp

from ....dsp.arrays import Floats
from ....dsp.sleep.model.history import COVARIATES
from ....dsp.sleep.model.outputs import EPISODE_AHEAD, N1, OUTPUTS, STAGE
from ..data.labels import Labels

RIDGE = 300.0
"""Hand-set, and strong, as neighbouring epochs are far from independent."""
MAX_EPOCHS = 110_000
NEWTON_STEPS = 25


def fit_calibration(covariates: Floats, labels: Labels) -> Floats:
    """The matrix that takes an ensemble's covariates to log odds.

    The stages get a temperature. Each other output gets a ridge logistic regression, shrunk
    towards its own log odds. One that no night has a label for gets NaN.
    """
    stride = -(-len(covariates) // MAX_EPOCHS)
    covariates = covariates[::stride]
    targets, weights = (each[::stride].astype(float) for each in labels)
    matrix = np.zeros((COVARIATES, OUTPUTS))
    known = weights[:, STAGE.start] > 0
    sharpness = _fit_sharpness(covariates[known, STAGE], targets[known, STAGE])
    matrix[STAGE, STAGE] = sharpness * np.eye(STAGE.stop)
    for output in range(STAGE.stop, OUTPUTS):
        known = weights[:, output] > 0
        if not known.any():
            matrix[:, output] = np.nan
            continue
        used: list[int] = [output, *range(STAGE.stop)] if output != N1 else [output]
        if output < EPISODE_AHEAD.stop:
            used += range(OUTPUTS, COVARIATES - 1)
        used.append(COVARIATES - 1)
        inputs = covariates[known][:, used]
        matrix[used, output] = fit_logistic(inputs, targets[known, output], np.eye(len(used))[0])
    return matrix


def fit_logistic(inputs: Floats, positive: Floats, prior: Floats, ridge: float = RIDGE) -> Floats:
    """By Newton's method. The last input is the constant, which the ridge all but leaves free."""
    penalty = np.append(ridge * inputs[:, :-1].var(axis=0).clip(0.01, 1), 0.1)

    def loss(weights: Floats) -> float:
        log_odds = inputs @ weights
        misfit = np.logaddexp(0, log_odds).sum() - log_odds @ positive
        return float(misfit + penalty @ (weights - prior) ** 2 / 2)

    weights = prior.copy()
    base_rate = (positive.sum() + 1) / (len(positive) + 2)
    weights[-1] = logit(base_rate) - logsumexp(np.minimum(inputs @ prior, 0), b=1 / len(inputs))
    best = loss(weights)
    for _ in range(NEWTON_STEPS):
        p = expit(inputs @ weights)
        scaled = inputs * np.sqrt(p * (1 - p))[:, None]
        gradient = (p - positive) @ inputs + penalty * (weights - prior)
        step = np.linalg.solve(scaled.T @ scaled + np.diag(penalty), gradient)
        if gradient @ step < 0.1:
            break
        while (tried := loss(weights - step)) > best:
            step /= 2
        weights, best = weights - step, tried
    return weights


def _fit_sharpness(log_probabilities: Floats, targets: Floats) -> float:
    def loss(sharpness: float) -> float:
        return -(log_softmax(sharpness * log_probabilities, axis=1) * targets).mean()

    return minimize_scalar(loss, bounds=(0.3, 3), options={"xatol": 0.01}).x
