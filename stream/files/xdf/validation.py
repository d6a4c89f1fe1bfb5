"""An XDF file's chunks, each checked first: pyxdf believes any size that a file claims."""

import io
import math
import re
import struct
from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from ....dsp.arrays import Floats
from ....dsp.errors import InputError
from ...channels.selection import Signal
from ...lsl.stream_info import Stream
from .. import limits
from ..safe_xml import parse_xml
from .samples import DTYPES, STAMP_BYTES, SampleDecoder

MAGIC = b"XDF:"

# The tags of chunks.
_FILE_HEADER = 1
_STREAM_HEADER = 2
_SAMPLES = 3
_CLOCK_OFFSET = 4

_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_BARE_HEADER = (
    b"<info><name>stamps</name><channel_count>1</channel_count><nominal_srate>0</nominal_srate>"
    b"<channel_format>int8</channel_format></info>"
)
_HEAD_BYTES = 32  # enough for a length, a tag, a stream id, and a count or a clock offset
_BLOCK_BYTES = 1 << 20
_MAX_STREAMS = 1000


class _Chunk(NamedTuple):
    """`body` is where it goes on after its tag and any stream id, and `lead` what starts there."""

    tag: int
    stream_id: int
    body: int
    end: int
    lead: bytes


@dataclass(slots=True)
class XdfFile:
    """`streams` and `counts` of samples are by stream id. `damaged`: parts were skipped."""

    path: Path
    size: int
    start: datetime | None = None
    streams: dict[int, Stream] = field(default_factory=dict)
    counts: Counter[int] = field(default_factory=Counter)
    damaged: bool = False
    _decoders: dict[int, SampleDecoder] = field(default_factory=dict)
    _sound_chunks: "array[int]" = field(default_factory=lambda: array("q"))
    """For each chunk of samples in turn: its stream's id, its start, its end and their count."""
    _clock_offsets: dict[int, list[bytes]] = field(default_factory=lambda: defaultdict(list))

    def samples(self, stream_ids: Collection[int]) -> Iterator[tuple[int, Floats, NDArray]]:
        """Blocks of these streams' sound samples: the stream's id, raw stamps, and values."""
        decoders = {number: self._decoders[number] for number in stream_ids}
        with self.path.open("rb") as file:
            for number, start, end, count in np.reshape(self._sound_chunks, (-1, 4)):
                if (decoder := decoders.get(number)) is None:
                    continue
                file.seek(start)
                self.damaged |= not decoder.add(file.read(end - start), count)
                if decoder.held_bytes > _BLOCK_BYTES:
                    yield int(number), *decoder.decode()
        for number, decoder in decoders.items():
            if decoder.held_bytes:
                yield number, *decoder.decode()

    def with_only(self, stream_id: int, stamps: Floats) -> BinaryIO:
        """A file in which pyxdf can correct `stamps` by this stream's clock offsets."""
        prefix = struct.pack("<I", stream_id)
        samples = np.zeros(len(stamps), [("flag", "u1"), ("stamp", "<f8"), ("value", "i1")])
        samples["flag"], samples["stamp"] = STAMP_BYTES, stamps
        chunks = [
            (_STREAM_HEADER, _BARE_HEADER),
            *((_CLOCK_OFFSET, offset) for offset in self._clock_offsets[stream_id]),
            (_SAMPLES, struct.pack("<BQ", 8, len(samples)) + samples.tobytes()),
        ]
        parts = (struct.pack("<BQH", 8, len(body) + 6, tag) + prefix + body for tag, body in chunks)
        return io.BytesIO(MAGIC + b"".join(parts))

    def scan(self) -> None:
        with self.path.open("rb") as file:
            if file.read(4) != MAGIC:
                raise InputError(f"{self.path.name} is not an XDF file. Copy or record it again.")
            for chunk in self._chunks(file):
                if chunk.tag == _SAMPLES and chunk.stream_id in self._decoders:
                    self._add_samples(chunk)
                elif chunk.tag == _CLOCK_OFFSET and chunk.end - chunk.body == 16:
                    self._clock_offsets[chunk.stream_id].append(chunk.lead[:16])
                elif chunk.tag == _FILE_HEADER:
                    self.start = _start(self._xml(file, chunk))
                elif chunk.tag == _STREAM_HEADER and chunk.stream_id not in self.streams:
                    self._add_stream(chunk.stream_id, self._xml(file, chunk))

    def _chunks(self, file: BinaryIO) -> Iterator[_Chunk]:
        """After damage, goes on from the next boundary."""
        start = len(MAGIC)
        while start < self.size:
            file.seek(start)
            head = file.read(_HEAD_BYTES)
            length, at = _length(head)
            end = start + at + length
            tag = int.from_bytes(head[at : at + 2], "little")
            stream_id, at = -1, at + 2
            if tag in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET):
                stream_id, at = int.from_bytes(head[at : at + 4], "little"), at + 4
            if tag and 2 <= length <= limits.MAX_RECORD_BYTES and start + at <= end <= self.size:
                yield _Chunk(tag, stream_id, start + at, end, head[at:])
                start = end
            else:
                self.damaged = True
                start = self._after_boundary(file, start)

    def _after_boundary(self, file: BinaryIO, start: int) -> int:
        for at in range(start, self.size, 1 << 16):
            file.seek(at)
            if (found := file.read((1 << 16) + len(_BOUNDARY)).find(_BOUNDARY)) >= 0:
                return at + found + len(_BOUNDARY)
        return self.size

    def _add_samples(self, chunk: _Chunk) -> None:
        """Unless the chunk cannot hold what it claims. A sample has 1 byte or 9 for its stamp."""
        count, at = _length(chunk.lead)
        bare_bytes = count * (self._decoders[chunk.stream_id].value_bytes + 1)
        stamps, odd = divmod(chunk.end - chunk.body - at - bare_bytes, STAMP_BYTES)
        if odd or not 0 <= stamps <= count:
            self.damaged = True
        elif count:
            self.counts[chunk.stream_id] += count
            self._sound_chunks.extend((chunk.stream_id, chunk.body + at, chunk.end, count))

    def _xml(self, file: BinaryIO, chunk: _Chunk) -> Element:
        file.seek(chunk.body)
        raw = file.read(min(chunk.end - chunk.body, limits.MAX_DOCUMENT_BYTES))
        return parse_xml(raw.decode("utf-8", "replace"), self.path.name)

    def _add_stream(self, stream_id: int, info: Element) -> None:
        name, type_, format_ = (_text(info, tag) for tag in ("name", "type", "channel_format"))
        try:
            count, rate_hz = int(_text(info, "channel_count")), float(_text(info, "nominal_srate"))
            if count < 0 or not 0 <= rate_hz < math.inf or len(self.streams) >= _MAX_STREAMS:
                raise ValueError
        except ValueError as error:
            raise InputError(
                f"{self.path.name} has over {_MAX_STREAMS} streams, or one without a valid channel "
                "count and rate. Copy or record it again."
            ) from error
        # A stream this wide is video or the like, and need not stand in the way of the others.
        numeric = format_ in DTYPES and 0 < count <= limits.MAX_CHANNELS
        if "eeg" in type_.lower() or "ecg" in type_.lower():
            limits.check_channels(count, self.path.name)
        described = info.findall("desc/channels/channel") + [Element("channel")] * (count * numeric)
        signals = tuple(
            Signal(
                _text(channel, "label") or _text(channel, "name"),
                _text(channel, "type") or type_,
                _text(channel, "unit"),
                rate_hz or None,
            )
            for channel in described[: count * numeric]
        )
        if numeric:
            self._decoders[stream_id] = SampleDecoder(format_, count, rate_hz)
        self.streams[stream_id] = Stream(
            name=name,
            type=type_,
            rate_hz=rate_hz,
            signals=signals,
            host=_text(info, "hostname"),
            uid=f"stream{stream_id}",
            numeric=numeric,
            synthetic=_text(info, "desc/synthetic") == "true",
        )


def read_layout(path: Path) -> XdfFile:
    xdf = XdfFile(path, limits.check_file(path, limits.MAX_XDF_BYTES))
    xdf.scan()
    return xdf


def _length(head: bytes) -> tuple[int, int]:
    """A number led by its own size in bytes, or -1, and the bytes that the two take."""
    size = head[0] if head else 0
    return int.from_bytes(head[1 : 1 + size], "little") if size in (1, 4, 8) else -1, 1 + size


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _start(info: Element) -> datetime | None:
    text = _text(info, "datetime")
    try:
        return datetime.fromisoformat(text) if re.match("(19|2[01])", text) else None
    except ValueError:
        return None
