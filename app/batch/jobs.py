"""Turns files and folders into jobs, each with a result folder of its own."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from ...dsp.errors import InputError
from ...stream.files.registry import HEADER_OF, is_recording
from ...stream.model.npz import load_model
from ...stream.results.atomic_write import replacing
from ...stream.results.tables import RESULT_FILES, SUMMARY
from ..offline.analysis import AnalysisOptions

COHORT_TABLE = "cohort.csv"
COHORT_RESULTS = "cohort.json"
STEM = "{stem}"

_RECEIPT = ".finished"


@dataclass(frozen=True, slots=True)
class Job:
    """`title` tells the file from the others. `fingerprint` changes whenever the results would."""

    path: Path
    title: str
    folder: Path
    options: AnalysisOptions
    fingerprint: str

    @property
    def _receipt(self) -> Path:
        return self.folder.with_name(f".{self.folder.name}{_RECEIPT}")

    def has_results(self) -> bool:
        return all((self.folder / name).is_file() for name in RESULT_FILES)

    def is_finished(self) -> bool:
        try:
            return self.has_results() and self._receipt.read_text() == self._receipt_text()
        except (OSError, UnicodeError):
            return False

    def mark_finished(self) -> None:
        with replacing(self._receipt) as file:
            file.write(self._receipt_text())

    def _receipt_text(self) -> str:
        """Covers the results too, so that those of another run or command do not pass for ours."""
        stamps = [_stamp(self.folder / name) for name in RESULT_FILES]
        digest = _digest((self.fingerprint, stamps))
        return json.dumps({"file": str(self.path.resolve()), "digest": digest})


def plan(paths: Sequence[Path], out: Path, options: AnalysisOptions) -> list[Job]:
    files = _recordings(paths)
    pattern = options.hypnogram_path
    if pattern is not None and len(files) > 1 and STEM not in str(pattern):
        raise InputError(
            f"One hypnogram cannot describe {len(files)} recordings. Name each one's own with a "
            f'pattern, such as --hypnogram "{STEM}.stages", which is looked for beside it.'
        )
    program = (
        version("somnocast"),
        load_model(options.model_path).version,
        _stamp(options.model_path),
    )
    # Absolute paths, since a cluster's workers have working folders of their own.
    options = replace(options, model_path=options.model_path and options.model_path.absolute())
    jobs, namesakes = [], Counter(file.name for file in files)
    for file, name in zip(files, _folder_names(files, _owners(out)), strict=True):
        own = replace(options, hypnogram_path=_hypnogram_of(file, pattern))
        # Some formats keep their samples or sample rate in files beside the one that is named.
        sources = [file, *map(file.with_suffix, (".hea", *HEADER_OF)), own.hypnogram_path]
        fingerprint = _digest((program, file.resolve(), own, [_stamp(each) for each in sources]))
        title = file.name if namesakes[file.name] == 1 else str(file)
        jobs.append(Job(file.absolute(), title, out.absolute() / name, own, fingerprint))
    return jobs


def _recordings(paths: Sequence[Path]) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in paths:
        found = _recordings_in(path) if path.is_dir() else [path]
        files |= {file.resolve(): file for file in found}
    return list(files.values())


def _recordings_in(folder: Path) -> list[Path]:
    def is_ours(file: Path) -> bool:
        if file.name in RESULT_FILES:
            return (file.parent / SUMMARY).exists()
        return file.name in (COHORT_TABLE, COHORT_RESULTS) or file.name.startswith(".")

    found = [f for f in sorted(folder.rglob("*")) if f.is_file() and not is_ours(f)]
    found = [file for file in found if is_recording(file)]
    if not found:
        raise InputError(
            f"No recordings in the folder {folder}. Name the files themselves, or a folder with "
            "EDF, BDF, WFDB, XDF, BrainVision, EEGLAB, FIF, session or text files."
        )
    return found


def _owners(out: Path) -> dict[Path, str]:
    """The files that earlier runs analysed into `out` and that still exist, with their folders."""
    owners = {}
    for receipt in sorted(out.glob(f".*{_RECEIPT}")):
        with suppress(OSError, ValueError, KeyError, TypeError):
            file = Path(json.loads(receipt.read_text())["file"])
            name = receipt.name[1 : -len(_RECEIPT)]
            if name.strip(". ") and file.exists() and (out / name).is_dir():
                owners[file] = name
    return owners


def _folder_names(files: Sequence[Path], owners: dict[Path, str]) -> list[str]:
    """Each file's earlier folder, or its stem, with -2, -3 and so on where that is taken."""
    stems = [file.stem if file.stem.strip(". ") else "recording" for file in files]
    # Without regard to case, as on Windows and macOS.
    wanted = {stem.casefold() for stem in stems}
    taken = {COHORT_TABLE, COHORT_RESULTS, *(name.casefold() for name in owners.values())}
    names = []
    for file, stem in zip(files, stems, strict=True):
        name, number = stem, 1
        while name.casefold() in taken or (number > 1 and name.casefold() in wanted):
            number += 1
            name = f"{stem}-{number}"
        names.append(owners.get(file.resolve(), name))
        taken.add(names[-1].casefold())
    return names


def _hypnogram_of(file: Path, pattern: Path | None) -> Path | None:
    if pattern is not None and STEM in str(pattern):
        pattern = file.parent / str(pattern).replace(STEM, file.stem)
    return pattern and pattern.absolute()


def _stamp(path: Path | None) -> tuple[int, int] | None:
    try:
        status = path.stat() if path else None
    except OSError:
        return None
    return status and (status.st_size, status.st_mtime_ns)


def _digest(facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()
