"""Follows each arousal with the heart's response once the beats are in, and averages them."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..frontend.measurements import HeartEpoch
from ..records import Event, Row, rounded
from ..stages import EPOCH_S
from .arousal_response import (
    AFTER_S,
    BEFORE_S,
    MAP_HZ,
    MAP_TIMES_S,
    POWER_BANDS_HZ,
    TIMES_S,
    Response,
    arousal_response,
    with_ratios,
)
from .json_values import listed

_AVERAGED = ("rr_ms", *POWER_BANDS_HZ)
_SURGE = (TIMES_S >= 0) & (TIMES_S <= 12)
_REBOUND = (TIMES_S > 12) & (TIMES_S <= 30)
# Where Mendez et al. found the powers to differ from their baseline.
_POWER_PEAK = (TIMES_S >= 8) & (TIMES_S <= 15)


class AverageResponse:
    """The running mean and deviation of responses."""

    def __init__(self) -> None:
        self.count = 0
        self._mean = np.zeros((len(_AVERAGED), len(TIMES_S)))
        self._squares = np.zeros_like(self._mean)
        self._density = np.zeros((len(MAP_TIMES_S), len(MAP_HZ)))

    def add(self, response: Response) -> None:
        self.count += 1
        curves = np.array([response.curves[name] for name in _AVERAGED])
        step = curves - self._mean
        self._mean += step / self.count
        self._squares += step * (curves - self._mean)
        self._density += (response.density - self._density) / self.count

    def figures(self) -> dict[str, Any]:
        """The ratios are those of the mean powers, so they have no deviation."""
        deviation = np.sqrt(self._squares / (self.count - 1 or math.nan))
        baseline = with_ratios(_named(self._mean[:, TIMES_S < 0].mean(axis=1)))
        return {
            "t_s": TIMES_S.tolist(),
            "mean": {name: listed(mean) for name, mean in with_ratios(_named(self._mean)).items()},
            "sd": {name: listed(sd, 3) for name, sd in _named(deviation).items()},
            "baseline": {name: rounded(float(level)) for name, level in baseline.items()},
            "map": {
                "t_s": MAP_TIMES_S.tolist(),
                "frequency_hz": listed(MAP_HZ),
                "power": listed(self._density.T, 3),
            },
        }


class Responses:
    """Keeps the last few minutes of beats, and the arousals that still wait for theirs."""

    def __init__(self) -> None:
        self._hearts: deque[HeartEpoch] = deque(maxlen=(BEFORE_S + AFTER_S) // EPOCH_S + 2)
        self._waiting: deque[tuple[float, str]] = deque()
        self._average = AverageResponse()

    def await_response(self, onset_s: float, kind: str) -> None:
        self._waiting.append((onset_s, kind))

    def push(self, t_s: float, heart: HeartEpoch | None) -> list[Event]:
        if heart is not None:
            self._hearts.append(heart)
        events = []
        while self._waiting and self._waiting[0][0] + AFTER_S <= t_s:
            onset_s, kind = self._waiting.popleft()
            response = _response(self._hearts, onset_s)
            if response is not None:
                self._average.add(response)
                details = _details(response)
                events.append(
                    Event(t_s, "arousal_response", kind, onset_s=onset_s, details=details)
                )
        return events

    def summary(self, lack: str | None) -> dict[str, Any]:
        """`lack` is the reason to give for an empty result, when an input or the stages lack."""
        if self._average.count:
            return {"count": self._average.count, "reason": None, **self._average.figures()}
        reason = lack or "No arousal so far has had a minute of normal beats on either side."
        return {"count": 0, "reason": reason}


def _response(hearts: Sequence[HeartEpoch], onset_s: float) -> Response | None:
    if not hearts:
        return None
    beat_t_s = np.concatenate([heart.beat_t_s for heart in hearts])
    return arousal_response(beat_t_s, np.concatenate([heart.nn_ms for heart in hearts]), onset_s)


def _named(rows: Floats) -> dict[str, Floats]:
    return dict(zip(_AVERAGED, rows, strict=True))


def _details(response: Response) -> Row:
    rr_ms = response.curves["rr_ms"]
    figures = {
        "baseline_rr_ms": response.baseline["rr_ms"],
        "shortest_rr_ms": rr_ms[_SURGE].min(),
        "shortest_after_s": TIMES_S[_SURGE][rr_ms[_SURGE].argmin()],
        "rebound_rr_ms": rr_ms[_REBOUND].max(),
    }
    after = with_ratios(
        {name: response.curves[name][_POWER_PEAK].mean() for name in POWER_BANDS_HZ}
    )
    for name, level in after.items():
        figures |= {f"baseline_{name}": response.baseline[name], name: level}
    return {
        "zero_s": round(response.zero_s, 2),
        **{name: rounded(float(value)) for name, value in figures.items()},
    }
