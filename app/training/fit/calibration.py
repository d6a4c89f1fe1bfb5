"""Makes the networks' outputs honest probabilities, from how they did on unseen subjects."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit, log_softmax, logit, logsumexp

from ....dsp.arrays import Floats
from ....dsp.sleep.model.gru import CUES, OUTPUTS
from ....dsp.stages import DEEP, STAGES, TRANSITIONS, WAKE

# Neighbouring epochs are far from independent, so the pull to the prior is strong.
PULL = 300.0
FIRM_PULL = 2000.0
MAX_EPOCHS = 170_000


def fit_calibration(cues: Floats, targets: NDArray[np.bool_], *, heart: bool) -> Floats:
    """The matrix that takes a committee's cues to log odds."""
    stride = -(-len(cues) // MAX_EPOCHS)
    cues, targets = cues[::stride], targets[::stride]
    stages = len(STAGES)
    matrix = np.zeros((CUES, OUTPUTS))
    sharpness = _fit_sharpness(cues[:, :stages], targets[:, :stages])
    matrix[:stages, :stages] = sharpness * np.eye(stages)
    for output, (left, entered) in enumerate(TRANSITIONS.values(), stages):
        used = [*range(stages), output, *range(OUTPUTS, CUES)]
        prior, pull = np.zeros(CUES), PULL
        if len(left) > 1 or len(entered) > 1:
            prior[output] = 1
        elif heart and DEEP in left + entered:
            # The heart's own output for deep sleep learns the sleeper more than the moment. Recent
            # wake, the pressure for deep sleep, tells more.
            prior[[output, *left, *entered, OUTPUTS + WAKE]] = 0.05, 0.9, 0.55, 0.35
            pull = FIRM_PULL
        else:
            # A transition is near when its two stages are both likely. The stages are learnt from
            # every epoch and a transition from few, so this steadies its own output.
            prior[[output, *left, *entered]] = 0.4, 0.7, 0.4
        matrix[used, output] = _fit_logistic(cues[:, used], targets[:, output], prior[used], pull)
    return matrix


def _fit_logistic(
    inputs: Floats, positive: NDArray[np.bool_], prior: Floats, strength: float
) -> Floats:
    """Logistic regression, pulled to `prior`. The last input is the constant, and nearly free."""
    pull = np.append(np.full(len(prior) - 1, strength), 0.1)

    def loss(weights: Floats) -> tuple[float, Floats]:
        log_odds, off = inputs @ weights, weights - prior
        value = np.logaddexp(0, log_odds).sum() - log_odds[positive].sum() + pull @ off**2 / 2
        return value, (expit(log_odds) - positive) @ inputs + pull * off

    def curvature(weights: Floats) -> Floats:
        probability = expit(inputs @ weights)
        return (inputs.T * (probability * (1 - probability))) @ inputs + np.diag(pull)

    start = prior.copy()
    base_rate = (positive.sum() + 1) / (len(positive) + 2)
    start[-1] = logit(base_rate) - logsumexp(inputs @ prior, b=1 / len(inputs))
    return minimize(loss, start, jac=True, hess=curvature, method="trust-exact", tol=1e-2).x


def _fit_sharpness(log_probabilities: Floats, targets: NDArray[np.bool_]) -> float:
    def loss(sharpness: float) -> float:
        return -log_softmax(sharpness * log_probabilities, axis=1)[targets].mean()

    return minimize_scalar(loss, bounds=(0.3, 3), options={"xatol": 0.01}).x
