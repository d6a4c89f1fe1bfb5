"""Recordings with their hypnograms, as the engine's own front end measures them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.errors import InputError
from ....dsp.frontend.frontend import Frontend
from ....dsp.frontend.measurements import MeasuredEpoch
from ....dsp.sleep.features.extractor import Observation, Observer
from ....dsp.sleep.features.vector import Features
from ....dsp.sleep.model.gru import Weights
from ....dsp.sleep.outcomes import followed
from ....dsp.stages import EPOCH_S, STAGES, TRANSITIONS, UNSCORED, Hypnogram
from ....stream.files.options import ReadOptions
from ....stream.files.recording import Recording
from ....stream.files.registry import open_recording
from ....stream.hypnograms.registry import read_hypnogram
from .corpus import Entry


@dataclass(frozen=True, eq=False)
class TrainingRecord:
    """One input of one recording. Each array has a row for each epoch of the hypnogram."""

    entry: Entry
    signal: str
    hypnogram: Hypnogram
    measures: Floats
    quality: Floats
    fresh: NDArray[np.bool_]
    usable: NDArray[np.bool_]
    synthetic: bool

    @cached_property
    def targets(self) -> NDArray[np.bool_]:
        """For each of the networks' outputs, whether it is true."""
        return targets(self.hypnogram)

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


def targets(hypnogram: Hypnogram) -> NDArray[np.bool_]:
    ends_s = (np.arange(len(hypnogram)) + 1.0) * EPOCH_S
    coming = [followed(hypnogram, kind, ends_s) for kind in TRANSITIONS]
    return np.column_stack((np.equal.outer(hypnogram, range(len(STAGES))), *coming))


def usable_features(signal: str, measures: Floats, usable: NDArray[np.bool_]) -> Weights:
    """What the monitor would feed the networks: it starts at the first usable epoch."""
    first = usable.argmax()
    return Features(signal).push(measures[first:])[usable[first:]]


def measure(entry: Entry, options: ReadOptions, say: Callable[[str], None]) -> list[TrainingRecord]:
    """A night for each input of the recording that has usable, scored epochs."""
    recording = open_recording(entry.recording, options)
    hypnogram = read_hypnogram(entry.hypnogram, recording.start, options)
    for remark in recording.remarks:
        say(f"{entry.recording.name}: {remark}")
    observer = Observer()
    seen: dict[str, dict[int, Observation]] = {}
    for epoch in _epochs(recording):
        if epoch.epoch >= len(hypnogram):
            break
        for observation in observer.push(epoch):
            seen.setdefault(observation.signal, {})[epoch.epoch] = observation
    nights = [
        TrainingRecord(
            entry, signal, hypnogram, *_stack(observations, len(hypnogram)), recording.synthetic
        )
        for signal, observations in seen.items()
    ]
    nights = [night for night in nights if (hypnogram[night.usable] != UNSCORED).any()]
    if not nights:
        raise InputError(
            f"No epoch of {entry.recording} is both usable and scored in {entry.hypnogram.name}. "
            "Check that the two belong together, or leave the recording out."
        )
    return nights


def _epochs(recording: Recording) -> Iterator[MeasuredEpoch]:
    frontend = Frontend()
    for chunk in recording.chunks():
        yield from (each for each in frontend.push(chunk) if isinstance(each, MeasuredEpoch))
    yield from (each for each in frontend.finish() if isinstance(each, MeasuredEpoch))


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
