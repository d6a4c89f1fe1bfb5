"""Garcia-Molina's polar model of slow-wave activity and the heart, with its shuffled control.

r = hypot(ln SWA, ln C) and θ = atan(ln C / ln SWA) are fitted by r = a + bθ. Both follow ln SWA
when C varies little, so R² is high whatever the heart does: the control shows by how much.
"""

import math
import random
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..records import rounded
from ..stages import WAKE
from .json_values import listed

CARDIAC_COLUMNS = {"hr": "hr_median_bpm", "sdnn": "sdnn_ms", "pnn50": "pnn50_pct"}
MIN_EPOCHS = 10
_MIN_EEG_QUALITY = 0.9
_DRAWN_POINTS = 150
_UNKNOWN = (math.nan,) * 3


def is_clean_sleep(stage: Any, row: Mapping[str, Any]) -> Any:
    """Whether an epoch belongs in the fit. Takes one epoch's values, or whole columns."""
    return (stage > WAKE) & (row["eeg_quality"] >= _MIN_EEG_QUALITY) & (row["aroused"] != 1)


class _Line:
    """A least-squares line through polar points, which can be added and taken out again."""

    def __init__(self) -> None:
        self._count = 0
        self._theta = self._r = self._theta_theta = self._theta_r = self._r_r = 0.0

    def add(self, ln_swa: float, ln_cardiac: float, weight: int = 1) -> None:
        theta, r = math.atan(ln_cardiac / ln_swa), math.hypot(ln_swa, ln_cardiac)
        self._count += weight
        d_theta, d_r = theta - self._theta, r - self._r
        self._theta += weight * d_theta / self._count
        self._r += weight * d_r / self._count
        self._theta_theta += weight * d_theta * (theta - self._theta)
        self._theta_r += weight * d_theta * (r - self._r)
        self._r_r += weight * d_r * (r - self._r)

    def fit(self) -> tuple[float, ...]:
        """a, b and R²."""
        if self._count < MIN_EPOCHS or min(self._theta_theta, self._r_r) < 1e-12:
            return _UNKNOWN
        b = self._theta_r / self._theta_theta
        return self._r - b * self._theta, b, b * self._theta_r / self._r_r


class PolarFit:
    """The fit for one cardiac measure, with the same work for every epoch.

    Each new epoch swaps its C with a random one so far, which keeps the control a fair shuffle of
    the whole night (Fisher and Yates).
    """

    def __init__(self) -> None:
        self._ln_swa, self._ln_cardiac, self._ln_shuffled = array("d"), array("d"), array("d")
        self._line, self._control = _Line(), _Line()
        self._random = random.Random(0)

    def push(self, swa_uv2: float, cardiac: float) -> None:
        # θ jumps where ln SWA changes sign, at a power far below any sleeper's.
        if not (1 < swa_uv2 < math.inf and 0 < cardiac < math.inf):
            return
        ln_swa, ln_cardiac = math.log(swa_uv2), math.log(cardiac)
        self._line.add(ln_swa, ln_cardiac)
        self._ln_swa.append(ln_swa)
        self._ln_cardiac.append(ln_cardiac)
        shuffled = self._ln_shuffled
        shuffled.append(ln_cardiac)
        other = int(self._random.random() * len(shuffled))
        shuffled[-1], shuffled[other] = shuffled[other], ln_cardiac
        self._control.add(ln_swa, shuffled[-1])
        if other < len(shuffled) - 1:
            self._control.add(self._ln_swa[other], ln_cardiac)
            self._control.add(self._ln_swa[other], shuffled[-1], weight=-1)

    def figures(self) -> tuple[float, ...]:
        """a, b, R² and the control's R²."""
        return *self._line.fit(), self._control.fit()[2]

    def summary(self, lack: str | None = None) -> dict[str, Any]:
        """`lack` is the reason to give for an empty result, when an input or the stages lack."""
        a, b, r2, r2_shuffled = map(rounded, self.figures())
        control_a, control_b, _ = map(rounded, self._control.fit())
        count = len(self._ln_swa)
        drawn = 0 if r2 is None else min(count, _DRAWN_POINTS)
        return {
            "a": a,
            "b": b,
            "r2": r2,
            "r2_shuffled": r2_shuffled,
            "epochs": count,
            "reason": None if drawn else lack or _reason(count),
            "points": self._points(self._ln_cardiac, drawn),
            "shuffled": {"a": control_a, "b": control_b, **self._points(self._ln_shuffled, drawn)},
        }

    def _points(self, ln_cardiac: array, count: int) -> dict[str, list[float]]:
        chosen = np.linspace(0, len(ln_cardiac) - 1, count).astype(np.intp)
        x, y = np.array(self._ln_swa)[chosen], np.array(ln_cardiac)[chosen]
        return {"theta": listed(np.arctan(y / x)), "r": listed(np.hypot(x, y))}


def _reason(count: int) -> str:
    if count < MIN_EPOCHS:
        return f"Needs {MIN_EPOCHS} clean sleep epochs with SWA and this measure, and has {count}."
    return "Neither SWA nor this measure varied."
