"""Finds the recordings to train on, the hypnogram beside each, and whose night it is."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ....dsp.errors import InputError
from ....stream.files.encoding import read_text
from ....stream.files.registry import is_recording
from .weak_labels import DIARY_SUFFIX

# What follows the recording's stem in its hypnogram's name, the preferred first.
_HYPNOGRAM_ENDINGS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"\.(stages|st|hyp)$",
        r"[-_. ](hypnogram|hypno|stages|staging|scoring|nsrr|profusion)\.\w+$",
        r"(\.edf)?\.xml$",
    )
)
# Not part of a night's name: "-PSG", and the scorer's letter in Sleep-EDF's SC4001EC-Hypnogram.
_ASIDES = re.compile(r"[-_. ]psg$|(?<=^S[CT]\d{4}[A-Z])\w(?=$|-psg$)", re.IGNORECASE)
# A WFDB record can be opened by its header or, without its signals, by its beats.
_PREFERRED_SUFFIXES = (".edf", ".bdf", ".somno", ".xdf", ".hea", ".ecg", ".qrs", ".atr")


@dataclass(frozen=True, slots=True)
class Entry:
    """A recording without a `hypnogram` teaches by its day and its time in bed."""

    recording: Path
    hypnogram: Path | None
    subject: str

    @property
    def name(self) -> str:
        return self.recording.stem


def find_entries(
    paths: Sequence[Path],
    subject_pattern: str | None,
    subject_table: Path | None,
    say: Callable[[str], None],
    unstaged: Sequence[Path] = (),
) -> list[Entry]:
    """The recordings among `paths` and in the folders among them, in order of name."""
    pairs: dict[Path, Path | None] = {}
    for path in paths:
        if path.is_dir():
            pairs |= _scan(path, say)
        elif not path.is_file():
            raise InputError(f"There is no file or folder {path}. Check the name.")
        elif hypnogram := _hypnograms(path.parent).get(_key(path.stem)):
            pairs[path.resolve()] = hypnogram
        else:
            raise InputError(_lacks_hypnogram(path))
    if not pairs:
        raise InputError(
            "Found no recording with a hypnogram beside it. "
            "For night.edf, name the hypnogram night.stages or night-hypnogram.csv."
        )
    for path in unstaged:
        found = list(_recordings(path).values()) if path.is_dir() else [path]
        if not (found and found[0].is_file()):
            raise InputError(f"--unstaged finds no recording at {path}. Check the name.")
        pairs = {each.resolve(): None for each in found} | pairs
    subject_of = _from_table(subject_table) if subject_table else _from_pattern(subject_pattern)
    return [
        Entry(path, pairs[path], subject_of(path))
        for path in sorted(pairs, key=lambda path: (path.name, path))
    ]


def _recordings(folder: Path) -> dict[str, Path]:
    records: dict[str, Path] = {}
    for path in sorted(_files(folder), key=_preference):
        labels = _hypnogram_stem(path) is not None or path.suffix == DIARY_SUFFIX
        if path.stem not in records and not labels and is_recording(path):
            records[path.stem] = path
    return records


def _scan(folder: Path, say: Callable[[str], None]) -> dict[Path, Path]:
    hypnograms = _hypnograms(folder)
    pairs = {}
    for stem, path in _recordings(folder).items():
        if _key(stem) in hypnograms:
            pairs[path.resolve()] = hypnograms[_key(stem)]
        else:
            say(f"Left out: {_lacks_hypnogram(path)}")
    return pairs


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"Cannot list {folder}: {error.strerror}. Check its rights.") from error


def _preference(path: Path) -> int:
    return (*_PREFERRED_SUFFIXES, path.suffix.lower()).index(path.suffix.lower())


def _key(stem: str) -> str:
    return _ASIDES.sub("", stem).casefold()


def _hypnogram_stem(path: Path) -> tuple[int, str] | None:
    for rank, ending in enumerate(_HYPNOGRAM_ENDINGS):
        if found := ending.search(path.name):
            return rank, path.name[: found.start()]
    return None


def _hypnograms(folder: Path) -> dict[str, Path]:
    found = [(match, path) for path in _files(folder) if (match := _hypnogram_stem(path))]
    return {_key(stem): path for (_, stem), path in sorted(found, reverse=True)}


def _lacks_hypnogram(path: Path) -> str:
    return (
        f"{path} has no hypnogram beside it. "
        f"Name that {path.stem}.stages, or {path.stem}-hypnogram with its own extension."
    )


def _from_pattern(pattern: str | None) -> Callable[[Path], str]:
    try:
        compiled = re.compile(".+" if pattern is None else pattern)
    except re.error as error:
        raise InputError(
            f"--subject {pattern!r} is no regular expression ({error}). Try one like '^[^_]+'."
        ) from error

    def subject_of(path: Path) -> str:
        found = compiled.search(path.stem)
        subject = found and found.group(min(compiled.groups, 1))
        if not subject:
            raise InputError(
                f"--subject {pattern!r} finds no subject in {path.stem!r}. "
                "Change it, or list the subjects in a table for --subjects."
            )
        return subject

    return subject_of


def _from_table(table: Path) -> Callable[[Path], str]:
    lines = read_text(table).splitlines()
    delimiter = max(",;\t", key=lambda mark: sum(mark in line for line in lines))
    subjects: dict[str, str] = {}
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)]
    except csv.Error as error:
        raise InputError(f"{table} is no table ({error}). Write `recording,subject`.") from error
    for name, subject, *_ in (row for row in rows if len(row) > 1 and row[0] and row[1]):
        if subjects.setdefault(name.casefold(), subject) != subject:
            raise InputError(f"{table} gives two subjects for {name!r}. Keep one.")

    def subject_of(path: Path) -> str:
        subject = subjects.get(path.name.casefold()) or subjects.get(path.stem.casefold())
        if subject is None:
            raise InputError(f"{table} has no subject for {path.name}. Add `{path.stem},SUBJECT`.")
        return subject

    return subject_of
