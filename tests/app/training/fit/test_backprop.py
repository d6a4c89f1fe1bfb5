import numpy as np
import pytest
from scipy.special import log_softmax

from somnocast.app.training.fit.backprop import as_ensemble, backpropagate, initial_parameters
from somnocast.app.training.fit.trainer import join
from somnocast.dsp.sleep.model.outputs import OUTPUTS

EPOCHS, LANES, FEATURES, WIDTH, SIZE = 7, 3, 5, 6, 4


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def parameters(rng):
    initial = initial_parameters(FEATURES, WIDTH, SIZE, OUTPUTS, rng)
    return {name: array + rng.normal(0, 0.3, array.shape) for name, array in initial.items()}


def test_gradients_match_finite_differences(parameters, rng):
    shape = (EPOCHS, LANES)
    stages, kinds = np.eye(4)[rng.integers(4, size=shape)], rng.random((*shape, OUTPUTS - 4)) < 0.3
    importance = rng.random((*shape, 1))
    batch = (
        rng.normal(size=(*shape, FEATURES)),
        rng.uniform(-1, 1, (LANES, SIZE)),
        (rng.random((*shape, 1)) < 0.8) * 1.0,
        np.concatenate((stages, kinds), axis=-1),
        importance,
        (rng.random((*shape, WIDTH + SIZE)) < 0.8) / 0.8,
    )

    def loss(values):
        z = backpropagate(values, *batch)[0]
        stage_loss = -stages * log_softmax(z[..., :4], axis=-1)
        kind_loss = np.logaddexp(0, z[..., 4:]) - kinds * z[..., 4:]
        return (np.concatenate((stage_loss, kind_loss), axis=-1) * importance).sum()

    gradients = backpropagate(parameters, *batch)[1]
    for name, array in parameters.items():
        step = 1e-6 * rng.normal(size=array.shape)
        rise = loss(parameters | {name: array + step}) - loss(parameters | {name: array - step})
        assert (gradients[name] * step).sum() == pytest.approx(rise / 2, rel=1e-5), name


def test_training_computes_what_the_monitor_does(parameters, rng):
    parameters = {name: a.astype(np.float16).astype(float) for name, a in parameters.items()}
    features = rng.normal(3, 6, (EPOCHS, FEATURES)).astype(np.float32)
    features[2, 1] = np.nan
    inputs = np.nan_to_num(np.clip((features - 3.0) / 2, -4, 4)).astype(float)[:, None].copy()
    ones = np.ones((EPOCHS, 1, 1))
    trained = backpropagate(parameters, inputs, np.zeros((1, SIZE)), ones, ones, ones, ones)[0][
        :, 0
    ]
    ensemble = join([as_ensemble(parameters, np.outer((3, 2), np.ones(FEATURES)))] * 2)
    state = ensemble.start()
    covariates = np.vstack([ensemble.run(row[None], state) for row in features])
    expected = np.hstack((log_softmax(trained[:, :4], axis=1), trained[:, 4:]))
    np.testing.assert_allclose(covariates[:, :OUTPUTS], expected, atol=1e-4)
