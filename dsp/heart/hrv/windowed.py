"""Heart-rate variability over the trailing windows, or nothing where too little is known."""

import math

import numpy as np

from ...arrays import Floats
from ..columns import FW_HRV_BANDS_HZ
from .dfa import scaling_exponent
from .frequency import band_powers_ms2, weighted_frequencies_hz

WINDOW_S = 300.0
FW_WINDOW_S = 60.0

_MIN_NORMAL_S = 50.0  # The time in normal intervals that the 5 min measures need,
_MIN_NORMAL_SHARE = 0.5  # and their share of the time since the first.
_MIN_SPECTRUM_S = 120.0  # The time that LF and HF need,
_MIN_FW_S = 40.0  # and that fw needs.
MIN_DIFFERENCES = 20  # For RMSSD and pNN50.
DFA_BOXES = {"dfa_a1": (4, 11, 64), "dfa_a2": (12, 64, 160)}  # Smallest, largest, fewest beats.
NN50_MS = 50.001  # Exactly 50 ms is common at low sample rates, and rounding must not count it.
_FW_COLUMNS = [f"fw_hrv_{band}_hz" for band in FW_HRV_BANDS_HZ]


def variability(beat_t_s: Floats, nn_ms: Floats, end_s: float) -> dict[str, float]:
    """The HRV columns that the beats of the `WINDOW_S` before `end_s` support.

    `nn_ms` is NaN for an interval that is not normal, so no difference spans one.
    """
    normal = ~np.isnan(nn_ms)
    t_s, normal_ms = beat_t_s[normal], nn_ms[normal]
    values: dict[str, float] = {}

    recent = t_s.searchsorted(end_s - FW_WINDOW_S, side="right")
    if normal_ms[recent:].sum() >= 1000 * _MIN_FW_S:
        frequencies_hz = weighted_frequencies_hz(t_s[recent:], normal_ms[recent:])
        values.update(zip(_FW_COLUMNS, frequencies_hz, strict=True))

    normal_s = normal_ms.sum() / 1000
    if normal_s < _MIN_NORMAL_S or normal_s < _MIN_NORMAL_SHARE * (end_s - t_s[0]):
        return values
    values |= time_domain(nn_ms)
    if normal_s >= _MIN_SPECTRUM_S:
        lf_ms2, hf_ms2 = band_powers_ms2(t_s, normal_ms)
        values.update(lf_ms2=lf_ms2, hf_ms2=hf_ms2, lf_hf=lf_ms2 / hf_ms2 if hf_ms2 else math.nan)
    for name, (smallest_box, largest_box, fewest_beats) in DFA_BOXES.items():
        if len(normal_ms) >= fewest_beats:
            values[name] = scaling_exponent(normal_ms, smallest_box, largest_box)
    return values


def time_domain(nn_ms: Floats) -> dict[str, float]:
    """Median heart rate, SDNN, RMSSD and pNN50, as Garcia-Molina et al. use them."""
    ranked = np.sort(nn_ms[~np.isnan(nn_ms)])
    count = len(ranked)
    deviations = ranked - ranked.sum() / count
    values = {
        "hr_median_bpm": 120_000 / float(ranked[(count - 1) // 2] + ranked[count // 2]),
        "sdnn_ms": math.sqrt(deviations @ deviations / (count - 1)),
    }
    steps = np.abs(nn_ms[1:] - nn_ms[:-1])
    steps = steps[~np.isnan(steps)]
    if len(steps) >= MIN_DIFFERENCES:
        values["rmssd_ms"] = math.sqrt(steps @ steps / len(steps))
        values["pnn50_pct"] = 100 * int(np.count_nonzero(steps > NN50_MS)) / len(steps)
    return values
