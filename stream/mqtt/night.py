"""The night so far, for a subscriber that joins late: its stages, and asleep or not."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from ...dsp.records import Epoch, Event
from ...dsp.stages import (
    EPISODE_MIN_EPOCHS,
    EPISODE_WINDOW_EPOCHS,
    EPISODES,
    EPOCH_S,
    STAGE_TABLE,
    WAKE,
)

MAX_EPOCHS = 24 * 3600 // EPOCH_S
UNKNOWN_AFTER_EPOCHS = 4
"""Hand-set: this long without a stage is more than a turn in bed."""

NO_STAGE = "?"
LETTERS: dict[object, str] = {stage.name: stage.letter for stage in STAGE_TABLE}
AWAKE = STAGE_TABLE[WAKE].letter


@dataclass(frozen=True, slots=True)
class BedNight:
    """`stages` has a letter an epoch, as `stage_letters` gives them, and ends at `t_s`."""

    t_s: float
    stages: str
    asleep: bool | None


class NightSoFar:
    """`asleep` follows the onsets, so that it does not flicker with the stage.

    Not every change has an onset: none is given for a state that was under way when the signal
    began. So the stages settle an unknown state once they make an episode, and overrule a known
    one once a whole window of them contradicts it.
    """

    def __init__(self, earlier: Iterable[Epoch | Event] = ()) -> None:
        self._letters: deque[str] = deque(maxlen=MAX_EPOCHS)
        self._window: deque[str] = deque(maxlen=EPISODE_WINDOW_EPOCHS)
        self._epochs = 0
        self._asleep: bool | None = None
        for record in sorted(earlier, key=lambda record: record.t_s):
            self.take(record)

    def take(self, record: Epoch | Event) -> bool:
        """Tells whether the record changes the night."""
        if isinstance(record, Epoch):
            if record.epoch < self._epochs:
                return False
            missed = min(record.epoch - self._epochs, MAX_EPOCHS)
            for letter in NO_STAGE * missed + LETTERS.get(record.values.get("stage"), NO_STAGE):
                self._extend(letter)
            self._epochs = record.epoch + 1
        elif record.type == "onset" and record.kind in EPISODES:
            self._asleep = WAKE not in EPISODES[record.kind].stages
        else:
            return False
        return True

    def state(self) -> BedNight:
        return BedNight(float(self._epochs * EPOCH_S), "".join(self._letters), self._asleep)

    def _extend(self, letter: str) -> None:
        self._letters.append(letter)
        self._window.append(letter)
        window = "".join(self._window)
        awake = window.count(AWAKE)
        asleep = len(window) - awake - window.count(NO_STAGE)
        needed = EPISODE_MIN_EPOCHS if self._asleep is None else EPISODE_WINDOW_EPOCHS
        if window.endswith(NO_STAGE * UNKNOWN_AFTER_EPOCHS):
            self._asleep = None
        elif max(asleep, awake) >= needed:
            self._asleep = asleep > awake
