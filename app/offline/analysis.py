"""Runs the engine over one recording."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...dsp.records import Epoch, Event, Record, Summary
from ...dsp.sleep.scoring import agreement
from ...dsp.sleep.settings import WarningSettings
from ...dsp.stages import EPOCH_S, UNSCORED, AasmHypnogram, Hypnogram
from ...stream.files.options import ReadOptions
from ...stream.files.recording import Recording
from ...stream.files.registry import open_recording
from ...stream.hypnograms.registry import read_expert_stages
from ...stream.results.clock_time import start_text
from ..engine_factory import create_engine


@dataclass(frozen=True, slots=True)
class AnalysisOptions:
    reading: ReadOptions = field(default_factory=ReadOptions)
    model_path: Path | None = None
    warnings: WarningSettings = field(default_factory=WarningSettings)
    hypnogram_path: Path | None = None


class Analysis:
    """One pass over a recording: go through `records`, then ask for the `summary`."""

    def __init__(self, path: Path, options: AnalysisOptions) -> None:
        self.recording: Recording = open_recording(path, options.reading)
        self.hypnogram: Hypnogram | None = None
        self.aasm_hypnogram: AasmHypnogram | None = None
        if options.hypnogram_path is not None:
            expert = read_expert_stages(
                options.hypnogram_path, self.recording.start, options.reading
            )
            self.hypnogram = expert.hypnogram
            self.aasm_hypnogram = expert.aasm if expert.divides_light else None
            remarks = (*self.recording.remarks, _describe(self.hypnogram))
            self.recording = replace(self.recording, remarks=remarks)
        self._engine = create_engine(
            model_path=options.model_path, warnings=options.warnings, hypnogram=self.hypnogram
        )
        self._epochs: list[Epoch] = []
        self._events: list[Event] = []

    def records(self, on_progress: Callable[[float], object] | None = None) -> Iterator[Record]:
        """Every record in turn. `on_progress` gets the share of the recording that is done."""
        for chunk in self.recording.chunks():
            yield from self._noted(self._engine.push(chunk))
            if on_progress and self.recording.duration_s:
                on_progress(min(self._engine.t_s / self.recording.duration_s, 1.0))
        yield from self._noted(self._engine.finish())

    def summary(self) -> Summary:
        summary = self._engine.summary(self.recording.synthetic)
        return self.completed(summary, self._epochs, self._events)

    def completed(self, summary: Summary, epochs: list[Epoch], events: list[Event]) -> Summary:
        """An engine's summary with what the engine does not know: the start and the agreement."""
        content = {**summary.content, "start": start_text(self.recording.start)}
        if self.hypnogram is not None:
            content["agreement"] = agreement(self.hypnogram, epochs, events, self.aasm_hypnogram)
        return Summary(summary.t_s, content)

    def _noted(self, records: list[Record]) -> list[Record]:
        if self.hypnogram is not None:
            self._epochs += [record for record in records if isinstance(record, Epoch)]
            self._events += [record for record in records if isinstance(record, Event)]
        return records


def _describe(hypnogram: Hypnogram) -> str:
    """So that a hypnogram that is out of place shows."""
    scored = (hypnogram != UNSCORED).nonzero()[0]
    if len(scored) == 0:
        return "Hypnogram: no scored epoch from the recording's start on."
    from_s, to_s = scored[0] * EPOCH_S, (scored[-1] + 1) * EPOCH_S
    return f"Hypnogram: {len(scored):,} scored epochs, from second {from_s:,} to {to_s:,}."
