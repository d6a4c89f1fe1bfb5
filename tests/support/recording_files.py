"""Writes small synthetic recordings byte by byte, faults included, and reads recordings whole."""

import struct

import numpy as np
import pytest

from somnocast.dsp.chunks import Channel, Gap, Samples
from somnocast.dsp.errors import InputError
from somnocast.stream.files.options import ReadOptions
from somnocast.stream.files.registry import open_recording


def opened(path, **options):
    return open_recording(path, ReadOptions(**options))


def refusal(path, **options):
    """The message with which a file is refused."""
    with pytest.raises(InputError) as error:
        list(opened(path, **options).chunks())
    return str(error.value)


def labels(recording):
    return {channel.kind: channel.label for channel in recording.channels}


def samples(recording, kind, start_s=0.0, end_s=np.inf):
    """Each sample's time and value."""
    chunks = [
        c for c in recording.read(start_s, end_s) if isinstance(c, Samples) and c.kind == kind
    ]
    t_s = [c.t_s + np.arange(len(c.values)) / c.rate_hz for c in chunks]
    return np.concatenate([[], *t_s]), np.concatenate([[], *(c.values for c in chunks)])


def series(recording):
    """The times and values of intervals, heart rates or band powers."""
    chunks = [c for c in recording.chunks() if not isinstance(c, Channel | Gap | Samples)]
    field = {"rr": "rr_ms", "hr": "hr_bpm", "bands": "powers"}[chunks[0].kind]
    return np.concatenate([c.t_s for c in chunks]), np.concatenate(
        [getattr(c, field) for c in chunks]
    )


def edf_bytes(signals, *, record_s=1, records=None, onsets=None, notes=(), date="14.03.24",
              time="23.00.00", unit="uV", physical=(-32768, 32767)):  # fmt: skip
    """`signals` are (label, integers with one row for each record). `onsets` make it EDF+D."""
    count = len(signals[0][1]) if signals else 1
    parts = [(label, np.asarray(values, "<i2")) for label, values in signals]
    if onsets is not None or notes:
        lists = [f"+{onset}\x14\x14\0" for onset in onsets or range(count)]
        lists[0] += "".join(f"+{t}\x15{d}\x14{text}\x14\0" for t, d, text in notes)
        width = max(len(text.encode()) for text in lists) // 2 + 1
        raw = b"".join(text.encode().ljust(2 * width, b"\0") for text in lists)
        parts.append(("EDF Annotations", np.frombuffer(raw, "<i2").reshape(count, width)))
    fields = [("0", 8), ("X M X Jane_Roe", 80), ("", 80), (date, 8), (time, 8)]
    fields += [(256 * (len(parts) + 1), 8), ("EDF+D" if onsets else "", 44)]
    fields += [(count if records is None else records, 8), (record_s, 8), (len(parts), 4)]
    fields += [(label, 16) for label, _ in parts]
    for value, width in zip(
        ("", unit, *physical, -32768, 32767, ""), (80, *[8] * 5, 80), strict=True
    ):
        fields += [(value, width)] * len(parts)
    fields += [(values.shape[1], 8) for _, values in parts] + [("", 32)] * len(parts)
    header = b"".join((v if isinstance(v, bytes) else str(v).encode()).ljust(n) for v, n in fields)
    return header + np.hstack([values for _, values in parts]).tobytes()


def xdf_chunk(tag, body):
    return b"\x04" + struct.pack("<IH", len(body) + 2, tag) + body


def xdf_stream(number, name, type_, rate_hz, stamps, values, *, desc="", offsets=(), burst=100):
    """One stream's chunks. `offsets` are (time, offset) pairs."""
    values = np.asarray(values, "<f4").reshape(len(stamps), -1)
    prefix = struct.pack("<I", number)
    xml = (
        f"<info><name>{name}</name><type>{type_}</type><channel_count>{values.shape[1]}"
        f"</channel_count><nominal_srate>{rate_hz}</nominal_srate>"
        f"<channel_format>float32</channel_format><desc>{desc}</desc></info>"
    )
    chunks = [xdf_chunk(2, prefix + xml.encode())]
    chunks += [xdf_chunk(4, prefix + struct.pack("<dd", *offset)) for offset in offsets]
    rows = np.empty(len(stamps), [("size", "u1"), ("t", "<f8"), ("v", "<f4", values.shape[1:])])
    rows["size"], rows["t"], rows["v"] = 8, stamps, values
    for first in range(0, len(rows), burst):
        part = rows[first : first + burst]
        chunks.append(
            xdf_chunk(3, prefix + b"\x04" + struct.pack("<I", len(part)) + part.tobytes())
        )
    return b"".join(chunks)


def xdf_bytes(*streams):
    return b"XDF:" + xdf_chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
