"""Runs the engine over one recording."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...dsp.records import Epoch, Event, Record, Summary
from ...dsp.sleep.scoring import agreement
from ...dsp.sleep.settings import WarningSettings
from ...dsp.sleep.wake_window import WakeUp, WakeWindow
from ...dsp.stages import EPOCH_S, UNSCORED, AasmHypnogram, Hypnogram
from ...stream.files.options import ReadOptions
from ...stream.files.recording import Recording
from ...stream.files.registry import open_recording
from ...stream.results.clock_time import start_text
from ..engine_factory import create_engine


@dataclass(frozen=True, slots=True)
class AnalysisOptions:
    reading: ReadOptions = field(default_factory=ReadOptions)
    model_path: Path | None = None
    warnings: WarningSettings = field(default_factory=WarningSettings)
    hypnogram_path: Path | None = None
    wake: WakeWindow | None = None


class Analysis:
    """One pass over a recording: go through `records`, then ask for the `summary`."""

    def __init__(self, path: Path, options: AnalysisOptions) -> None:
        self.recording: Recording = open_recording(path, options.reading)
        self.hypnogram: Hypnogram | None = None
        self.aasm_hypnogram: AasmHypnogram | None = None
        if options.hypnogram_path is not None:
            from ...stream.hypnograms.registry import read_expert_stages  # with the text readers

            expert = read_expert_stages(
                options.hypnogram_path, self.recording.start, options.reading
            )
            self.hypnogram = expert.hypnogram
            self.aasm_hypnogram = expert.aasm if expert.divides_light else None
            self._remark(_describe(self.hypnogram))
        self._engine = create_engine(
            model_path=options.model_path,
            warnings=options.warnings,
            hypnogram=self.hypnogram,
            aasm_hypnogram=self.aasm_hypnogram,
        )
        self._wake_up = WakeUp(options.wake, self.recording.start) if options.wake else None
        self._epochs: list[Epoch] = []
        self._events: list[Event] = []

    def records(self, on_progress: Callable[[float], object] | None = None) -> Iterator[Record]:
        """Every record in turn. `on_progress` gets the share of the recording that is done."""
        for chunk in self.recording.chunks():
            yield from self._noted(self._engine.push(chunk))
            if on_progress and self.recording.duration_s:
                on_progress(min(self._engine.t_s / self.recording.duration_s, 1.0))
        yield from self._noted(self._engine.finish())
        if self._wake_up:
            yield from self._noted(list(self._wake_up.reach(self.recording.duration_s)))
            self._remark(_describe_waking(self._events))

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
        """Adds any wake-up after its epoch, and keeps what the summary needs."""
        if self._wake_up is None and self.hypnogram is None:
            return records
        noted: list[Record] = []
        for record in records:
            noted.append(record)
            if self._wake_up and isinstance(record, Epoch):
                noted += self._wake_up.push(record)
        self._epochs += [record for record in noted if isinstance(record, Epoch)]
        self._events += [record for record in noted if isinstance(record, Event)]
        return noted

    def _remark(self, text: str) -> None:
        self.recording = replace(self.recording, remarks=(*self.recording.remarks, text))


def _describe_waking(events: list[Event]) -> str:
    rings = [f"At second {e.t_s:,.0f}: {e.text}" for e in events if e.type == "wake_up"]
    return " ".join(rings) or "No wake_up event: the recording ends before the --wake window does."


def _describe(hypnogram: Hypnogram) -> str:
    """So that a hypnogram that is out of place shows."""
    scored = (hypnogram != UNSCORED).nonzero()[0]
    if len(scored) == 0:
        return "Hypnogram: no scored epoch from the recording's start on."
    from_s, to_s = scored[0] * EPOCH_S, (scored[-1] + 1) * EPOCH_S
    return f"Hypnogram: {len(scored):,} scored epochs, from second {from_s:,} to {to_s:,}."
