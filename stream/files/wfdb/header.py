"""WFDB headers, read leniently: the wfdb package refuses dates and names that real ones have."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from ....dsp.errors import InputError
from ...strings import printable
from .. import limits
from ..encoding import read_text
from ..recording import UNKNOWN_DATE
from ..text.datetimes import date_from

DEFAULT_RATE_HZ = 250.0
DEFAULT_GAIN = 200.0

_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,6}))?(?::(\d{1,6}))?(?:\+(\d{1,12}))?")
_GAIN = re.compile(r"([^(/]*)(?:\((-?\d{1,12})\))?(?:/(.*))?")


@dataclass(frozen=True, slots=True)
class WfdbSignal:
    """A stored value less `baseline`, over `gain`, is in `unit`: empty if it is uncalibrated."""

    file_name: str
    format: str
    samples_per_frame: int
    skew: int
    offset_bytes: int
    gain: float
    baseline: int
    unit: str
    first_value: int
    label: str


@dataclass(frozen=True, slots=True)
class WfdbHeader:
    """Lists signals, or else segments by name and length. `frames` is 0 if it is not stated."""

    path: Path
    rate_hz: float
    frames: int
    start: datetime | None
    signals: tuple[WfdbSignal, ...]
    segments: tuple[tuple[str, int], ...]


def sibling(path: Path, name: str) -> Path:
    """The file called `name` beside `path`, in any letter case. It may not exist."""
    wanted = path.parent / Path(name).name
    if wanted.exists():
        return wanted
    others = (file for file in path.parent.iterdir() if file.name.lower() == wanted.name.lower())
    return next(others, wanted)


def read_header(path: Path) -> WfdbHeader:
    lines = [line.split() for line in read_text(path).split("\n")]
    lines = [words for words in lines if words and not words[0].startswith("#")]
    try:
        # A line of prose above the record line has no count in second place.
        first = next(i for i, words in enumerate(lines) if words[1:] and words[1].isdecimal())
        name, count, *rest = lines[first]
        limits.check_channels(int(count), path.name)
        rate_hz = _number(re.split("[/(]", rest[0])[0]) if rest else DEFAULT_RATE_HZ
        frames = int(rest[1]) if rest[1:] else 0
        expected = int(name.partition("/")[2] or count)
        body = lines[first + 1 :][:expected]
        if frames < 0 or len(body) < expected:
            raise ValueError
        segments = tuple((words[0], int(words[1])) for words in body) if "/" in name else ()
        signals = () if segments else tuple(map(_signal, body))
        if any(length < 0 for _, length in segments):
            raise ValueError
        limits.check_rate(rate_hz, path.name)
        limits.check_duration(max(frames, sum(n for _, n in segments)) / rate_hz, path.name)
    except (ValueError, IndexError, StopIteration, OverflowError) as error:
        raise InputError(
            f"{path.name} is not a valid WFDB header: it needs a record line and then one line "
            "for each signal. Copy it again."
        ) from error
    return WfdbHeader(path, rate_hz, frames, _start(rest[2:4]), signals, segments)


def _signal(words: list[str]) -> WfdbSignal:
    file_name, stored, calibration, _, zero, first_value, *_ = [*words, *[""] * 5]
    format_, gain_parts = _FORMAT.fullmatch(stored.lower()), _GAIN.fullmatch(calibration)
    if not (format_ and gain_parts):
        raise ValueError
    gain = _number(gain_parts[1] or "0")
    return WfdbSignal(
        file_name=file_name,
        format=format_[1],
        samples_per_frame=int(format_[2] or 1) or 1,
        skew=int(format_[3] or 0),
        offset_bytes=int(format_[4] or 0),
        gain=gain or DEFAULT_GAIN,
        baseline=int(_number(gain_parts[2] or zero or "0")),
        unit=(gain_parts[3] or "mV") if gain else "",
        first_value=int(_number(first_value or zero or "0")),
        label=printable(" ".join(words[8:])),
    )


def _number(text: str) -> float:
    value = float(text.replace(",", "."))
    if not (math.isfinite(value) and abs(value) < 1e15):
        raise ValueError
    return value


def _start(words: list[str]) -> datetime | None:
    """The format fixes the order as day, month, year. A time may stand alone."""
    try:
        hour, minute, second = ["0", "0", *words[0].split(":")][-3:]
        whole, fraction = divmod(_number(second), 1)
        clock = time(int(hour), int(minute), int(whole), int(fraction * 1e6))
    except (ValueError, IndexError, OverflowError):
        return None
    numbers = tuple(map(int, re.findall("[0-9]{1,4}", "".join(words[1:]))))
    day = len(numbers) == 3 and date_from(numbers, "ymd" if numbers[0] > 31 else "dmy")
    return datetime.combine(day or UNKNOWN_DATE, clock) if day or clock != time() else None
