"""The synthetic sleeper's heart: when it beats, and the lead II ECG of those beats."""

import numpy as np

from ...dsp.arrays import Floats
from .hypnogram import RngStream, Script, SmoothNoise, seeded_rng

# The mean RR interval, then the RMS of its drift over minutes, of its humoral and sympathetic
# waves, and of the breath's, all in ms. They give Kaniušas's HRV fw by stage.
_RR_MS = np.array(
    [
        [855.0, 22, 41, 31, 17],  # wake
        [985, 10, 27, 23, 26],  # S1
        [1000, 8, 24, 20, 29],  # S2
        [1025, 5, 20, 16, 29],  # S3
        [1040, 4, 19, 15, 29],  # S4
        [940, 20, 34, 26, 18],  # REM
    ]
)
_TONE_GAIN = np.array([-0.022, 0.1, 0.22, 0.22, -0.2])
_HUMORAL_HZ, _SYMPATHETIC_HZ, _BREATH_HZ = 0.03, 0.092, 0.215
_GRID_HZ = 4
_GRID_SPAN_S = 1800

# Gaussian waves: time from the R peak in s, width in s, height in mV.
_P_AND_QRS = (
    (-0.178, 0.017, 0.07),
    (-0.152, 0.016, 0.09),
    (-0.027, 0.007, -0.09),
    (0.0, 0.0095, 1.15),
    (0.028, 0.009, -0.25),
)
_ST_T_AND_U = ((0.21, 0.065, 0.11), (0.275, 0.036, 0.23), (0.44, 0.035, 0.018))
_BEAT_SPAN_S = (-0.26, 0.64)
_SHAPE_T_S = np.linspace(*_BEAT_SPAN_S, 1801)


def _shape(waves: tuple[tuple[float, float, float], ...]) -> Floats:
    at_s, width_s, height_mv = np.array(waves).T
    return np.exp(-0.5 * ((_SHAPE_T_S[:, None] - at_s) / width_s) ** 2) @ height_mv


_DEPOLARISATION_MV, _REPOLARISATION_MV = _shape(_P_AND_QRS), _shape(_ST_T_AND_U)


class Heart:
    """Follows the script `lead_s` ahead of the brain, except that arousals hit both at once."""

    def __init__(self, script: Script, lead_s: float) -> None:
        self._script = script
        self._lead_s = lead_s
        steps_s = (70, 30, 30, 22, 22, 14, 25, 0.8, 4)
        wobbles = [
            SmoothNoise(seeded_rng(script.seed, RngStream.HEART, index), step_s, script.duration_s)
            for index, step_s in enumerate(steps_s)
        ]
        self._drift, self._humoral, self._sympathetic = wobbles[0], wobbles[1:3], wobbles[3:5]
        self._breath_phase, self._breath_depth, self._jitter, self._wander = wobbles[5:]
        self.beat_t_s = self._beats()

    def ecg_mv(self, block: int, block_s: int, rate_hz: int) -> Floats:
        """The samples of one block of `block_s` seconds."""
        count = block_s * rate_hz
        start_s = block * block_s
        first, last = np.searchsorted(self.beat_t_s, [start_s - 1, start_s + block_s + 1])
        beat_s = self.beat_t_s[first:last]
        rr_s = np.diff(beat_s, prepend=self.beat_t_s[first - 1] if first else -0.5)
        before, after = (round(edge_s * rate_hz) for edge_s in _BEAT_SPAN_S)
        index = np.rint((beat_s - start_s) * rate_hz).astype(np.intp)[:, None]
        index = index + np.arange(before, after)
        since_s = start_s + index / rate_hz - beat_s[:, None]
        waves = np.interp(since_s, _SHAPE_T_S, _DEPOLARISATION_MV)
        waves *= 1 + 0.04 * self._breath(beat_s)[:, None]
        # The QT interval follows the cube root of RR (Fridericia).
        waves += np.interp(since_s / np.cbrt(rr_s)[:, None], _SHAPE_T_S, _REPOLARISATION_MV)
        inside = (index >= 0) & (index < count)
        ecg = np.bincount(index[inside], waves[inside], count)

        coarse_s = start_s + np.arange(block_s * 8 + 1) / 8
        baseline = 0.018 * self._breath(coarse_s) + 0.025 * self._wander(coarse_s) - 0.07
        noise = seeded_rng(self._script.seed, RngStream.ECG, block).standard_normal(
            count, dtype=np.float32
        )
        return (
            ecg + np.interp(start_s + np.arange(count) / rate_hz, coarse_s, baseline) + noise / 150
        )

    def _beats(self) -> Floats:
        """A beat falls wherever the integral of the heart rate passes a whole number."""
        beats = []
        count = 0.55
        for start_s in np.arange(0, self._script.duration_s, _GRID_SPAN_S):
            span_s = min(_GRID_SPAN_S, np.ceil(self._script.duration_s - start_s))
            t_s = start_s + np.arange(span_s * _GRID_HZ + 1) / _GRID_HZ
            steps = 1000 / _GRID_HZ / self._rr_ms(t_s[:-1] + 0.5 / _GRID_HZ)
            counts = np.cumsum(np.concatenate([[count], steps]))
            beats.append(np.interp(np.arange(np.ceil(count), counts[-1]), counts, t_s))
            count = counts[-1]
        beat_t_s = np.concatenate(beats)
        return beat_t_s[beat_t_s < self._script.duration_s]

    def _rr_ms(self, t_s: Floats) -> Floats:
        script_s = t_s + self._lead_s
        levels = self._script.follow(_RR_MS, script_s)
        levels *= np.exp(self._script.tone(script_s)[:, None] * _TONE_GAIN)
        mean, drift, humoral, sympathetic, breath = levels.T
        rr_ms = (
            mean
            + drift * self._drift(t_s)
            + humoral * _narrow_band(t_s, _HUMORAL_HZ, self._humoral)
            + sympathetic * _narrow_band(t_s, _SYMPATHETIC_HZ, self._sympathetic)
            + breath * self._breath(t_s)
            + 6 * self._jitter(t_s)
        )
        return rr_ms * (1 + self._arousal_swing(t_s))

    def _breath(self, t_s: Floats) -> Floats:
        """Of unit RMS, a little uneven in pace and depth."""
        phase = 2 * np.pi * _BREATH_HZ * t_s + 0.9 * self._breath_phase(t_s)
        return np.sqrt(2) * np.sin(phase) * (1 + 0.12 * self._breath_depth(t_s))

    def _arousal_swing(self, t_s: Floats) -> Floats:
        """Mendez's response, as a share of RR: shortest after 6 s, then a rebound, gone by 30 s."""
        onset_s = np.concatenate([[-np.inf], self._script.arousal_t_s])
        since_s = t_s - onset_s[np.searchsorted(onset_s, t_s + 10) - 1]
        surge = np.exp(-0.5 * ((since_s - 5.5) / 2.8) ** 2)
        rebound = np.exp(-0.5 * ((since_s - 16) / 4) ** 2)
        return 0.055 * rebound - 0.19 * surge


def _narrow_band(t_s: Floats, centre_hz: float, envelopes: list[SmoothNoise]) -> Floats:
    phase = 2 * np.pi * centre_hz * t_s
    return envelopes[0](t_s) * np.cos(phase) + envelopes[1](t_s) * np.sin(phase)
