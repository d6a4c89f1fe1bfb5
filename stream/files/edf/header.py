"""The header and data records of EDF, EDF+ and BDF files.

Records are read a block at a time rather than mapped or loaded, so memory stays flat, and each
record's own onset is at hand, so the gaps of an EDF+D file can be kept.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.errors import InputError
from ...strings import printable
from .. import limits
from ..encoding import decode
from ..recording import UNKNOWN_DATE

YEARS = range(1985, 2085)  # what the header's two digits can stand for
UNDIVIDED_LIGHT_MARK = "N2_may_be_N1"
"""In the recording field of our `hypnogram.edf`, if light sleep had to be written as N2."""

_BLOCK_BYTES = 1 << 20
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_ANNOTATION = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)")


@dataclass(frozen=True, slots=True)
class EdfSignal:
    """A stored value times `gain` plus `baseline` is in `unit`. `gain` is None if not stated."""

    label: str
    unit: str
    gain: float | None
    baseline: float
    samples_per_record: int
    offset_bytes: int

    @property
    def is_annotations(self) -> bool:
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True, slots=True)
class EdfFile:
    """`records` counts the whole records present, whatever the header's `claimed_records` says."""

    path: Path
    start: datetime | None
    discontinuous: bool
    synthetic: bool
    undivided_light: bool
    record_s: float
    records: int
    claimed_records: int
    signals: tuple[EdfSignal, ...]
    sample_bytes: int
    record_bytes: int

    def read(self, signal: EdfSignal, first: int, stop: int) -> Floats:
        """Samples `first` to `stop` of one signal, in its physical unit."""
        count = signal.samples_per_record
        blocks = list(self._blocks(signal, first // count, -(-stop // count)))
        raw = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
        if self.sample_bytes == 2:
            digital = raw.view("<i2").ravel()
        else:
            wide = np.zeros((raw.size // 3, 4), np.uint8)
            wide[:, 1:] = raw.reshape(-1, 3)
            digital = wide.view("<i4").ravel() >> 8
        values = digital[first % count :][: stop - first].astype(np.float64)
        values *= signal.gain or 1.0
        values += signal.baseline
        return values

    def annotations(self) -> Iterator[tuple[float, float, str]]:
        """Each annotation's onset in seconds from `start`, its duration (or 0) and its text."""
        for signal in self.signals:
            if signal.is_annotations:
                for block in self._blocks(signal, 0, self.records):
                    for onset, duration, texts in _ANNOTATION.findall(block.tobytes()):
                        for text in filter(None, texts.split(b"\x14")):
                            yield float(onset), float(duration or 0), decode(text)

    def onsets_s(self, records: int) -> Floats:
        """When the first `records` records start, in seconds from `start`; NaN if not stated."""
        onsets_s = np.full(records, np.nan)
        if signal := next((signal for signal in self.signals if signal.is_annotations), None):
            rows = (row for block in self._blocks(signal, 0, records) for row in block)
            for record, row in enumerate(rows):
                if match := _ANNOTATION.match(row.tobytes()):
                    onsets_s[record] = float(match[1])
        return onsets_s

    def _blocks(self, signal: EdfSignal, first: int, stop: int) -> Iterator[NDArray[np.uint8]]:
        """The signal's bytes, one row for each record."""
        step = max(_BLOCK_BYTES // self.record_bytes, 1)
        width = signal.samples_per_record * self.sample_bytes
        origin = 256 * (len(self.signals) + 1) + signal.offset_bytes
        try:
            with self.path.open("rb", buffering=0) as file:
                for record in range(first, stop, step):
                    count = min(step, stop - record)
                    size = (count - 1) * self.record_bytes + width
                    file.seek(origin + record * self.record_bytes)
                    if len(raw := file.read(size)) < size:
                        raise _damaged(self.path, "it got shorter while it was read")
                    yield np.ndarray(
                        (count, width), np.uint8, raw, 0, (self.record_bytes, 1)
                    ).copy()
        except OSError as error:
            raise limits.unreadable(self.path, error) from error


def is_edf(head: bytes) -> bool:
    """Whether a file that starts with these bytes is EDF or BDF, whatever its name."""
    if head.startswith(b"\xffBIOSEMI"):
        return True
    return head.startswith(b"0       ") and len(head) >= 256 and b"\n" not in head[:256]


def read_layout(path: Path) -> EdfFile:
    size = limits.check_file(path, limits.MAX_SIGNAL_BYTES)
    with path.open("rb") as file:
        head = file.read(256)
        if len(head) < 256 or head[:1] not in b"0\xff":
            raise _damaged(path, "it does not start with an EDF or BDF header")
        count = _count(head[252:256], path, "number of signals")
        limits.check_channels(count, path.name)
        fields = file.read(256 * count)
    if len(fields) < 256 * count:
        raise _damaged(path, "it ends within its header")
    sample_bytes = 3 if head[0] == 0xFF else 2
    signals = _signals(fields, count, sample_bytes, path)
    record_bytes = sum(signal.samples_per_record for signal in signals) * sample_bytes
    if not 0 < record_bytes <= limits.MAX_RECORD_BYTES:
        limit = f"{limits.MAX_RECORD_BYTES // limits.MB} MB"
        raise _damaged(path, f"it claims records of {record_bytes:,} bytes (the limit is {limit})")
    record_s = _number(head[244:252])
    if not record_s >= 0:
        raise _damaged(path, "its record duration is not a number from 0 up")
    claimed = _number(head[236:244])
    claimed_records = int(claimed) if claimed > 0 else -1
    limits.check_duration(claimed_records * record_s, path.name)
    records = (size - 256 * (count + 1)) // record_bytes
    limits.check_duration(records * record_s, path.name)
    return EdfFile(
        path=path,
        start=_start(head),
        discontinuous=head[193:197].upper() == b"DF+D",
        synthetic=b"synthetic" in head[88:168].split(),
        undivided_light=UNDIVIDED_LIGHT_MARK.encode() in head[88:168].split(),
        record_s=record_s,
        records=records,
        claimed_records=claimed_records,
        signals=signals,
        sample_bytes=sample_bytes,
        record_bytes=record_bytes,
    )


def _signals(fields: bytes, count: int, sample_bytes: int, path: Path) -> tuple[EdfSignal, ...]:
    columns, at = [], 0
    for width in _FIELD_WIDTHS:
        columns.append([fields[at + i * width : at + (i + 1) * width] for i in range(count)])
        at += width * count
    signals, offset_bytes = [], 0
    for label, _, unit, *ranges, _, samples, _ in zip(*columns, strict=True):
        low, high, digital_low, digital_high = map(_number, ranges)
        gain = (high - low) / ((digital_high - digital_low) or math.nan)
        calibrated = math.isfinite(gain) and gain != 0
        signal = EdfSignal(
            label=printable(decode(label)),
            unit=printable(decode(unit)) if calibrated else "",
            gain=gain if calibrated else None,
            baseline=low - digital_low * gain if calibrated else 0.0,
            samples_per_record=_count(samples, path, "number of samples in a record"),
            offset_bytes=offset_bytes,
        )
        signals.append(signal)
        offset_bytes += signal.samples_per_record * sample_bytes
    return tuple(signals)


def _start(head: bytes) -> datetime | None:
    """An invalid date leaves the time of day, which is enough to align a hypnogram."""
    try:
        hour, minute, second = map(int, re.findall(rb"\d+", head[176:184]))
        clock = time(hour, minute, second)
    except ValueError:
        return None
    if head[88:168].split()[:2] == [b"Startdate", b"X"]:  # EDF+ hides the date so
        return datetime.combine(UNKNOWN_DATE, clock)
    try:
        day, month, year = re.split(rb"[^\dy]+", head[168:176].strip())
        if stated := re.match(rb"Startdate \d\d-\w{3}-(\d{4})", head[88:168]):
            full_year = int(stated[1])
        else:
            full_year = int(year) + (1900 if int(year) >= 85 else 2000)
        when = date(full_year, int(month), int(day))
    except ValueError:
        when = UNKNOWN_DATE
    return datetime.combine(when if 1900 < when.year < 2200 else UNKNOWN_DATE, clock)


def _number(field: bytes) -> float:
    try:
        value = float(field.replace(b",", b".").strip(b"\0 "))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _count(field: bytes, path: Path, what: str) -> int:
    value = _number(field)
    if not (0 <= value < 1e9 and value.is_integer()):
        raise _damaged(path, f"its {what} is not a whole number")
    return int(value)


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"Cannot read {path.name} as EDF: {cause}. Copy or export it again.")
