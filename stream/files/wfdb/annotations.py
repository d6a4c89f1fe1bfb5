"""WFDB annotation files: beats as a recording, and the marks that hypnograms are made from."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import wfdb

from ....dsp.arrays import Floats
from ....dsp.chunks import Channel
from ....dsp.errors import InputError
from .. import limits
from ..options import ReadOptions
from ..recording import Recording
from ..sources import SeriesSource, assemble
from .header import read_header, sibling

_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
# `wfdb.rdann` never returns from a leading "## " note that it does not know, or knows already.
_DEFINITION = re.compile(rb"\xfc## (time resolution: [1-9]|annotation type def|end of def)?")


@dataclass(frozen=True, slots=True, eq=False)
class Marks:
    """Annotations, with the start and the duration (or 0) of their record."""

    t_s: Floats
    symbols: list[str]
    notes: list[str]
    start: datetime | None
    duration_s: float


def read_marks(path: Path, options: ReadOptions) -> Marks:
    limits.check_file(path, limits.MAX_DOCUMENT_BYTES)
    raw = path.read_bytes()
    definitions = _DEFINITION.findall(raw)
    try:
        if not raw.endswith(b"\0\0") or b"" in definitions:
            raise ValueError
        if len(set(definitions)) < len(definitions):
            raise ValueError
        # A copy keeps the package from the header, and from taking an odd path for a URL.
        with TemporaryDirectory() as folder:
            Path(folder, "record.ann").write_bytes(raw)
            marks = wfdb.rdann(str(Path(folder, "record")), "ann")
    except Exception as error:  # The package raises whatever a damaged file leads to.
        raise InputError(
            f"{path.name} is cut off, or is not a WFDB annotation file. Copy it again."
        ) from error
    header_path = sibling(path, f"{path.stem}.hea")
    header = read_header(header_path) if header_path.is_file() else None
    rate_hz = marks.fs or (header.rate_hz if header else options.sample_rate_hz)
    if rate_hz is None:
        raise InputError(
            f"{path.name} counts in samples and does not give their rate. "
            f"Put {header_path.name} beside it, or give --sample-rate HZ."
        )
    limits.check_rate(rate_hz, path.name)
    t_s = marks.sample / rate_hz
    limits.check_duration(np.abs(t_s).max(initial=0), path.name)
    notes = [note.strip("\0 ") for note in marks.aux_note]
    if header is None:
        return Marks(t_s, marks.symbol, notes, None, 0.0)
    return Marks(t_s, marks.symbol, notes, header.start, header.frames / header.rate_hz)


def open_beats(path: Path, options: ReadOptions) -> Recording:
    marks = read_marks(path, options)
    is_beat = np.array([symbol in _BEAT_SYMBOLS for symbol in marks.symbols], bool)
    t_s = np.unique(marks.t_s[is_beat & (marks.t_s >= 0)])
    if not len(t_s):
        raise InputError(f"{path.name} marks no beats. Give the record's .hea or its beat file.")
    rr_ms = np.diff(t_s, prepend=np.nan) * 1000
    source = SeriesSource(Channel("rr", label="beats"), t_s.round(6), rr_ms.round(6))
    remarks = [f"Heart: {len(t_s):,} annotated beats."]
    return assemble(path.name, [source], marks.start, remarks, marks.duration_s)
