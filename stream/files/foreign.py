"""Formats that we know but do not read, so that each is named, with a way to convert it."""

import re
from pathlib import Path

from ...dsp.errors import InputError

HEAD_BYTES = 4096

_TO_EDF = "Export it as EDF from the program that wrote it."
_WITH_MNE = f"{_TO_EDF} Or open it in MNE-Python, and save it as FIF."
_TO_HR = "Copy one night's heart rates into a CSV file with the columns time,hr_bpm."
_TO_CSV = "Save the night's signal, intervals or stages as a CSV table."
_TO_STAGES = "Copy one night's stages into a CSV file with the columns start,end,stage."

# What it is, a pattern for its first bytes, its extensions, and the remedy. The first match holds.
_FORMATS: tuple[tuple[str, bytes | None, tuple[str, ...], str], ...] = (
    ("a NumPy array", rb"\x93NUMPY", (".npz",), _TO_CSV),
    ("a spreadsheet", rb"\xd0\xcf\x11\xe0|PK.*(Content_Types|xl/|opendocument)", (".xlsx", ".ods"),
     "Save it as CSV."),
    ("an archive", rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!|\xfd7zXZ|BZh\d1AY", (), "Unpack it."),
    ("Apple Health's export", rb"\W*(<\?xml[^>]*>\s*)?<(!DOCTYPE )?HealthData", (),
     f"{_TO_HR} The ECGs in the folder electrocardiograms can be given as they are."),
    ("Fitbit's export of heart rates", rb'\W*dateTime"[^{]*\{\W*bpm"', (), _TO_HR),
    ("Fitbit's export of sleep", rb'\W*(sleep\W+)?(logId|dateOfSleep)"', (), _TO_STAGES),
    ("a Withings export", rb'\W*start\W+duration\W+value\W+\d[^\[\n]*\[', (),
     f"It has a list of readings in each cell. {_TO_HR}"),
    ("a Garmin FIT file", rb".{8}\.FIT", (), f"Convert it with Garmin's FitCSVTool. {_TO_HR}"),
    ("a TCX or GPX track", rb".*<(TrainingCenterDatabase|gpx)\b", (), _TO_HR),
    ("an HL7 aECG file", rb".*<AnnotatedECG\b", (), _TO_EDF),
    ("a web page", rb"(?i:\W*<(!doctype )?html)", (), "Download the file itself."),
    ("a Git LFS pointer", rb"version https://git-lfs", (), "Fetch the file itself: git lfs pull."),
    ("a JSON file", rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', (), _TO_CSV),
    ("a PDF document", rb"%PDF", (), "Export the data themselves, as EDF or CSV."),
    ("an ISHNE Holter file", rb"ISHNE1\.0", (), "Convert it to EDF, for example with EDFbrowser."),
    ("a DICOM file", rb".{128}DICM", (), _TO_EDF),
    ("a GDF file", rb"GDF \d", (), _WITH_MNE),
    ("a MATLAB file", rb"MATLAB \d", (), f"If it is EEGLAB's, name it .set. Otherwise: {_TO_CSV}"),
    ("an HDF5 file", rb"\x89HDF", (), "Export it as EDF or text from the program that wrote it."),
    ("a Parquet table", rb"PAR1", (), _TO_CSV),
    ("a WAV file", rb"RIFF.{4}WAVE", (), "Convert it to EDF, for example with EDFbrowser."),
    ("a BIOPAC file", None, (".acq",), "Save it as EDF or text in AcqKnowledge."),
    ("a Neuroscan or ANT file", None, (".cnt",), _WITH_MNE),
    ("an EGI file", None, (".mff", ".egi"), _WITH_MNE),
    ("a Nihon Kohden file", rb"EEG-\d{4}[A-Z]", (), _WITH_MNE),
    ("a Curry file", None, (".cdt",), _WITH_MNE),
    ("a Micromed file", rb"\* MICROMED", (".trc",), _TO_EDF),
    ("an Embla or Nox signal", rb"Embla data file", (".ebm", ".ndf"), _TO_EDF),
    ("a Muse protobuf file", None, (".muse",), "Convert it to CSV with MusePlayer."),
)  # fmt: skip


def refuse_foreign(path: Path, head: bytes) -> None:
    """Raises InputError if a file that starts with `head` is in one of these formats."""
    for what, pattern, suffixes, remedy in _FORMATS:
        if path.suffix.lower() in suffixes or (pattern and re.match(pattern, head, re.DOTALL)):
            raise InputError(f"{path.name} is {what}, which somnocast does not read. {remedy}")
