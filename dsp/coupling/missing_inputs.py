"""Says in plain words which input a result is missing."""

import math

from ..frontend.measurements import MeasuredEpoch
from ..heart.columns import IRREGULAR_RHYTHM_REASON
from ..stages import UNSCORED, WAKE

_REASONS = {
    "heart": "Needs a heart signal, and there has been no usable one.",
    "beats": "Needs beats from an ECG or RR intervals: heart rate alone gives no HRV.",
    "regular": IRREGULAR_RHYTHM_REASON,
    "brain": "Needs an EEG, and there has been no usable one.",
    "waves": "Needs a raw EEG: band powers are not enough.",
    "microvolts": "Needs an EEG whose unit is known and fits its size, for SWA in µV².",
    "arousable": "Needs a raw EEG or a heart signal, and there has been no usable one.",
    "stages": "Needs sleep stages, and no epoch has one.",
    "sleep": "Needs sleep, and every staged epoch is wake.",
}


class MissingInputs:
    """What the night has not had so far."""

    def __init__(self) -> None:
        self._lacking = set(_REASONS)

    def push(self, epoch: MeasuredEpoch, stage: int) -> None:
        heart = epoch.heart if epoch.heart and epoch.heart.quality > 0 else None
        brain = epoch.brain if epoch.brain and epoch.brain.band_powers is not None else None
        waves = brain is not None and brain.spectrum is not None
        has = {
            "heart": heart,
            "beats": heart and heart.has_beats,
            "regular": heart and heart.values.get("irregular_rhythm") != 1,
            "brain": brain,
            "waves": waves,
            "microvolts": brain and math.isfinite(brain.values["swa_uv2"]),
            "arousable": heart or waves,
            "stages": stage != UNSCORED,
            "sleep": stage > WAKE,
        }
        self._lacking -= {name for name, present in has.items() if present}

    def first(self, *needs: str) -> str | None:
        """The reason for the first of `needs` that is not met."""
        return next((_REASONS[need] for need in needs if need in self._lacking), None)
