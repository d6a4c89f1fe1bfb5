"""WFDB signals, in one segment or several. The wfdb package decodes the samples."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from wfdb.io import _signal as decoder

from ....dsp.arrays import Floats
from ....dsp.errors import InputError
from ...channels.labels import volts
from ...channels.selection import Choice, Signal, choose_ecg_and_eeg
from .. import limits
from ..options import ReadOptions
from ..recording import Recording
from ..sources import RUN, SampledSource, assemble, chosen_values
from .header import WfdbHeader, WfdbSignal, read_header, sibling

_SAMPLE_BYTES = {"8": 1, "16": 2, "24": 3, "32": 4, "61": 2, "80": 1, "160": 2, "212": 1.5}
_SAMPLE_BYTES |= {"310": 4 / 3, "311": 4 / 3}
_COMPRESSED = ("508", "516", "524")
_ABSENT = "~"


def open_wfdb(path: Path, options: ReadOptions) -> Recording:
    header = read_header(path)
    segments = _segments(header)
    described = segments[0][1].signals if segments else ()
    if not described:
        raise InputError(
            f"{path.name} describes no signals. Give the record's beats instead, such as "
            f"{path.stem}.atr or {path.stem}.qrs."
        )
    signals = [
        Signal(
            signal.label, _type_of(signal), signal.unit, header.rate_hz * signal.samples_per_frame
        )
        for signal in described
    ]
    choices = choose_ecg_and_eeg(signals, options.ecg, options.eeg, path.name)
    remarks = [choice.remark for choice in choices]
    sources = [_source(header, segments, described, choice) for choice in choices]
    if min(source.end_s for source in sources) < header.frames / header.rate_hz - 1:
        remarks.append("A signal ends earlier than the header says.")
    return assemble(path.name, sources, header.start, remarks)


def _type_of(signal: WfdbSignal) -> str:
    """WFDB began as a format for ECGs, and its older databases leave them undescribed."""
    undescribed = re.fullmatch(r"(record .*, )?(signal ?\d+)?", signal.label)
    return "ECG" if undescribed and signal.unit in ("", "mV") else ""


def _segments(header: WfdbHeader) -> list[tuple[int, WfdbHeader]]:
    """Each segment's first frame and header. The first, which may be empty, lists the signals."""
    if not header.segments:
        return [(0, header)]
    segments, frame = [], 0
    for name, frames in header.segments:
        if name != _ABSENT:
            segment = read_header(sibling(header.path, f"{name}.hea"))
            segments.append((frame, replace(segment, frames=frames) if frames else segment))
        frame += frames
    return segments


def _source(
    header: WfdbHeader,
    segments: list[tuple[int, WfdbHeader]],
    described: tuple[WfdbSignal, ...],
    choice: Choice,
) -> SampledSource:
    per_frame = described[choice.index].samples_per_frame
    rate_hz = header.rate_hz * per_frame
    limits.check_rate(rate_hz, header.path.name)
    parts, rows = [], []
    for frame, segment in segments:
        places = {index: _place(segment, described, index) for index in choice.indices}
        found = {index: place for index, place in places.items() if place is not None}
        if len(found) == len(places):
            frames = min(_frames_present(segment, place) for place in found.values())
            parts.append((replace(segment, frames=frames), found))
            rows.append((frame / header.rate_hz, rate_hz, frame * per_frame, frames * per_frame))
    runs = np.array(rows, RUN)
    if not runs["count"].any():
        raise InputError(
            f"{header.path.name} has no samples of {choice.channel.label}. "
            "Copy its signal file again, or choose another channel."
        )

    def fetch(first: int, stop: int) -> Floats:
        part = int(runs["first"].searchsorted(first, "right")) - 1
        (segment, found), origin = parts[part], int(runs["first"][part])

        def read(index: int) -> Floats:
            values = _read(segment, found[index], first - origin, stop - origin)
            have, want = volts(segment.signals[found[index]].unit), volts(described[index].unit)
            return values * (have / want) if have and want else values

        return chosen_values(choice, read)

    return SampledSource(choice.channel, runs, fetch)


def _place(segment: WfdbHeader, described: tuple[WfdbSignal, ...], index: int) -> int | None:
    """Where a segment keeps the record's signal number `index`, if it has it."""
    wanted = described[index]
    places = [
        place
        for place, signal in enumerate(segment.signals)
        if signal.file_name != _ABSENT
        and (signal.label, signal.samples_per_frame) == (wanted.label, wanted.samples_per_frame)
    ]
    return index if index in places else next(iter(places), None)


def _sharing(header: WfdbHeader, index: int) -> list[int]:
    """The signals that are interleaved in one file with signal `index`."""
    file_name = header.signals[index].file_name
    return [i for i, signal in enumerate(header.signals) if signal.file_name == file_name]


def _frames_present(header: WfdbHeader, index: int) -> int:
    signal = header.signals[index]
    file = sibling(header.path, signal.file_name)
    if not file.is_file():
        raise InputError(
            f"{header.path.name} names the signal file {file.name!r}, which is not beside it. Put "
            "it there, or give the beat annotations (.ecg, .qrs or .atr) in place of the header."
        )
    size = limits.check_file(file, limits.MAX_SIGNAL_BYTES)
    if signal.format in _COMPRESSED:
        return header.frames
    if signal.format not in _SAMPLE_BYTES:
        raise InputError(
            f"{header.path.name} names the unknown WFDB format {signal.format}. "
            "Convert the record to format 16."
        )
    samples = sum(header.signals[i].samples_per_frame for i in _sharing(header, index))
    stored = max(size - signal.offset_bytes, 0) / (samples * _SAMPLE_BYTES[signal.format])
    return min(math.floor(stored + 1e-6), header.frames or size)


def _read(header: WfdbHeader, index: int, first: int, stop: int) -> Floats:
    signal, sharing = header.signals[index], _sharing(header, index)
    group = [header.signals[i] for i in sharing]
    per_frame = signal.samples_per_frame
    # Format 8 stores differences, so a value depends on all before it.
    from_frame = 0 if signal.format == "8" else first // per_frame
    file = sibling(header.path, signal.file_name).resolve()
    try:
        # Private API. The public `rdrecord` parses the header again, and refuses four of the five
        # headers in `test_odd_dates`, such as slp32's. The tests decode every format through this.
        (digital,) = decoder._rd_segment(
            file_name=[file.name] * len(group),
            dir_name=str(file.parent),
            pn_dir=None,
            fmt=[signal.format] * len(group),
            n_sig=len(group),
            sig_len=header.frames,
            byte_offset=[signal.offset_bytes] * len(group),
            samps_per_frame=[member.samples_per_frame for member in group],
            skew=[member.skew for member in group],
            init_value=[member.first_value for member in group],
            sampfrom=from_frame,
            sampto=-(-stop // per_frame),
            channels=[sharing.index(index)],
            ignore_skew=False,
        )
    except Exception as error:  # The package raises whatever a damaged file leads to.
        raise InputError(
            f"Cannot decode {file.name} as {header.path.name} describes it. Copy both again."
        ) from error
    digital = digital[first - from_frame * per_frame :][: stop - first]
    values = (digital.astype(np.float64) - signal.baseline) / signal.gain
    values[digital == decoder.INVALID_SAMPLE_VALUE[signal.format]] = np.nan
    return values
