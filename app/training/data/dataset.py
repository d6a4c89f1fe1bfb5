"""Recordings with their labels, as the engine's own front end measures them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.errors import InputError
from ....dsp.frontend.frontend import Frontend
from ....dsp.frontend.measurements import MeasuredEpoch
from ....dsp.sleep.features.extractor import MeasureExtractor, Observation
from ....dsp.sleep.features.vector import Features
from ....dsp.sleep.model.gru import Weights
from ....dsp.stages import UNSCORED, AasmHypnogram, Hypnogram
from ....stream.files.options import ReadOptions
from ....stream.files.recording import Recording
from ....stream.files.registry import open_recording
from ....stream.hypnograms.registry import read_expert_stages
from .corpus import Entry
from .labels import Labels, expert_labels, unstaged_labels
from .weak_labels import UNKNOWN, WeakLabels, weak_labels


@dataclass(frozen=True, eq=False)
class TrainingRecord:
    """One input of one recording. Each array has a row for each epoch.

    A recording that nobody staged has `weak` labels, and a hypnogram with no stage in it.
    """

    entry: Entry
    signal: str
    hypnogram: Hypnogram
    measures: Floats
    quality: Floats
    fresh: NDArray[np.bool_]
    usable: NDArray[np.bool_]
    synthetic: bool = False
    aasm: AasmHypnogram | None = None
    weak: WeakLabels | None = None

    @property
    def staged(self) -> bool:
        return self.weak is None

    @cached_property
    def labels(self) -> Labels:
        if self.weak is not None:
            return unstaged_labels(self.weak)
        return expert_labels(self.hypnogram, self.aasm if self.signal == "eeg" else None)

    @cached_property
    def features(self) -> Weights:
        """Those of the usable epochs."""
        return usable_features(self.signal, self.measures, self.usable)

    def observation(self, epoch: int) -> Observation:
        return Observation(
            self.signal,
            self.measures[epoch],
            self.quality[epoch],
            self.fresh[epoch],
            self.usable[epoch],
        )

    def excerpt(self, epochs: NDArray[np.intp]) -> "TrainingRecord":
        """These epochs, in this order, as a recording of their own."""
        return TrainingRecord(
            self.entry,
            self.signal,
            self.hypnogram[epochs],
            self.measures[epochs],
            self.quality[epochs],
            self.fresh[epochs],
            self.usable[epochs],
            self.synthetic,
            None if self.aasm is None else self.aasm[epochs],
            None if self.weak is None else self.weak[epochs],
        )


def usable_features(signal: str, measures: Floats, usable: NDArray[np.bool_]) -> Weights:
    """What the monitor would feed the networks: it starts at the first usable epoch."""
    first = usable.argmax()
    return Features(signal).push(measures[first:])[usable[first:]]


def measure(entry: Entry, options: ReadOptions, say: Callable[[str], None]) -> list[TrainingRecord]:
    """A record for each input of the recording that has usable, labelled epochs."""
    recording = open_recording(entry.recording, options)
    for remark in recording.remarks:
        say(f"{entry.recording.name}: {remark}")
    if entry.hypnogram is None:
        return _measure_unstaged(entry, recording)
    expert = read_expert_stages(entry.hypnogram, recording.start, options)
    count = len(expert.hypnogram)
    records = [
        TrainingRecord(
            entry, signal, expert.hypnogram, *_stack(seen, count), recording.synthetic, expert.aasm
        )
        for signal, seen in _observe(_epochs(recording), count).items()
    ]
    records = [each for each in records if (each.hypnogram[each.usable] != UNSCORED).any()]
    if not records:
        raise InputError(
            f"No epoch of {entry.recording} is both usable and scored in {entry.hypnogram.name}. "
            "Check that the two belong together, or leave the recording out."
        )
    return records


def _measure_unstaged(entry: Entry, recording: Recording) -> list[TrainingRecord]:
    for signal, seen in _observe(_epochs(recording), np.inf).items():
        count = max(seen) + 1
        weak = weak_labels(entry.recording, recording.start, count)
        unscored = np.full(count, UNSCORED, np.int8)
        record = TrainingRecord(
            entry, signal, unscored, *_stack(seen, count), recording.synthetic, weak=weak
        )
        if signal != "eeg" and (weak[record.usable] != UNKNOWN).any():
            return [record]
    raise InputError("It has no usable heart by day or in bed. Leave it out of --unstaged.")


def _epochs(recording: Recording) -> Iterator[MeasuredEpoch]:
    frontend = Frontend()
    for chunk in recording.chunks():
        yield from (each for each in frontend.push(chunk) if isinstance(each, MeasuredEpoch))
    yield from (each for each in frontend.finish() if isinstance(each, MeasuredEpoch))


def _observe(epochs: Iterable[MeasuredEpoch], count: float) -> dict[str, dict[int, Observation]]:
    """By input and epoch, for the first `count` epochs."""
    extractor = MeasureExtractor()
    seen: dict[str, dict[int, Observation]] = {}
    for epoch in epochs:
        if epoch.epoch >= count:
            break
        for observation in extractor.push(epoch):
            seen.setdefault(observation.signal, {})[epoch.epoch] = observation
    return seen


def _stack(seen: dict[int, Observation], epochs: int) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    def column(name: str, lost: float | bool) -> NDArray:
        values = np.array([getattr(observation, name) for observation in seen.values()])
        whole = np.full((epochs, *values.shape[1:]), lost)
        whole[list(seen)] = values
        return whole

    return (
        column("measures", np.nan),
        column("quality", 0.0),
        column("fresh", False),
        column("usable", False),
    )
