"""An XDF file's chunks, checked before pyxdf sees them: it believes any size that a file claims."""

import io
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element

from ....dsp.errors import InputError
from ...channels.selection import Signal
from ...lsl.stream_info import Stream
from .. import limits
from ..safe_xml import parse_xml

MAGIC = b"XDF:"

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET = 1, 2, 3, 4
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
_MAX_STREAMS = 1000


@dataclass(frozen=True, slots=True)
class _Chunk:
    tag: int
    stream_id: int
    start: int
    body: int
    end: int


@dataclass(slots=True)
class XdfFile:
    """`streams` and `counts` of samples are by stream id. `damaged`: parts were skipped."""

    path: Path
    size: int
    start: datetime | None = None
    streams: dict[int, Stream] = field(default_factory=dict)
    counts: Counter[int] = field(default_factory=Counter)
    damaged: bool = False
    _value_bytes: dict[int, int] = field(default_factory=dict)

    def only(self, stream_ids: Collection[int]) -> BinaryIO:
        """The file again, with nothing but the sound chunks of these streams."""
        return io.BufferedReader(_Pieces(self._pieces(stream_ids)))

    def _pieces(self, stream_ids: Collection[int]) -> Iterator[bytes]:
        yield MAGIC
        announced = set()
        with self.path.open("rb") as file:
            for chunk in self._chunks(file):
                if chunk.stream_id not in stream_ids:
                    continue
                if chunk.tag == _STREAM_HEADER:
                    wanted = chunk.stream_id not in announced
                    announced.add(chunk.stream_id)
                elif chunk.tag == _CLOCK_OFFSET:
                    wanted = chunk.end - chunk.body == 16
                else:
                    wanted = chunk.tag == _SAMPLES and self._sample_count(file, chunk) > 0
                if wanted and chunk.stream_id in announced:
                    file.seek(chunk.start)
                    yield file.read(chunk.end - chunk.start)

    def scan(self) -> None:
        with self.path.open("rb") as file:
            if file.read(4) != MAGIC:
                raise InputError(f"{self.path.name} is not an XDF file. Copy or record it again.")
            for chunk in self._chunks(file):
                if chunk.tag == _SAMPLES and chunk.stream_id in self.streams:
                    self.counts[chunk.stream_id] += self._sample_count(file, chunk)
                elif chunk.tag == _FILE_HEADER:
                    self.start = _start(self._xml(file, chunk))
                elif chunk.tag == _STREAM_HEADER and chunk.stream_id not in self.streams:
                    self._add_stream(chunk.stream_id, self._xml(file, chunk))

    def _chunks(self, file: BinaryIO) -> Iterator[_Chunk]:
        """Leaves `file` at each chunk's body. After damage, goes on from the next boundary."""
        start = len(MAGIC)
        while start < self.size:
            file.seek(start)
            length = _read_length(file)
            end = file.tell() + length
            tag = int.from_bytes(file.read(2), "little")
            of_stream = tag in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET)
            stream_id = int.from_bytes(file.read(4), "little") if of_stream else -1
            if tag and 2 <= length <= limits.MAX_RECORD_BYTES and file.tell() <= end <= self.size:
                yield _Chunk(tag, stream_id, start, file.tell(), end)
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

    def _sample_count(self, file: BinaryIO, chunk: _Chunk) -> int:
        """0 if the chunk cannot hold what it claims. A sample has 1 byte or 9 for its stamp."""
        count = _read_length(file)
        if not (value_bytes := self._value_bytes.get(chunk.stream_id)):
            return 0
        stamps, odd = divmod(chunk.end - file.tell() - count * (value_bytes + 1), 8)
        sound = not odd and 0 <= stamps <= count
        self.damaged |= not sound
        return count if sound else 0

    def _xml(self, file: BinaryIO, chunk: _Chunk) -> Element:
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
        numeric = format_ in _VALUE_BYTES and 0 < count <= limits.MAX_CHANNELS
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
        self._value_bytes[stream_id] = _VALUE_BYTES[format_] * count if numeric else 0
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


class _Pieces(io.RawIOBase):
    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._rest, self._position = pieces, memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._pieces, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        self._position += count
        return count


def _read_length(file: BinaryIO) -> int:
    """A number led by its own size in bytes, or -1."""
    size = int.from_bytes(file.read(1), "little")
    return int.from_bytes(file.read(size), "little") if size in (1, 4, 8) else -1


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _start(info: Element) -> datetime | None:
    text = _text(info, "datetime")
    try:
        return datetime.fromisoformat(text) if re.match("(19|2[01])", text) else None
    except ValueError:
        return None
