"""The synthetic sleeper's central EEG: each state's background, with its graphoelements on top."""

from collections.abc import Callable

import numpy as np

from ...dsp.arrays import Floats
from .hypnogram import RngStream, Script, seeded_rng

# The background's power density in µV²/Hz: 1/f, with alpha in wake, theta in S1 and REM, and
# muscle at the top. With the graphoelements it gives Kaniušas's EEG fw by stage.
_KNOTS_HZ = np.array([0.1, 0.5, 1, 2, 4, 6, 8, 9, 10, 11, 12, 14, 16, 20, 30, 45, 100])
_DENSITY = np.array(
    [
        [6, 55, 36, 15, 5.5, 3.8, 4, 9, 70, 9, 3, 1.8, 1.6, 1.4, 0.8, 0.35, 0.05],  # wake
        [3, 45, 42, 23, 11, 8.5, 5, 3.6, 3, 2.3, 1.7, 1.2, 0.95, 0.7, 0.3, 0.1, 0.01],  # S1
        [5, 70, 80, 42, 16, 9.5, 5.5, 4.4, 3.8, 3.1, 2.4, 1.6, 0.85, 0.4, 0.14, 0.04, 0.005],  # S2
        [8, 170, 240, 110, 27, 12, 6.5, 5.2, 4.6, 3.6, 2.5, 1.5, 0.7, 0.3, 0.1, 0.03, 0.004],  # S3
        [9, 250, 380, 170, 35, 14, 7, 5.6, 5, 3.8, 2.4, 1.3, 0.6, 0.25, 0.08, 0.03, 0.004],  # S4
        [2, 27, 31, 22, 11, 8.5, 4.8, 3.6, 2.5, 1.6, 1.1, 0.8, 0.7, 0.55, 0.2, 0.04, 0.003],  # REM
    ]
)
# A higher tone means less slow and more fast activity.
_TONE_GAIN = np.interp(_KNOTS_HZ, [1, 2, 4, 8, 20], [-0.3, -0.15, 0, 0.1, 0.1])
_HOP_S = 3
_TAIL_S = 15


def _spindle(rng: np.random.Generator, rate_hz: int) -> Floats:
    t_s, envelope = _burst(rng.uniform(0.9, 2.0), rate_hz)
    phase = 2 * np.pi * (rng.normal(13.6, 0.35) - 0.25 * t_s) * t_s
    return rng.uniform(16, 32) * envelope**2 * np.sin(phase)


def _k_complex(rng: np.random.Generator, rate_hz: int) -> Floats:
    """A sharp negative wave, and then a slower positive one."""
    t_s = np.arange(2 * rate_hz) / rate_hz * rng.uniform(0.95, 1.25)
    at_s, width_s, height = np.array([(0.28, 0.06, 0.2), (0.55, 0.1, -1), (0.95, 0.18, 0.55)]).T
    return rng.uniform(65, 110) * np.exp(-0.5 * ((t_s[:, None] - at_s) / width_s) ** 2) @ height


def _slow_waves(rng: np.random.Generator, rate_hz: int) -> Floats:
    """A short train, with troughs sharper than its crests."""
    frequency_hz = rng.uniform(0.7, 1.5)
    t_s, envelope = _burst(rng.integers(2, 5) / frequency_hz, rate_hz)
    phase = 2 * np.pi * frequency_hz * t_s
    return rng.uniform(30, 60) * envelope * (0.22 * np.cos(2 * phase) - np.sin(phase))


def _sawtooth(rng: np.random.Generator, rate_hz: int) -> Floats:
    t_s, envelope = _burst(rng.uniform(1.5, 3.5), rate_hz)
    phase = 2 * np.pi * rng.uniform(2.3, 3.6) * t_s
    teeth = np.sin(phase) + 0.4 * np.sin(2 * phase) + 0.15 * np.sin(3 * phase)
    return rng.uniform(14, 24) * np.sqrt(envelope) * teeth


def _burst(length_s: float, rate_hz: int) -> tuple[Floats, Floats]:
    t_s = np.arange(int(length_s * rate_hz)) / rate_hz
    return t_s, np.sin(np.pi * t_s / length_s)


