"""Cross-validated predictions as the rows and events that the monitor would have given."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....dsp.records import Epoch, Event, Summary, rounded
from ....dsp.sleep.decoder import ModalityPrediction, StageDecoder
from ....dsp.sleep.features.heart_range import out_of_range
from ....dsp.sleep.model.model import Predictor, Tuning
from ....dsp.sleep.scoring import agreement
from ....dsp.sleep.settings import WarningSettings
from ....dsp.stages import EPISODE_HORIZON_S, EPISODES, EPOCH_S, TRANSITION_HORIZON_S, TRANSITIONS
from ....stream.results.tables import write_tables
from ..data.corpus import Entry
from ..data.dataset import TrainingRecord
from ..fit.networks import predict
from .cross_validation import HeldOut
from .metrics import Outcome, outcome


@dataclass(frozen=True, eq=False)
class Result:
    """One recording through the monitor's own decoder, with every kind of warning turned on."""

    inputs: Sequence[TrainingRecord]
    epochs: Sequence[Epoch]
    outcome: Outcome

    @property
    def entry(self) -> Entry:
        return self.inputs[0].entry

    @property
    def signals(self) -> str:
        return "+".join(night.signal for night in self.inputs)

    def write(self, folder: Path, warnings: Collection[tuple[str, int]]) -> None:
        """Keeps the warnings of those kinds and horizons."""
        events = [
            event
            for event in self.outcome.events
            if event.type != "warning" or (event.kind, event.horizon_s) in warnings
        ]
        epochs = [
            Epoch(
                epoch.epoch,
                epoch.t_s,
                {k: rounded(v) if isinstance(v, float) else v for k, v in epoch.values.items()},
            )
            for epoch in self.epochs
        ]
        night = self.inputs[0]
        content = {
            "cross_validated": True,
            "subject": self.entry.subject,
            "agreement": agreement(night.hypnogram, epochs, events, night.aasm),
        }
        write_tables(folder, [*epochs, *events], lambda: Summary(epochs[-1].t_s, content))


def decode(
    inputs: Sequence[TrainingRecord], held_out: HeldOut, settings: WarningSettings
) -> Result:
    decoder = StageDecoder(settings, every_warning=True)
    epochs: list[Epoch] = []
    events: list[Event] = []
    by_input = [_predictions(night, held_out[night]) for night in inputs]
    for epoch, predictions in enumerate(zip(*by_input, strict=True)):
        t_s = (epoch + 1.0) * EPOCH_S
        values, new = decoder.push(t_s, [each for each in predictions if each])
        epochs.append(Epoch(epoch, t_s, values))
        events += new
    night = inputs[0]
    found = outcome(night.entry.subject, night.hypnogram, epochs, events, night.aasm)
    return Result(inputs, epochs, found)


def wanted_warnings(tuning: Tuning, settings: WarningSettings) -> list[tuple[str, int]]:
    """The kinds and horizons that warn with these settings."""
    assert tuning.episodes is not None
    by_default = dict(zip(TRANSITIONS, tuning.transitions.on_by_default, strict=True))
    horizons = dict.fromkeys(TRANSITIONS, TRANSITION_HORIZON_S)
    if settings.horizon == EPISODE_HORIZON_S:
        kinds = [f"to_{kind}" for kind in EPISODES]
        by_default = dict(zip(kinds, tuning.episodes.on_by_default, strict=True))
        horizons |= dict.fromkeys(kinds, EPISODE_HORIZON_S)
    return [
        (kind, horizon_s)
        for kind, horizon_s in horizons.items()
        if kind not in settings.off and (kind in settings.on or by_default.get(kind))
    ]


def by_recording(nights: Sequence[TrainingRecord]) -> list[list[TrainingRecord]]:
    """Each recording's inputs, the EEG first."""
    recordings: dict[Entry, list[TrainingRecord]] = {}
    for night in sorted(nights, key=lambda night: night.signal != "eeg"):
        recordings.setdefault(night.entry, []).append(night)
    return list(recordings.values())


def _predictions(
    night: TrainingRecord, predictor: Predictor
) -> Iterator[ModalityPrediction | None]:
    log_odds = predict(predictor.ensemble, night) @ predictor.tuning.calibration
    beyond = np.zeros(len(night.usable), bool)
    if night.signal != "eeg":
        beyond[night.usable] = out_of_range(night.features, predictor.tuning.limits)
    withheld = False
    for epoch, usable in enumerate(night.usable):
        withheld = beyond[epoch] if night.fresh[epoch] else withheld
        if usable and not withheld:
            yield ModalityPrediction(night.observation(epoch), predictor.tuning, log_odds[epoch])
        else:
            yield None
