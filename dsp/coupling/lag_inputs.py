"""Long's four cardiac measures, over the same nine epochs as the EEG's mean frequency."""

import math
from collections import deque

import numpy as np

from ..frontend.measurements import HeartEpoch
from ..heart.hrv.frequency import band_powers_ms2
from ..stages import EPOCH_S

WINDOW_EPOCHS = 9
_LF_HZ = (0.01, 0.15)
_MIN_SHARE = 0.7


class CardiacWindow:
    """A measure is known when this epoch has a heart rate and most of the window is usable."""

    def __init__(self) -> None:
        self._hearts: deque[HeartEpoch] = deque(maxlen=WINDOW_EPOCHS)

    def push(self, heart: HeartEpoch | None) -> list[float]:
        """Mean HR in bpm, SDNN in ms, and the logarithms of LF and HF power in ms²."""
        if heart is not None:
            self._hearts.append(heart)
        if (
            heart is None
            or len(self._hearts) < WINDOW_EPOCHS
            or math.isnan(heart.values["hr_bpm"])
            or sum(each.quality for each in self._hearts) < _MIN_SHARE * WINDOW_EPOCHS
        ):
            return [math.nan] * 4
        rates = [each.values["hr_bpm"] for each in self._hearts]
        known = [rate for rate in rates if not math.isnan(rate)]
        if any(each.values.get("irregular_rhythm") == 1 for each in self._hearts):
            return [sum(known) / len(known), *[math.nan] * 3]
        return [sum(known) / len(known), *self._variability()]

    def _variability(self) -> list[float]:
        nn_ms = np.concatenate([each.nn_ms for each in self._hearts])
        normal = ~np.isnan(nn_ms)
        nn_ms = nn_ms[normal]
        total_ms = nn_ms.sum()
        if total_ms < _MIN_SHARE * WINDOW_EPOCHS * EPOCH_S * 1000:
            return [math.nan] * 3
        t_s = np.concatenate([each.beat_t_s for each in self._hearts])[normal]
        deviations = nn_ms - total_ms / len(nn_ms)
        powers = band_powers_ms2(t_s, nn_ms, _LF_HZ)
        return [
            math.sqrt(deviations @ deviations / (len(nn_ms) - 1)),
            *(math.log(power) if power > 0 else math.nan for power in powers),
        ]
