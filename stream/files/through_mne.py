"""BrainVision, EEGLAB and FIF recordings, which MNE-Python reads."""

import re
import warnings
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.errors import InputError
from ..channels.selection import Choice, Signal, choose_ecg_and_eeg
from ..strings import printable
from . import limits
from .encoding import read_text
from .options import ReadOptions
from .recording import Recording
from .sources import RUN, SampledSource, assemble, chosen_values

FORMATS = {".vhdr": "BrainVision", ".ahdr": "BrainVision", ".set": "EEGLAB", ".fif": "FIF"}

_MAX_SET_BYTES = 2000 * limits.MB  # an EEGLAB file that holds its samples is read whole
_JOINS = ("boundary", "New Segment", "EDGE boundary")


def open_through_mne(path: Path, options: ReadOptions, suffix: str) -> Recording:
    raw = _read_header(path, suffix)
    from mne.io.constants import FIFF

    rate_hz = float(raw.info["sfreq"])
    limits.check_channels(len(raw.ch_names), path.name)
    limits.check_rate(rate_hz, path.name)
    # Only FIF has types of its own: MNE calls the others' channels EEG unless it knows better.
    signals = [
        Signal(channel["ch_name"], type_, "V" * (channel["unit"] == FIFF.FIFF_UNIT_V), rate_hz)
        for channel, type_ in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ]
    if suffix != ".fif":
        signals = [
            Signal(s.label, "", s.unit, rate_hz) if _is_limb_lead(s.label) else s for s in signals
        ]
    choices = choose_ecg_and_eeg(signals, options.ecg, options.eeg, path.name)
    remarks = [choice.remark for choice in choices]
    joins = sum(
        text.startswith(_JOINS) and onset_s > raw.first_time + 1 / rate_hz
        for text, onset_s in zip(raw.annotations.description, raw.annotations.onset, strict=True)
    )
    if joins:
        remarks.append(
            f"Places where the recording was paused or cut: {joins:,}. They are read as no gap, "
            "so later clock times may be early."
        )
    sources = [_source(raw, choice, path) for choice in choices]
    return assemble(path.name, sources, _start(raw, suffix), remarks)


def _is_limb_lead(label: str) -> bool:
    return bool(re.fullmatch("I{1,3}|aV[RLF]", label))


def _read_header(path: Path, suffix: str) -> Any:
    name, format_ = path.name, FORMATS[suffix]
    try:
        import mne
    except ImportError as error:
        raise InputError(
            f"{name} is in the {format_} format, which needs MNE-Python (the extra `mne`). "
            "Install it with: "
            'pip install "mne>=1.8"'
        ) from error
    if format_ == "BrainVision":  # MNE allocates whatever the header claims.
        for count in re.findall(r"(?i)NumberOfChannels\s*[=:]\s*(\d{1,30})", read_text(path)):
            limits.check_channels(int(count), name)
    elif format_ == "EEGLAB":
        limits.check_file(path, _MAX_SET_BYTES)
    readers = {
        "BrainVision": mne.io.read_raw_brainvision,
        "EEGLAB": mne.io.read_raw_eeglab,
        "FIF": mne.io.read_raw_fif,
    }
    try:
        with warnings.catch_warnings(action="ignore"):
            raw = readers[format_](path, verbose="critical")
    except FileNotFoundError as error:
        missing = f" ({printable(Path(error.filename).name)})" if error.filename else ""
        raise InputError(
            f"A file that {name} refers to{missing} is not beside it. Put it there, under the "
            "name that it was saved with."
        ) from error
    except Exception as error:  # The package raises whatever a damaged file leads to.
        raise _refusal(path, f"as a continuous {format_} recording", error) from error
    if not raw.n_times:
        raise InputError(f"{name} has a header but no samples. Copy or export it again.")
    return raw


def _source(raw: Any, choice: Choice, path: Path) -> SampledSource:
    def fetch(first: int, stop: int) -> Floats:
        def read(index: int) -> Floats:
            return np.array(raw.get_data([index], first, stop, verbose="critical")[0], np.float64)

        try:
            return chosen_values(choice, read)
        except Exception as error:
            raise _refusal(path, "to its end", error) from error

    runs = np.array([(0.0, raw.info["sfreq"], 0, raw.n_times)], RUN)
    return SampledSource(choice.channel, runs, fetch)


def _start(raw: Any, suffix: str) -> datetime | None:
    """MNE calls every time UTC, but only FIF's is. It anonymises to 1 January 2000."""
    date = raw.info["meas_date"]
    if date is None or not 1970 < date.year < 2200 or f"{date:%F %T}" == "2000-01-01 00:00:00":
        return None
    limits.check_duration(abs(raw.first_time), "The recording")
    start = date + timedelta(seconds=raw.first_time)
    return start if suffix == ".fif" else start.replace(tzinfo=None)


def _refusal(path: Path, how: str, error: Exception) -> InputError:
    return InputError(
        f"MNE-Python cannot read {path.name} {how} ({printable(str(error))[:200]}). "
        "Copy it again with the files beside it, or export it as EDF."
    )
