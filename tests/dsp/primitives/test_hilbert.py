import numpy as np
import pytest
from scipy.signal import hilbert

from somnocast.dsp.primitives.hilbert import analytic_signal


@pytest.mark.parametrize("count", [64, 65])
def test_analytic_signal_matches_scipy(count):
    values = np.random.default_rng(0).normal(size=(2, count))
    np.testing.assert_allclose(analytic_signal(values), hilbert(values), atol=1e-12)
