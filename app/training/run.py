"""The whole of `somnocast train`: measure, fit, validate, save and tell."""

import os
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from ...dsp.errors import InputError
from ...dsp.sleep.settings import WarningSettings
from ...stream.files.options import ReadOptions
from ...stream.model.npz import model_bytes
from ...stream.strings import printable
from .data.corpus import Entry
from .data.dataset import TrainingRecord, measure
from .evaluate.cross_validation import Plan, train
from .evaluate.metrics import Outcome
from .evaluate.predictions import Result, by_recording
from .evaluate.printout import describe

_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def run_training(
    entries: Sequence[Entry],
    reading: ReadOptions,
    plan: Plan,
    settings: WarningSettings,
    out: Path,
    results: Path | None,
) -> None:
    """Writes the model to `out`, and each recording's cross-validated tables under `results`."""
    if results is not None:
        _check_names(entries)
        _check_writable(results)
    _check_writable(out.parent)
    if out.is_dir() or out.suffix.lower() != ".npz":
        raise InputError(f"--out {out} is no name for a model. Give a file such as lab.npz.")

    nights = _measure_all(entries, reading)
    if any(night.synthetic for night in nights):
        plan = replace(plan, name=f"{plan.name}-synthetic")
        print("Some nights are synthetic: these figures say nothing about real sleepers.")
    with tqdm(total=1.0001, desc="Fitting", bar_format=_BAR, leave=False, disable=None) as bar:
        model, held_out = train(nights, plan, bar.update)
    _save(model_bytes(model), out)

    outcomes: dict[str, list[Outcome]] = {}
    for inputs in tqdm(by_recording(held_out), "Scoring", leave=False, disable=None):
        result = Result(inputs, settings)
        outcomes.setdefault(result.signals, []).append(result.outcome())
        if results is not None:
            result.write(results / result.entry.name)
        if len(inputs) > 1:
            for alone in (Result([each], settings) for each in inputs):
                outcomes.setdefault(alone.signals, []).append(alone.outcome())
    print("Cross-validated by subject. In brackets: 95% intervals from resampling the subjects.")
    for signals, found in outcomes.items():
        tuning = model.predictors[signals.partition("+")[0]].tuning
        print("", *describe(signals, found, tuning), sep="\n")
    print("\n" + printable(f"Wrote model {model.version} to {out}. Use it with --model."))


def say(text: str) -> None:
    tqdm.write(printable(text), file=sys.stderr)


def _measure_all(entries: Sequence[Entry], reading: ReadOptions) -> list[TrainingRecord]:
    """Every faulty recording is named before the run ends, so that one more run is enough."""
    nights, failed = [], 0
    for entry in tqdm(entries, "Measuring", leave=False, disable=None):
        try:
            nights += measure(entry, reading, say)
        except InputError as error:
            say(f"{entry.recording.name}: {error}")
            failed += 1
    if failed:
        raise InputError(
            f"{failed} of {len(entries)} recordings cannot be used, as told above. "
            "Mend them or leave them out."
        )
    return nights


def _check_names(entries: Sequence[Entry]) -> None:
    name, count = Counter(entry.name.casefold() for entry in entries).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"{count} recordings are named {name!r}, and would share a folder in --results. "
            "Rename them."
        )


def _check_writable(folder: Path) -> None:
    """Fails before the long work, and not after it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise InputError(f"Cannot write in {folder}. Choose another place.")


def _save(content: bytes, out: Path) -> None:
    partial = out.with_name(f".{out.name}.{os.getpid()}.partial")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(out)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"Cannot write {out}: {error.strerror}. Choose another --out.") from error
