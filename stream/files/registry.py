"""The one way in for recordings. A format's module is imported only when a file needs it."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...dsp.errors import InputError
from . import limits
from .edf.header import is_edf, read_layout
from .foreign import HEAD_BYTES, refuse_foreign
from .options import AUTOMATIC, ReadOptions
from .recording import Recording
from .wfdb.header import read_header, sibling

_EDF = (".edf", ".bdf", ".rec")
_BEATS = (".atr", ".qrs", ".ecg", ".wqrs", ".sqrs", ".gqrs")
_TEXT = (".csv", ".tsv", ".txt", ".hrm", ".ibi", ".rr", ".rri")
_SESSION = ".somno"
_HYPNOGRAMS = (".st", ".stages", ".xml", ".rml")
_THROUGH_MNE = (".vhdr", ".ahdr", ".set", ".fif")
HEADER_OF = {
    ".dat": (".hea", ".vhdr"),
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".fdt": (".set",),
}
"""The files that are only part of a recording, and the ones beside them that describe it."""
_NOTES = re.compile(r"readme|licen[cs]e|notes?$|info$|sha\d+sums|records$|annotators$", re.I)


def open_recording(path: Path, options: ReadOptions = AUTOMATIC) -> Recording:
    """Reads the header and chooses the channels; raises `InputError` if the file will not do."""
    path = Path(path)
    try:
        return _reader(_format(path))(path, options)
    except OSError as error:
        raise limits.unreadable(path, error) from error


def _reader(suffix: str) -> Callable[[Path, ReadOptions], Recording]:
    if suffix == _SESSION:
        from ..session.reader import session_recording

        return lambda path, _: session_recording(path)
    if suffix in _EDF:
        from .edf.reader import open_edf

        return open_edf
    if suffix == ".hea":
        from .wfdb.signals import open_wfdb

        return open_wfdb
    if suffix in _BEATS:
        from .wfdb.annotations import open_beats

        return open_beats
    if suffix == ".xdf":
        from .xdf.reader import open_xdf

        return open_xdf
    if suffix in _THROUGH_MNE:
        from .through_mne import open_through_mne

        return lambda path, options: open_through_mne(path, options, suffix)
    return _open_text


def _open_text(path: Path, options: ReadOptions) -> Recording:
    from ..hypnograms.text import lists_stages
    from .text.reader import open_text

    try:
        return open_text(path, options)
    except InputError as error:
        staged = False
        with suppress(InputError):
            staged = options == AUTOMATIC and lists_stages(path)
        if staged:
            raise InputError(
                f"{path.name} seems to hold sleep stages, and no signal. Give the recording as "
                "the file, and this one with --hypnogram."
            ) from error
        raise


def _format(path: Path) -> str:
    """The usual extension for what the file holds, going by its first bytes and then its name."""
    limits.check_file(path, limits.MAX_SIGNAL_BYTES)
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    suffix = _suffix(path)
    if not head:
        raise InputError(f"{path.name} is empty. Export or copy it again.")
    if is_edf(head):
        return ".edf"
    if head.startswith(b"XDF:"):
        return ".xdf"
    if suffix in _THROUGH_MNE and not head.startswith(b"version https://git-lfs"):
        return suffix
    for header in (sibling(path, path.stem + each) for each in HEADER_OF.get(suffix, ())):
        if header.is_file():
            raise InputError(
                f"{path.name} is only part of a recording. Give {header.name} instead."
            )
    refuse_foreign(path, head)
    if suffix in HEADER_OF and suffix != ".dat" and (suffix != ".eeg" or b"\0" in head):
        raise InputError(
            f"{path.name} is only part of a recording. Give its {HEADER_OF[suffix][0]} file, with "
            "this one beside it."
        )
    if suffix in _HYPNOGRAMS:
        raise InputError(
            f"{path.name} is not a recording. If it is a hypnogram, give it with --hypnogram."
        )
    return suffix


def _suffix(path: Path) -> str:
    return ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def is_recording(path: Path) -> bool:
    """Whether a scan of a folder should take this file.

    Hypnograms and notes are left out, and a WFDB record counts once. A damaged recording is
    taken, so that its error is seen.
    """
    suffix = _suffix(path)
    if path.name.startswith((".", "~$")) or not path.is_file():
        return False
    try:
        if suffix in _EDF:
            return not all(signal.is_annotations for signal in read_layout(path).signals)
        if suffix == ".hea" or suffix in _BEATS:
            return path.samefile(_wfdb_entry(path))
        if suffix in _TEXT:
            from ..hypnograms.text import lists_stages

            return not (_NOTES.match(path.stem) or lists_stages(path))
    except (InputError, OSError):
        return True
    return suffix in (".xdf", _SESSION, *_THROUGH_MNE)


def _wfdb_entry(path: Path) -> Path:
    """The header if the record's samples are there, or else its beats."""
    header_path = sibling(path, f"{path.stem}.hea")
    if header_path.is_file():
        header = read_header(header_path)
        if header.segments or any(sibling(path, s.file_name).is_file() for s in header.signals):
            return header_path
    files = [file for suffix in _BEATS if (file := sibling(path, path.stem + suffix)).is_file()]
    if len(files) > 1:  # One may hold only the rhythms.
        return next(filter(_opens, files), files[0])
    return files[0] if files else path


def _opens(path: Path) -> bool:
    try:
        open_recording(path)
    except InputError:
        return False
    return True
