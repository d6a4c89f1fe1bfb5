"""What the networks are told about one epoch of the heart. Most measures are logarithms.

The rate's measures come from values 5 s apart, as a watch gives them, so that beats and heart rate
alone teach one network. Windows are 30 s to 4 min long, and never span a lost epoch.
"""

import math

import numpy as np
from numba import njit

from ...arrays import Floats
from ...frontend.measurements import HeartEpoch
from ...stages import EPOCH_S

RATE_MEASURES = (
    "rate",
    "rate_floor",
    "rate_slope",
    "rate_swing",
    "rate_jitter",
    "rate_spread",
    "rate_wander",
)
BEAT_MEASURES = (
    "dfa_a1",
    "rmssd",
    "sdnn",
    "vlf",
    "lf",
    "hf",
    "hf_share",
    "breathing_rate",
    "breathing_regularity",
)
HEART_MEASURES = (*RATE_MEASURES, *BEAT_MEASURES)

MIN_BEATS = 10

_RATE_GRID_S = np.arange(2.5, EPOCH_S, 5.0) - EPOCH_S
_NEW_RATES, _RECENT_RATES, _KEPT_RATES = len(_RATE_GRID_S), 18, 48
_FIVE_BEATS = np.full(5, 0.2)

# The intervals' spectrum, over two epochs at 2 Hz. Its lines are 1/60 Hz apart, up to 0.5 Hz.
_NN_GRID_S = np.arange(0.5, EPOCH_S + 0.5, 0.5) - EPOCH_S
_LINES_HZ = np.arange(1, 31) / (2 * EPOCH_S)
_FIRST_LF, _FIRST_HF = 3, 9


def _spectrum_matrix() -> Floats:
    """Takes the series to each line's cosine and sine parts, less its mean and tapered."""
    t_s = np.concatenate((_NN_GRID_S - EPOCH_S, _NN_GRID_S))
    phases = 2 * np.pi * np.outer(_LINES_HZ, t_s)
    taper = np.sin(np.linspace(0, np.pi, len(t_s))) ** 0.7 / len(t_s)
    waves = np.vstack((np.cos(phases), np.sin(phases))) * taper
    return waves - waves.mean(axis=1, keepdims=True)


_SPECTRUM = _spectrum_matrix()


class HeartMeasures:
    """Takes every epoch in turn, None for a lost one, and gives `HEART_MEASURES`."""

    def __init__(self) -> None:
        self._log_rates = np.full(_KEPT_RATES, np.nan)
        self._last_series: Floats | None = None

    def push(self, heart: HeartEpoch | None, t_s: float) -> Floats:
        measures = np.full(len(HEART_MEASURES), np.nan)
        if heart is None or len(heart.hr_bpm) < (MIN_BEATS if heart.has_beats else 2):
            self._log_rates[:] = np.nan
            self._last_series = None
            if heart is not None and not heart.has_beats and len(heart.hr_bpm):
                measures[0] = math.log(heart.hr_bpm[0])
            return measures
        times, rates = heart.hr_t_s - t_s, heart.hr_bpm
        if heart.has_beats:
            series = 60000 / np.interp(_NN_GRID_S, times, rates)
            earlier = series[::-1] if self._last_series is None else self._last_series
            self._last_series = series
            parts = _SPECTRUM.dot(np.concatenate((earlier, series)))
            measures[len(RATE_MEASURES)] = heart.values["dfa_a1"]
            _measure_beats(heart.nn_ms.astype(float), parts, measures[len(RATE_MEASURES) + 1 :])
            # A mean of five beats takes out most of the swing with each breath.
            times, rates = times[2:-2], np.correlate(rates, _FIVE_BEATS)
        _measure_rate(np.interp(_RATE_GRID_S, times, rates), self._log_rates, measures)
        return measures


@njit(cache=True, nogil=True, error_model="numpy")
def _measure_rate(rates: Floats, logs: Floats, out: Floats) -> None:
    """`logs` keeps the logarithms of the rates, the newest first."""
    for i in range(_KEPT_RATES - 1, -1, -1):
        logs[i] = logs[i - _NEW_RATES] if i >= _NEW_RATES else math.log(rates[_NEW_RATES - 1 - i])
    level = steps = 0.0
    low = high = logs[0]
    for i in range(_RECENT_RATES):
        low = logs[i] if logs[i] < low else low
        if i < _NEW_RATES:
            high = logs[i] if logs[i] > high else high
            level += logs[i] / _NEW_RATES
            if logs[i + 1] == logs[i + 1]:
                steps += abs(logs[i] - logs[i + 1]) / _NEW_RATES
            out[3] = math.log(high - low + 0.02)
    out[0] = level
    out[1] = low
    out[2] = math.asinh(20 * (logs[0] + logs[1] - logs[_NEW_RATES - 2] - logs[_NEW_RATES - 1]))
    out[4] = math.log(steps + 0.005)
    out[5] = math.log(_deviation(logs[:_RECENT_RATES]) + 0.005)
    out[6] = math.log(_deviation(logs) + 0.005)


@njit(cache=True, nogil=True, error_model="numpy")
def _measure_beats(nn_ms: Floats, parts: Floats, out: Floats) -> None:
    squares = pairs = 0.0
    for i in range(1, len(nn_ms)):
        step = nn_ms[i] - nn_ms[i - 1]
        if step == step:
            squares += step * step
            pairs += 1
    vlf = lf = hf = hf_hz = hf_squares = 0.0
    lines = len(parts) // 2
    for k in range(lines):
        power = parts[k] * parts[k] + parts[lines + k] * parts[lines + k] + 0.01
        if k < _FIRST_LF:
            vlf += power
        elif k < _FIRST_HF:
            lf += power
        else:
            hf += power
            hf_hz += power * _LINES_HZ[k]
            hf_squares += power * power
    out[0] = math.log(math.sqrt(squares / pairs) + 2)
    out[1] = math.log(_deviation(nn_ms) + 2)
    out[2] = math.log(vlf)
    out[3] = math.log(lf)
    out[4] = math.log(hf)
    out[5] = math.log(hf / (vlf + lf + hf))
    out[6] = hf_hz / hf
    out[7] = math.log(hf_squares / (hf * hf))


@njit(cache=True, nogil=True, error_model="numpy")
def _deviation(values: Floats) -> float:
    """The standard deviation of the values that are known."""
    count = total = squares = 0.0
    for i in range(len(values)):
        if values[i] == values[i]:
            count += 1
            total += values[i]
            squares += values[i] * values[i]
    return math.sqrt(abs(squares / count - (total / count) * (total / count)))
