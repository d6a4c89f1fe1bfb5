"""The one way in for hypnograms."""

from datetime import datetime
from pathlib import Path

import numpy as np

from ...dsp.stages import EPOCH_S, Hypnogram
from ..files import limits
from ..files.edf.header import is_edf, read_layout
from ..files.encoding import read_text
from ..files.foreign import HEAD_BYTES, refuse_foreign
from ..files.options import AUTOMATIC, ReadOptions
from .rdann import read_rdann
from .scoring import ExpertStages, Scoring, align
from .stage_names import N1, N2, RK_NUMBERS, named_stage, parse_codes
from .text import read_table
from .xml_exports import read_xml


def read_hypnogram(
    path: Path, start: datetime | None, options: ReadOptions = AUTOMATIC
) -> Hypnogram:
    """The four stages of `read_expert_stages`."""
    return read_expert_stages(path, start, options).hypnogram


def read_expert_stages(
    path: Path, start: datetime | None, options: ReadOptions = AUTOMATIC
) -> ExpertStages:
    """The expert's stage for each epoch of a recording that begins at `start`.

    It may be longer or shorter than the recording. Raises `InputError` if the file will not do.
    """
    path, codes = Path(path), parse_codes(options.stage_codes)
    limits.check_file(path, limits.MAX_SIGNAL_BYTES)
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if is_edf(head) or path.suffix.lower() in (".edf", ".bdf"):
            scoring = _read_edf(path)
        elif path.suffix.lower() == ".st":
            scoring, codes = _read_wfdb(path, options), RK_NUMBERS | codes
        else:
            refuse_foreign(path, head)
            text = read_text(path, options.encoding)
            if text.lstrip().startswith("<"):
                scoring = read_xml(text.strip(), path.name, codes)
            elif listed := read_rdann(text, path.name):
                scoring, codes = listed, RK_NUMBERS | codes
            else:
                scoring = read_table(path, options, codes, start)
    except OSError as error:
        raise limits.unreadable(path, error) from error
    return align(scoring, codes, start, options.hypnogram_offset_s, path.name)


def _read_edf(path: Path) -> Scoring:
    edf = read_layout(path)
    times_s, labels = [], []
    for onset_s, duration_s, label in edf.annotations():
        times_s.append((onset_s, duration_s or np.nan))
        labels.append(label.partition("@@")[0])
        limits.check_rows(len(labels), path.name)
    if edf.undivided_light and N1 not in map(named_stage, labels):
        labels = ["light" if named_stage(label) == N2 else label for label in labels]
    onsets_s, durations_s = np.array(times_s).reshape(-1, 2).T
    return Scoring(labels, onsets_s, durations_s, [edf.start] if edf.start else [])


def _read_wfdb(path: Path, options: ReadOptions) -> Scoring:
    """A note starts with its epoch's stage, and goes on with the events in that epoch."""
    from ..files.wfdb.annotations import read_marks  # wfdb takes a second to import

    marks = read_marks(path, options)
    noted = [at for at, note in enumerate(marks.notes) if note.strip()]
    labels = [marks.notes[at].split()[0] for at in noted]
    starts = [marks.start] if marks.start else []
    return Scoring(labels, marks.t_s[noted], np.full(len(noted), float(EPOCH_S)), starts)
