"""Cross-validated predictions as the rows and events that the monitor would have given."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ....dsp.records import Epoch, Event, Summary, rounded
from ....dsp.sleep.estimator import ModalityPrediction, StageDecoder
from ....dsp.sleep.scoring import agreement
from ....dsp.sleep.settings import WarningSettings
from ....dsp.stages import EPOCH_S
from ....stream.results.tables import write_tables
from ..data.corpus import Entry
from .cross_validation import HeldOut
from .metrics import Outcome, outcome


@dataclass(frozen=True, eq=False)
class Result:
    """One recording, through the monitor's own pooling, choice of stage and warnings."""

    inputs: Sequence[HeldOut]
    settings: WarningSettings

    @property
    def entry(self) -> Entry:
        return self.inputs[0].night.entry

    @property
    def signals(self) -> str:
        return "+".join(each.night.signal for each in self.inputs)

    def outcome(self) -> Outcome:
        return outcome(self.entry.subject, self.inputs[0].night.hypnogram, *self._records)

    def write(self, folder: Path) -> None:
        epochs, events = self._records
        content = {
            "cross_validated": True,
            "subject": self.entry.subject,
            "agreement": agreement(self.inputs[0].night.hypnogram, epochs, events),
        }
        write_tables(folder, [*epochs, *events], lambda: Summary(epochs[-1].t_s, content))

    @cached_property
    def _records(self) -> tuple[list[Epoch], list[Event]]:
        announcer = StageDecoder(self.settings)
        epochs, events = [], []
        for epoch, opinions in enumerate(zip(*map(_opinions, self.inputs), strict=True)):
            t_s = (epoch + 1.0) * EPOCH_S
            values, new = announcer.push(t_s, [each for each in opinions if each])
            row = {name: rounded(v) if isinstance(v, float) else v for name, v in values.items()}
            epochs.append(Epoch(epoch, t_s, row))
            events += new
        return epochs, events


def by_recording(held_out: Sequence[HeldOut]) -> list[list[HeldOut]]:
    """Each recording's inputs, the EEG first."""
    recordings: dict[Entry, list[HeldOut]] = {}
    for each in held_out:
        recordings.setdefault(each.night.entry, []).append(each)
    return list(recordings.values())


def _opinions(held_out: HeldOut) -> Iterator[ModalityPrediction | None]:
    night = held_out.night
    features = iter(night.features)
    for epoch, usable in enumerate(night.usable):
        if usable:
            observation = night.observation(epoch)
            yield ModalityPrediction(
                observation, held_out.predictor, next(features), held_out.log_odds[epoch]
            )
        else:
            yield None