def _arousal(rng: np.random.Generator, length_s: float, rate_hz: int) -> Floats:
    """Alpha, beta and muscle that start abruptly and fade."""
    t_s = np.arange(int(length_s * rate_hz)) / rate_hz
    hz = np.fft.rfftfreq(len(t_s), 1 / rate_hz)
    density = np.interp(hz, [6, 8, 9.5, 11, 13, 18, 30, 100], [0, 15, 55, 15, 3, 6, 4, 0.2], 0, 0)
    fade = np.minimum(1, np.minimum(t_s / 0.2, (length_s - t_s) / 1.0))
    return fade * _noise(rng, density, len(t_s), rate_hz)


def _noise(rng: np.random.Generator, density: Floats, count: int, rate_hz: int) -> Floats:
    """`count` samples of Gaussian noise for each row of one-sided power densities."""
    draws = rng.standard_normal((*density.shape, 2)).view(np.complex128)[..., 0]
    return np.fft.irfft(draws * np.sqrt(density * (count * rate_hz / 4)), count)


# How many of each come in a minute of wake, S1, S2, S3, S4 and REM.
_GRAPHOELEMENTS: dict[Callable[[np.random.Generator, int], Floats], tuple[float, ...]] = {
    _spindle: (0, 0, 5, 3.5, 2, 0),
    _k_complex: (0, 0, 1.3, 1.5, 1, 0),
    _slow_waves: (0, 0, 0, 6, 12, 0),
    _sawtooth: (0, 0, 0, 0, 0, 1.5),
}
_PER_SECOND = np.array(list(_GRAPHOELEMENTS.values())).T / 60


class Brain:
    """Makes the EEG in blocks of `block_s` seconds, each from its own random sequence."""

    def __init__(self, script: Script, block_s: int, rate_hz: int) -> None:
        self._script = script
        self._block_s = block_s
        self._rate_hz = rate_hz
        segment = 2 * _HOP_S * rate_hz
        hz = np.arange(1, segment // 2 + 1, dtype=np.float64) / (2 * _HOP_S)
        self._log_density = np.array([_between_knots(hz, row) for row in np.log(_DENSITY)])
        self._tone_gain = _between_knots(hz, _TONE_GAIN)
        # Overlapping halves of a sine window add up to constant power.
        self._window = np.sin(np.pi * (np.arange(segment) + 0.5) / segment)

    def piece_uv(self, block: int) -> Floats:
        """All that starts in a block. It runs on past the block's end, to be added to the next."""
        rng = seeded_rng(self._script.seed, RngStream.EEG, block + 1)
        start_s, rate_hz = block * self._block_s, self._rate_hz
        piece = np.zeros((self._block_s + _TAIL_S) * rate_hz)

        def add(at_s: float, wave: Floats) -> None:
            first = int((at_s - start_s) * rate_hz)
            piece[first : first + len(wave)] += wave

        hop_s = np.arange(start_s, start_s + self._block_s, _HOP_S, dtype=np.float64)
        for at_s, segment in zip(hop_s, self._background(rng, hop_s + _HOP_S), strict=True):
            add(at_s, segment)
        chances = _HOP_S * self._script.follow(_PER_SECOND, hop_s + _HOP_S)
        for draw, chance in zip(_GRAPHOELEMENTS, chances.T, strict=True):
            for at_s in hop_s[rng.random(len(hop_s)) < chance]:
                add(at_s + rng.uniform(0, _HOP_S), draw(rng, rate_hz))
        onset_s = self._script.arousal_t_s
        for index in range(*np.searchsorted(onset_s, [start_s, start_s + self._block_s])):
            add(onset_s[index], _arousal(rng, self._script.arousal_length_s[index], rate_hz))
        return piece

    def _background(self, rng: np.random.Generator, centre_s: Floats) -> Floats:
        log_density = self._script.follow(self._log_density, centre_s)
        log_density += self._script.tone(centre_s)[:, None] * self._tone_gain
        density = np.zeros((len(centre_s), log_density.shape[1] + 1))
        density[:, 1:] = np.exp(log_density)
        return self._window * _noise(rng, density, len(self._window), self._rate_hz)


def _between_knots(hz: Floats, values: Floats) -> Floats:
    return np.interp(np.log(hz), np.log(_KNOTS_HZ), values)
