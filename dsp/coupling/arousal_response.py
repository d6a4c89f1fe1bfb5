"""How the heart responds to one arousal, after Mendez et al."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Floats
from ..primitives.banded import solve_banded
from ..primitives.born_jordan import BornJordan
from ..primitives.hilbert import analytic_signal

RATE_HZ = 4
BASELINE_S = FOLLOW_S = 60
MARGIN_S = 20
"""Analysed beyond both ends of the curves where the beats allow, to keep edge effects out."""
SEARCH_S = 10
DROP_S = 4
BEFORE_S = SEARCH_S + DROP_S + BASELINE_S + MARGIN_S
AFTER_S = SEARCH_S + FOLLOW_S + MARGIN_S
"""How many seconds of beats `arousal_response` looks at, before and after the onset."""

LONGEST_GAP_S = 5.0
MAX_LAG_S = 60
SMOOTHNESS = 10_000
"""Tarvainen's λ. It halves 0.006 Hz; the customary 500 would remove most of the VLF band."""

POWER_BANDS_HZ = {
    "vlf_ms2": (0.003, 0.04),
    "lf_ms2": (0.04, 0.15),
    "hf_ms2": (0.15, 0.6),
    "total_ms2": (0.003, 0.6),
}
RATIOS = {"lf_hf": ("lf_ms2", "hf_ms2"), "hf_total": ("hf_ms2", "total_ms2")}
TIMES_S = np.arange(-BASELINE_S, FOLLOW_S + 1)

_CELL_HZ = 0.005
_CELLS_HZ = (np.arange(120) + 0.5) * _CELL_HZ
_CELLS_IN_ROW = 4
MAP_HZ = _CELLS_HZ.reshape(-1, _CELLS_IN_ROW).mean(axis=1)
MAP_TIMES_S = TIMES_S[::2]

