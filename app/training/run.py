"""The whole of `somnocast train`: measure, fit, validate, save and tell."""

import os
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from ...dsp.errors import InputError
from ...dsp.sleep.settings import Sensitivity, WarningSettings
from ...stream.files.options import ReadOptions
from ...stream.model.npz import model_bytes
from ...stream.strings import printable
from .data.corpus import Entry
from .data.dataset import TrainingRecord, measure
from .evaluate.cross_validation import HeldOut, Plan, cross_validate
from .evaluate.predictions import Result, by_recording, decode, wanted_warnings
from .evaluate.printout import describe, describe_unstaged
from .evaluate.validation import validated_model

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
        predictors, held_out = cross_validate(nights, plan, bar.update)
    recordings = by_recording([night for night in nights if night.staged])
    scored = _decode_all(recordings, held_out, "normal")
    model = validated_model(plan.name, predictors, held_out, scored)
    _save(model_bytes(model), out)

    if settings.sensitivity != "normal":
        scored = _decode_all(recordings, held_out, settings.sensitivity)
    print("Cross-validated by subject. In brackets: 95% intervals from resampling the subjects.")
    for signals in dict.fromkeys(result.signals for result in scored):
        found = [result.outcome for result in scored if result.signals == signals]
        tuning = model.predictors[signals.partition("+")[0]].tuning
        print("", *describe(signals, found, tuning, settings), sep="\n")
    if unstaged := [night for night in nights if not night.staged]:
        print("", *describe_unstaged(unstaged, held_out), sep="\n")
    if results is not None:
        whole = [result for result in scored if list(result.inputs) in recordings]
        for result in tqdm(whole, "Writing", leave=False, disable=None):
            tuning = model.predictors[result.inputs[0].signal].tuning
            result.write(results / result.entry.name, wanted_warnings(tuning, settings))
    print("\n" + printable(f"Wrote model {model.version} to {out}. Use it with --model."))


def _decode_all(
    recordings: Sequence[Sequence[TrainingRecord]], held_out: HeldOut, sensitivity: Sensitivity
) -> list[Result]:
    """Each recording as a whole, and also each of its inputs alone."""
    alone = [[night] for inputs in recordings if len(inputs) > 1 for night in inputs]
    return [
        decode(inputs, held_out, WarningSettings(sensitivity))
        for inputs in tqdm([*recordings, *alone], "Scoring", leave=False, disable=None)
    ]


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
