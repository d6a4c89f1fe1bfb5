"""What the networks are told about one epoch of the heart. Most measures are logarithms.

The rate's measures come from values 5 s apart, as a watch gives them, so that beats and heart rate
alone teach one network. Windows are 30 s to 4 min long, and never span a lost epoch.
"""

import math
from collections import namedtuple
from typing import Any

import numpy as np

from ...arrays import Floats
from ...frontend.measurements import HeartEpoch
from ...primitives.jit import inner, kernel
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
_Positions = namedtuple("_Positions", HEART_MEASURES)  # type: ignore[misc]
_AT: Any = _Positions(*range(len(HEART_MEASURES)))

MIN_BEATS = 10

_RATE_GRID_S = np.arange(2.5, EPOCH_S, 5.0) - EPOCH_S
_NEW_RATES = len(_RATE_GRID_S)
_RECENT_RATES = 18
_KEPT_RATES = 48
_FIVE_BEATS = np.full(5, 0.2)

# The intervals' spectrum, over two epochs at 2 Hz. Its lines are 1/60 Hz apart, up to 0.5 Hz.
_NN_GRID_S = np.arange(0.5, EPOCH_S + 0.5, 0.5) - EPOCH_S
_LINES_HZ = np.arange(1, 31) / (2 * EPOCH_S)
_FIRST_LF = 3
_FIRST_HF = 9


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
                measures[_AT.rate] = math.log(heart.hr_bpm[0])
            return measures
        times, rates = heart.hr_t_s - t_s, heart.hr_bpm
        if heart.has_beats:
            series = 60000 / np.interp(_NN_GRID_S, times, rates)
            earlier = series[::-1] if self._last_series is None else self._last_series
            self._last_series = series
            parts = _SPECTRUM.dot(np.concatenate((earlier, series)))
            measures[_AT.dfa_a1] = heart.values["dfa_a1"]
            _measure_beats(heart.nn_ms.astype(float), parts, measures)
            # A mean of five beats takes out most of the swing with each breath.
            times, rates = times[2:-2], np.correlate(rates, _FIVE_BEATS)
        _measure_rate(np.interp(_RATE_GRID_S, times, rates), self._log_rates, measures)
        return measures


@kernel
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
            out[_AT.rate_swing] = math.log(high - low + 0.02)
    out[_AT.rate] = level
    out[_AT.rate_floor] = low
    out[_AT.rate_slope] = math.asinh(
        20 * (logs[0] + logs[1] - logs[_NEW_RATES - 2] - logs[_NEW_RATES - 1])
    )
    out[_AT.rate_jitter] = math.log(steps + 0.005)
    out[_AT.rate_spread] = math.log(_deviation(logs[:_RECENT_RATES]) + 0.005)
    out[_AT.rate_wander] = math.log(_deviation(logs) + 0.005)


@kernel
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
    out[_AT.rmssd] = math.log(math.sqrt(squares / pairs) + 2)
    out[_AT.sdnn] = math.log(_deviation(nn_ms) + 2)
    out[_AT.vlf] = math.log(vlf)
    out[_AT.lf] = math.log(lf)
    out[_AT.hf] = math.log(hf)
    out[_AT.hf_share] = math.log(hf / (vlf + lf + hf))
    out[_AT.breathing_rate] = hf_hz / hf
    out[_AT.breathing_regularity] = math.log(hf_squares / (hf * hf))


@inner
def _deviation(values: Floats) -> float:
    """The standard deviation of the values that are known."""
    count = total = squares = 0.0
    for i in range(len(values)):
        if values[i] == values[i]:
            count += 1
            total += values[i]
            squares += values[i] * values[i]
    return math.sqrt(abs(squares / count - (total / count) * (total / count)))
