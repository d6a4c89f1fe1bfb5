"""EDF, EDF+ and BDF recordings."""

from datetime import timedelta
from pathlib import Path

import numpy as np

from ....dsp.arrays import Floats
from ....dsp.errors import InputError
from ...channels.selection import Choice, Signal, choose_ecg_and_eeg
from .. import limits
from ..options import ReadOptions
from ..recording import Recording, is_dated
from ..sources import RUN, SampledSource, assemble, chosen_values
from .header import EdfFile, EdfSignal, read_layout

# Onsets are decimal text, which some writers round to the millisecond.
_ONSET_TOLERANCE_S = 0.0015


def open_edf(path: Path, options: ReadOptions) -> Recording:
    edf = read_layout(path)
    stored = [signal for signal in edf.signals if not signal.is_annotations]
    if not stored:
        raise InputError(
            f"{path.name} holds annotations but no signals. If it is a hypnogram, give the "
            "recording as the file and this one with --hypnogram."
        )
    if edf.records == 0 or edf.record_s == 0:
        cause = "has a header but no data records" if edf.record_s else "has records of 0 seconds"
        raise InputError(f"{path.name} {cause}. Copy or export it again.")
    signals = [
        Signal(signal.label, "", signal.unit, round(signal.samples_per_record / edf.record_s, 9))
        for signal in stored
    ]
    choices = choose_ecg_and_eeg(signals, options.ecg, options.eeg, path.name)
    for choice in choices:
        limits.check_rate(signals[choice.index].rate_hz or 0.0, path.name)
    remarks = [choice.remark for choice in choices]
    if edf.claimed_records not in (-1, edf.records):
        remarks.append(
            f"The header counts {edf.claimed_records:,} records, but the file has {edf.records:,} "
            "whole ones, and those were read."
        )
    firsts, onsets_s = _unbroken_runs(edf)
    if len(firsts) > 1:
        remarks.append(f"Breaks in the recording, kept as gaps: {len(firsts) - 1:,}.")
    start = edf.start and edf.start + timedelta(seconds=onsets_s[0])
    if start is None:
        remarks.append("The start time is not valid, so clock times are unknown.")
    elif not is_dated(start):
        remarks.append("The start date is hidden or not valid.")
    sources = [_source(edf, stored, choice, firsts, onsets_s - onsets_s[0]) for choice in choices]
    return assemble(path.name, sources, start, remarks, synthetic=edf.synthetic)


def _unbroken_runs(edf: EdfFile) -> tuple[np.ndarray, Floats]:
    """The first record of each run, and its onset."""
    name = edf.path.name
    stamped = edf.records if edf.discontinuous else 1
    limits.check_rows(stamped, name)
    onsets_s = edf.onsets_s(stamped)
    if not edf.discontinuous:
        onsets_s = np.nan_to_num(onsets_s)
    breaks_s = np.diff(onsets_s) - edf.record_s
    if np.isnan(onsets_s).any() or (breaks_s < -_ONSET_TOLERANCE_S).any():
        raise InputError(
            f"{name} is discontinuous (EDF+D), but its records' onsets are missing or overlap, "
            "so they cannot be placed in time. Export it again."
        )
    limits.check_duration(np.abs(onsets_s).max(), name)
    firsts = np.flatnonzero(np.r_[True, breaks_s > _ONSET_TOLERANCE_S])
    return firsts, onsets_s[firsts]


def _source(
    edf: EdfFile, stored: list[EdfSignal], choice: Choice, firsts: np.ndarray, starts_s: Floats
) -> SampledSource:
    per_record = stored[choice.index].samples_per_record
    runs = np.empty(len(firsts), RUN)
    runs["t_s"], runs["rate_hz"] = starts_s, choice.channel.rate_hz
    runs["first"] = firsts * per_record
    runs["count"] = np.diff(firsts, append=edf.records) * per_record

    def fetch(first: int, stop: int) -> Floats:
        return chosen_values(choice, lambda index: edf.read(stored[index], first, stop))

    return SampledSource(choice.channel, runs, fetch)
