import numpy as np
import pytest

from somnocast.dsp.primitives.born_jordan import BornJordan

RATE_HZ = 4.0


def noise(count):
    real, imaginary = np.random.default_rng(1).normal(size=(2, count))
    return real + 1j * imaginary


def by_definition(z, n, frequency_hz, max_half_lag):
    def sample(index):
        return z[index] if 0 <= index < len(z) else 0j

    total = 0j
    for m in range(-max_half_lag, max_half_lag + 1):
        times = range(n - abs(m), n + abs(m) + 1)
        mean = np.mean([sample(t + m) * np.conj(sample(t - m)) for t in times])
        total += mean * np.exp(-2j * np.pi * frequency_hz * 2 * m / RATE_HZ) * 2 / RATE_HZ
    return total


@pytest.mark.parametrize("max_lag_s", [3, 12])
def test_distribution_equals_a_direct_evaluation_of_its_definition(max_lag_s):
    z, frequency_hz = noise(24), np.array([0.0, 0.07, 0.4, 1.3])
    found = BornJordan(RATE_HZ, frequency_hz, np.ones(2 * max_lag_s + 1)).density(z, np.arange(24))
    expected = [[by_definition(z, n, f, 2 * max_lag_s) for f in frequency_hz] for n in range(24)]
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_summing_over_frequency_gives_the_instantaneous_power():
    z, step_hz = noise(100), RATE_HZ / 2 / 128
    density = BornJordan(RATE_HZ, np.arange(128) * step_hz, np.ones(50)).density(z, np.arange(100))
    np.testing.assert_allclose(density.sum(axis=1) * step_hz, np.abs(z) ** 2, atol=1e-10)


def test_summing_over_time_gives_the_energy_spectrum():
    t_s, frequency_hz = np.arange(400) / RATE_HZ, np.linspace(0.05, 0.6, 56)
    tones = np.exp(2j * np.pi * 0.2 * t_s) + 0.5 * np.exp(2j * np.pi * 0.37 * t_s)
    z = tones * np.exp(-(((t_s - 50) / 10) ** 2))
    density = BornJordan(RATE_HZ, frequency_hz, np.ones(200)).density(z, np.arange(400))
    spectrum = np.exp(-2j * np.pi * np.outer(frequency_hz, t_s)) @ z / RATE_HZ
    np.testing.assert_allclose(density.sum(axis=0) / RATE_HZ, np.abs(spectrum) ** 2, atol=1e-6)


def test_ridge_follows_a_chirp():
    t_s, frequency_hz = np.arange(800) / RATE_HZ, np.arange(0, 1, 0.002)
    z = np.exp(2j * np.pi * (0.1 * t_s + 0.001 * t_s**2))
    at = np.arange(100, 700, 20)
    density = BornJordan(RATE_HZ, frequency_hz, np.ones(120)).density(z, at)
    np.testing.assert_allclose(
        frequency_hz[density.argmax(axis=1)], 0.1 + 0.002 * t_s[at], atol=0.004
    )
    assert density.min() < 0
