"""Reduces each input's epoch to its measures, and decides whether a stage may rest on them."""

import math
from typing import NamedTuple

from ...arrays import Floats
from ...frontend.measurements import HeartEpoch, MeasuredEpoch
from .eeg import eeg_measures
from .heart import HeartMeasures

MIN_QUALITY = 0.3
# To save its battery, a watch may read the heart rate only every five minutes or so.
SPARSE_INTERVAL_S = (90.0, 600.0)
SPARSE_HOLD_S = 360.0


class Observation(NamedTuple):
    """`fresh` measures are this epoch's. Between a watch's sparse readings there are none, yet
    the input is still `usable`: the stage then rests on the last reading."""

    signal: str
    measures: Floats
    quality: float
    fresh: bool
    usable: bool


class MeasureExtractor:
    """Takes every epoch in turn, and gives an observation for each announced input."""

    def __init__(self) -> None:
        self._heart = HeartMeasures()
        self._last_reading_s = self._held_until_s = -math.inf

    def push(self, epoch: MeasuredEpoch) -> list[Observation]:
        observations = []
        if epoch.brain is not None:
            measures = eeg_measures(
                epoch.brain.band_powers if epoch.brain.quality >= MIN_QUALITY else None
            )
            fresh = not math.isnan(measures[0])
            observations.append(Observation("eeg", measures, epoch.brain.quality, fresh, fresh))
        if epoch.heart is not None:
            observations.append(self._observe_heart(epoch.heart, epoch.t_s))
        return observations

    def _observe_heart(self, heart: HeartEpoch, t_s: float) -> Observation:
        poor = heart.has_beats and heart.quality < MIN_QUALITY
        measures = self._heart.push(None if poor else heart, t_s)
        fresh = not math.isnan(measures[0])
        if heart.has_beats:
            return Observation("beats", measures, heart.quality, fresh, fresh)
        for reading_s in heart.hr_t_s.tolist():
            # Only a reading that came alone holds: a steady stream that stops is a lost signal.
            shortest_s, longest_s = SPARSE_INTERVAL_S
            sparse = shortest_s <= reading_s - self._last_reading_s <= longest_s
            self._held_until_s = reading_s + SPARSE_HOLD_S * sparse
            self._last_reading_s = reading_s
        usable = fresh or t_s <= self._held_until_s
        return Observation("hr", measures, max(heart.quality, MIN_QUALITY), fresh, usable)
