"""Which activations are arousals, and how many come in an hour of sleep."""

import math
from collections import deque
from typing import Any, NamedTuple

from ..frontend.measurements import Activation, MeasuredEpoch
from ..records import rounded
from ..stages import EPOCH_S, UNSCORED, WAKE

_MIN_QUALITY = 0.5
# The shortest arousal, and the sleep that must come before the next.
_MIN_SPACING_S = 3 + 10
# Detection gives no end. A longer arousal would make its epoch one of wake.
_ASSUMED_LENGTH_S = 15
_MIN_SLEEP_EPOCHS = 10


class _Context(NamedTuple):
    """What an epoch says of the time after it: the stage, and the kind of arousal to be seen."""

    from_s: float
    stage: int
    kind: str | None


class Arousals:
    """An activation counts when the epoch before it was sleep.

    A heart-rate surge counts only while there is no usable EEG to show the arousal itself. The
    index covers the sleep in which an arousal could have been seen.
    """

    def __init__(self) -> None:
        self._contexts = deque([_Context(0.0, UNSCORED, None)], maxlen=4)
        self._counts = {"cortical": 0, "autonomic": 0}
        self._onset_s = -math.inf
        self._sleep_epochs = 0

    def admit(self, activation: Activation) -> bool:
        """Whether the activation is an arousal, which is then counted."""
        before = [each for each in self._contexts if each.from_s <= activation.onset_s]
        if not before or before[-1].stage <= WAKE:
            return False
        if activation.kind == "autonomic" and before[-1].kind == "cortical":
            return False
        if activation.onset_s < self._onset_s + _MIN_SPACING_S:
            return False
        self._onset_s = activation.onset_s
        self._counts[activation.kind] += 1
        return True

    def push(self, epoch: MeasuredEpoch, stage: int) -> dict[str, float]:
        kind = _visible_kind(epoch)
        self._sleep_epochs += kind is not None and self._contexts[-1].stage > WAKE
        self._contexts.append(_Context(epoch.t_s, stage, kind))
        aroused = self._onset_s + _ASSUMED_LENGTH_S > epoch.t_s - EPOCH_S
        return {
            "aroused": int(aroused) if aroused or kind else math.nan,
            "arousal_index_per_h": self._index_per_h(),
        }

    def summary(self, lack: str | None) -> dict[str, Any]:
        """`lack` is the reason to give for an empty index, when an input or the stages lack."""
        index_per_h = rounded(self._index_per_h())
        too_little = (
            f"Needs {_MIN_SLEEP_EPOCHS * EPOCH_S / 60:g} min of sleep with a usable EEG or heart, "
            f"and has {self._sleep_epochs * EPOCH_S / 60:g}."
        )
        return {
            "count": sum(self._counts.values()),
            **self._counts,
            "sleep_h": rounded(self._sleep_epochs * EPOCH_S / 3600),
            "index_per_h": index_per_h,
            "validated": False,
            "reason": lack or too_little if index_per_h is None else None,
        }

    def _index_per_h(self) -> float:
        if self._sleep_epochs < _MIN_SLEEP_EPOCHS:
            return math.nan
        return sum(self._counts.values()) * 3600 / (self._sleep_epochs * EPOCH_S)


def _visible_kind(epoch: MeasuredEpoch) -> str | None:
    brain, heart = epoch.brain, epoch.heart
    if brain and brain.spectrum is not None and brain.quality >= _MIN_QUALITY:
        return "cortical"
    if heart and heart.quality >= _MIN_QUALITY and heart.values.get("irregular_rhythm") != 1:
        return "autonomic"
    return None
