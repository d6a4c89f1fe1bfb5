"""somnocast as a library. The names in `__all__` are the whole public API.

Everything else in the package may change between releases.
"""

import argparse
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..dsp.arrays import Floats
from ..dsp.chunks import Channel, Chunk, Gap, HeartRates, Intervals, Samples
from ..dsp.errors import InputError
from ..dsp.records import Beat, Epoch, Event
from ..dsp.sleep.settings import HORIZONS_S, WarningSettings
from .commands.analyze import add_analysis_arguments, analysis_options
from .engine_factory import create_engine
from .offline.analysis import Analysis, AnalysisOptions
from .offline.results import analysed

__all__ = [
    "Beat",
    "Channel",
    "Engine",
    "Epoch",
    "Event",
    "Gap",
    "HeartRates",
    "InputError",
    "Intervals",
    "Results",
    "Samples",
    "analyze_file",
]

AnyPath = str | PathLike[str]


class Engine:
    """The monitor's engine, for one heart and one brain input, or either alone.

    An epoch comes out when every input has passed its end, so move a silent one on with a `Gap`.
    """

    def __init__(
        self, channels: Iterable[Channel], *, model: AnyPath | None = None, horizon: int = 600
    ) -> None:
        warnings = _with_horizon(WarningSettings(), horizon)
        self._engine = create_engine(channels, model_path=_path(model), warnings=warnings)

    def push(
        self, chunk: Samples | Intervals | HeartRates | Gap | Channel
    ) -> list[Beat | Epoch | Event]:
        """Takes the next chunk of one input, and returns the records that it made sure."""
        return _public(self._engine.push(_checked(chunk)))

    def finish(self) -> list[Beat | Epoch | Event]:
        """Returns what was still held back. Call it once, after the last chunk."""
        return _public(self._engine.finish())

    def summary(self) -> Mapping[str, Any]:
        """The night so far, as in `summary.json`."""
        return self._engine.summary().content


@dataclass(frozen=True, slots=True)
class Results:
    """What `somnocast analyze` would write. `remarks` tell which channels were chosen."""

    beats: list[Beat]
    epochs: list[Epoch]
    events: list[Event]
    summary: Mapping[str, Any]
    remarks: tuple[str, ...]


def analyze_file(
    path: AnyPath,
    *,
    ecg: str | int | None = None,
    eeg: str | int | None = None,
    hypnogram: AnyPath | None = None,
    model: AnyPath | None = None,
    flags: Sequence[str] = (),
    horizon: int | None = None,
    wake: str | None = None,
) -> Results:
    """Runs the engine over a recording, with any further `flags` of `somnocast analyze`."""
    flags = [*flags, f"--wake={wake}"] if wake else flags
    options = _parse(flags) if flags else AnalysisOptions()
    named = {"ecg": ecg, "eeg": eeg}
    selectors: dict[str, Any] = {kind: str(s) for kind, s in named.items() if s is not None}
    options = replace(
        options,
        reading=replace(options.reading, **selectors),
        model_path=_path(model) or options.model_path,
        warnings=_with_horizon(options.warnings, horizon),
        hypnogram_path=_path(hypnogram) or options.hypnogram_path,
    )
    night = analysed(Analysis(Path(path), options))
    return Results(
        night.beats, night.epochs, night.events, night.summary.content, night.recording.remarks
    )


def _with_horizon(warnings: WarningSettings, horizon: Any) -> WarningSettings:
    if horizon is None:
        return warnings
    if horizon not in HORIZONS_S:
        raise InputError(f"{horizon!r} is no horizon. Give 600 or 180, in seconds.")
    return replace(warnings, horizon=horizon)


def _parse(flags: Sequence[str]) -> AnalysisOptions:
    parser = _Flags(prog="analyze_file", add_help=False)
    add_analysis_arguments(parser)
    return analysis_options(parser.parse_args([str(flag) for flag in flags]))


class _Flags(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"Wrong flags: {message}. `somnocast analyze --help` lists them.")


def _checked(chunk: Chunk) -> Chunk:
    """Arrays as the engine needs them. A single column, as wfdb and pandas give, will do."""
    if isinstance(chunk, Samples):
        if not 0 < chunk.rate_hz < math.inf:
            raise InputError(f"{chunk.rate_hz} is no sample rate. Give rate_hz, such as 256.")
        return replace(chunk, values=_series(chunk.values))
    if isinstance(chunk, Intervals | HeartRates):
        t_s = _series(chunk.t_s)
        values = _series(chunk.rr_ms if isinstance(chunk, Intervals) else chunk.hr_bpm)
        if len(t_s) != len(values):
            raise InputError(f"Got {len(t_s)} times for {len(values)} values. Give one for each.")
        return type(chunk)(t_s, values)
    if not isinstance(chunk, Channel | Gap):
        raise InputError(f"Cannot push a {type(chunk).__name__}. Wrap samples in Samples.")
    return chunk


def _series(values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError("A chunk holds something other than numbers. Give an array.") from error
    if sum(length > 1 for length in array.shape) > 1:
        raise InputError(f"A chunk has the shape {array.shape}. Push one channel at a time.")
    return array.ravel()


def _path(path: AnyPath | None) -> Path | None:
    return None if path is None else Path(path)


def _public(records: Iterable[object]) -> list[Beat | Epoch | Event]:
    return [record for record in records if isinstance(record, Beat | Epoch | Event)]
