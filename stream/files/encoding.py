"""The one place where bytes become text: byte-order marks, UTF-16, code pages and line ends."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from ...dsp.errors import InputError
from .limits import MAX_DOCUMENT_BYTES, MAX_LINE_CHARS, check_file, unreadable

BLOCK_CHARS = 1 << 18

_ENCODING_REMEDY = "Save it as UTF-8, or name its --encoding."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Marks left by joining files, DOS's end of file, padding, and typographic spaces and minus signs.
_TIDY = {"\ufeff": "", "\x1a": "", "\0": "", "\u200b": "", "\xa0": " ", "\u202f": " ", "−": "-"}
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # East Asian digits and letters


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("somnocast.legacy", _as_windows_1252)


def decode(raw: bytes) -> str:
    """A label from a binary header: UTF-8, or else Windows-1252."""
    return raw.decode("utf-8", "somnocast.legacy")


def read_text(path: Path, encoding: str | None = None) -> str:
    """A whole small file, with "\\n" ending its lines.

    A byte-order mark decides the encoding; then `encoding`; then UTF-16 is told by its zero bytes.
    Anything else is UTF-8, or Windows-1252 where it is not valid UTF-8.
    """
    check_file(path, MAX_DOCUMENT_BYTES)
    return "".join(_pieces(path, encoding))


def read_utf8(path: Path) -> str:
    """As `read_text`, for a format such as TOML that allows no code page."""
    check_file(path, MAX_DOCUMENT_BYTES)
    return "".join(_pieces(path, "utf-8", "Save it as UTF-8."))


def line_blocks(path: Path, encoding: str | None = None) -> Iterator[list[str]]:
    """The lines of a file of any size, decoded as by `read_text`, a block at a time."""
    rest = ""
    for piece in _pieces(path, encoding):
        *lines, rest = (rest + (piece if piece.isascii() else piece.translate(_NARROW))).split("\n")
        if max(len(rest), max(map(len, lines), default=0)) > MAX_LINE_CHARS:
            raise InputError(
                f"{path.name} has a line of over {MAX_LINE_CHARS:,} characters. "
                "Export it as a table with one row on each line."
            )
        yield lines
    if rest:
        yield [rest]


def _pieces(path: Path, encoding: str | None, remedy: str = _ENCODING_REMEDY) -> Iterator[str]:
    try:
        with path.open("rb") as raw:
            codec, errors = _codec(raw.read(4096), encoding, path.name)
        with path.open(encoding=codec, errors=errors) as file:
            while piece := file.read(BLOCK_CHARS):
                for odd, plain in _TIDY.items():
                    piece = piece.replace(odd, plain)
                yield piece
    except OSError as error:
        raise unreadable(path, error) from error
    except LookupError as error:
        raise InputError(f"{encoding!r} is not an encoding. Try utf-8 or cp1250.") from error
    except UnicodeError as error:
        raise InputError(f"{path.name} is not valid {codec} text. {remedy}") from error


def _codec(head: bytes, encoding: str | None, name: str) -> tuple[str, str]:
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec, "strict"
    if encoding:
        return encoding, "strict"
    for codec, low, high in (("utf-16-le", 0, 1), ("utf-16-be", 1, 0)):
        if head[high::2].count(0) > len(head) / 4 and head[low::2].count(0) <= len(head) / 100:
            return codec, "strict"
    if sum(byte < 9 or 13 < byte < 26 for byte in head.rstrip(b"\0")) > len(head) / 100:
        raise InputError(
            f"{name} is not text, nor in a format that can be read. "
            "Export it as EDF, or as CSV if it is a table."
        )
    return "utf-8", "somnocast.legacy"
