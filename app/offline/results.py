"""A whole night in memory, for the review window and the report."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.records import Beat, Epoch, Event, Summary
from ...dsp.sleep.settings import WarningSettings
from ...dsp.stages import AasmHypnogram, Hypnogram, hypnogram_of
from ...stream.files.options import AUTOMATIC, ReadOptions
from ...stream.files.recording import Recording
from ...stream.session.database import SUFFIX
from ...stream.session.reader import SessionReader
from .analysis import Analysis, AnalysisOptions

MONITORS_OWN_EVENTS = ("alarm", "note", "gap", "wake_up")


@dataclass(frozen=True, slots=True, eq=False)
class NightResults:
    """`hypnogram` is the expert's, if one was given. Only a `monitored` night can have alarms.

    `aasm_hypnogram` is the same scoring in five stages, if the expert told N1 from N2.
    """

    recording: Recording
    beats: list[Beat]
    epochs: list[Epoch]
    events: list[Event]
    summary: Summary
    hypnogram: Hypnogram | None
    monitored: bool = False
    aasm_hypnogram: AasmHypnogram | None = None

    @property
    def stages(self) -> Hypnogram:
        """Our own estimate."""
        return hypnogram_of(epoch.values.get("stage") for epoch in self.epochs)

    def column(self, name: str) -> Floats:
        """One numeric measure for each epoch, NaN where it is not known."""
        return np.array([epoch.values.get(name) for epoch in self.epochs], dtype=np.float64)


def load_night(
    path: Path,
    options: ReadOptions = AUTOMATIC,
    *,
    model_path: Path | None = None,
    warnings: WarningSettings | None = None,
    hypnogram_path: Path | None = None,
    on_progress: Callable[[float], object] | None = None,
) -> NightResults:
    """What the engine finds in a recording, or what the monitor reported during a session.

    Given another model or other warning settings, a session is analysed anew.
    """
    warnings = warnings or WarningSettings()
    analysis = Analysis(path, AnalysisOptions(options, model_path, warnings, hypnogram_path))
    if path.suffix.lower() != SUFFIX:
        return analysed(analysis, on_progress)

    session = SessionReader(path)
    if model_path is not None or warnings != WarningSettings():
        night = analysed(analysis, on_progress)
        events = night.events + [e for e in session.events() if e.type in MONITORS_OWN_EVENTS]
        return replace(night, events=sorted(events, key=lambda e: e.t_s), monitored=True)

    epochs, events, summary = list(session.epochs()), list(session.events()), session.summary()
    outdated = summary is None or (bool(epochs) and summary.t_s < epochs[-1].t_s)
    if summary is None or outdated or analysis.hypnogram is not None:
        summary = analysed(analysis, on_progress).summary
    summary = analysis.completed(summary, epochs, events)
    beats = list(session.beats())
    return NightResults(
        analysis.recording,
        beats,
        epochs,
        events,
        summary,
        analysis.hypnogram,
        True,
        analysis.aasm_hypnogram,
    )


def analysed(
    analysis: Analysis, on_progress: Callable[[float], object] | None = None
) -> NightResults:
    records = list(analysis.records(on_progress))
    return NightResults(
        analysis.recording,
        [record for record in records if isinstance(record, Beat)],
        [record for record in records if isinstance(record, Epoch)],
        [record for record in records if isinstance(record, Event)],
        analysis.summary(),
        analysis.hypnogram,
        aasm_hypnogram=analysis.aasm_hypnogram,
    )