_GRID_S = np.arange(-(BASELINE_S + MARGIN_S) * RATE_HZ, (FOLLOW_S + MARGIN_S) * RATE_HZ) / RATE_HZ
_AT = np.searchsorted(_GRID_S, TIMES_S)
# Tapering the lags keeps strong slow rhythms from rippling into the weaker HF band.
_LAG_WINDOW = np.cos(np.linspace(0, np.pi / 2, MAX_LAG_S * RATE_HZ // 2, endpoint=False)) ** 2
_DISTRIBUTION = BornJordan(RATE_HZ, _CELLS_HZ, _LAG_WINDOW)


@dataclass(frozen=True, slots=True, eq=False)
class Response:
    """`curves` run over `TIMES_S` from `zero_s`, and `baseline` holds their level before it.

    Both have the keys `rr_ms`, `POWER_BANDS_HZ` and `RATIOS`. A power can be negative for a
    moment, and a ratio is NaN there, so average the powers and then take `with_ratios`.
    `density` is the distribution in ms²/Hz, with a row for each of `MAP_TIMES_S` and a column
    for each of `MAP_HZ`.
    """

    zero_s: float
    curves: dict[str, Floats]
    baseline: dict[str, float]
    density: Floats


def arousal_response(beat_t_s: Floats, nn_ms: Floats, onset_s: float) -> Response | None:
    """The response around `onset_s`, or None unless normal beats cover its curves.

    `nn_ms` is NaN for an interval that is not normal.
    """
    t_s, rr_ms = _unbroken_beats(beat_t_s - onset_s, nn_ms)
    if len(t_s) < 4:
        return None
    spline = _Spline(t_s, rr_ms)
    zero_s = _drop_start_s(spline)
    if t_s[0] > zero_s - BASELINE_S or t_s[-1] < zero_s + FOLLOW_S:
        return None
    rr = spline.at(zero_s + _GRID_S)
    # An analytic signal has twice the power of its real part.
    density = _DISTRIBUTION.density(analytic_signal(detrended(rr)), _AT) / 2
    curves = {"rr_ms": rr[_AT]}
    curves.update({name: density @ _widths_hz(*band) for name, band in POWER_BANDS_HZ.items()})
    before = with_ratios({name: curve[TIMES_S < 0].mean() for name, curve in curves.items()})
    return Response(
        zero_s=onset_s + zero_s,
        curves=with_ratios(curves),
        baseline={name: float(level) for name, level in before.items()},
        density=density[::2].reshape(len(MAP_TIMES_S), -1, _CELLS_IN_ROW).mean(axis=2),
    )


def with_ratios(powers: dict[str, Floats]) -> dict[str, Floats]:
    """`powers` and their `RATIOS`, which are NaN wherever either power is not positive."""
    positive = {name: np.where(powers[name] > 0, powers[name], np.nan) for name in POWER_BANDS_HZ}
    return powers | {
        name: positive[above] / positive[below] for name, (above, below) in RATIOS.items()
    }


def detrended(values: Floats) -> Floats:
    """`values` less their smoothness-priors trend, (I + λ² D₂ᵀD₂)⁻¹ `values`."""
    centred = values - values.mean()
    return centred - solve_banded(_trend_bands(len(values)), centred)


@cache
def _trend_bands(count: int) -> Floats:
    rows = np.ones(count - 2)
    bands = SMOOTHNESS**2 * np.array(
        [np.convolve(rows, w) for w in ([1, 4, 1], [-2, -2, 0], [1, 0, 0])]
    )
    bands[0] += 1
    return bands


@cache
def _widths_hz(low_hz: float, high_hz: float) -> Floats:
    """How much of each frequency cell lies in the band."""
    upper, lower = _CELLS_HZ + _CELL_HZ / 2, _CELLS_HZ - _CELL_HZ / 2
    return np.clip(upper, low_hz, high_hz) - np.clip(lower, low_hz, high_hz)


def _unbroken_beats(t_s: Floats, nn_ms: Floats) -> tuple[Floats, Floats]:
    """The normal beats around time 0, out to the first long gap on either side."""
    kept = np.isfinite(nn_ms) & (t_s >= -BEFORE_S) & (t_s <= AFTER_S)
    t_s, unique = np.unique(t_s[kept], return_index=True)
    after_gap = np.flatnonzero(np.diff(t_s) > LONGEST_GAP_S) + 1
    first = after_gap[t_s[after_gap] <= 0].max(initial=0)
    last = after_gap[t_s[after_gap] > 0].min(initial=len(t_s))
    return t_s[first:last], nn_ms[kept][unique][first:last]


class _Spline:
    """A natural cubic spline, level beyond its ends. SciPy's takes 0.3 s to import."""

    def __init__(self, t_s: Floats, values: Floats) -> None:
        self._t_s, self._values = t_s, values
        widths = np.diff(t_s)
        bands = np.array([2 * (widths[:-1] + widths[1:]), widths[1:]])
        self._curvature = np.zeros(len(t_s))
        self._curvature[1:-1] = solve_banded(bands, 6 * np.diff(np.diff(values) / widths))

    def at(self, t_s: Floats) -> Floats:
        knots, curvature = self._t_s, self._curvature
        t_s = np.clip(t_s, knots[0], knots[-1])
        left = np.searchsorted(knots[1:-1], t_s)
        since, until = t_s - knots[left], knots[left + 1] - t_s
        width = since + until
        bend = curvature[left] * (width + until) + curvature[left + 1] * (width + since)
        return np.interp(t_s, knots, self._values) - since * until * bend / (6 * width)


def _drop_start_s(spline: _Spline) -> float:
    """Where the abrupt RR drop nearest time 0 begins, or 0 if RR does not fall.

    A drop is a local peak of RR's mean over 4 s less its mean over the next 4 s, which is about
    a breath and so ignores sinus arrhythmia. It counts from half the size of the largest.
    """
    span, reach = DROP_S * RATE_HZ, (SEARCH_S + DROP_S) * RATE_HZ
    t_s = np.arange(-reach, reach + 1) / RATE_HZ
    rr_ms = spline.at(t_s)
    fall_ms = np.convolve(rr_ms, np.sign(np.arange(-span, span + 1)) / span, "valid")
    if fall_ms.max() < 1:
        return 0.0
    walled = np.pad(fall_ms, 1)
    is_drop = (fall_ms >= np.maximum(walled[:-2], walled[2:])) & (fall_ms >= fall_ms.max() / 2)
    drops = np.flatnonzero(is_drop)
    nearest = drops[np.argmin(np.abs(t_s[drops + span]))]
    # The peak marks the middle of the fall. It began where RR last stood near its top.
    lead_in = rr_ms[nearest : nearest + span + 1]
    near_top = np.flatnonzero(lead_in >= lead_in.max() - 0.1 * fall_ms[nearest])
    return float(t_s[nearest + near_top[-1]])
