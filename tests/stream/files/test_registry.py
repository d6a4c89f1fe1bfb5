import numpy as np
import pytest
from recording_files import edf_bytes, labels, opened, refusal, write

from somnocast.stream.files.registry import is_recording

EDF = edf_bytes([("ECG", np.zeros((5, 100)))])


def test_a_file_is_known_by_its_content_before_its_name(tmp_path):
    assert labels(opened(write(tmp_path, "export.txt", EDF))) == {"ecg": "ECG"}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.edf", b"", "is empty"),
        ("a.xlsx", b"PK\x03\x04", "Save it as CSV"),
        ("a.stages", b"W\n", "--hypnogram"),
        ("a.png", bytes(range(256)), "is not text"),
    ],
)
def test_other_files_are_told_what_to_do(tmp_path, name, content, cause):
    assert cause in refusal(write(tmp_path, name, content))


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    assert "does not exist" in refusal(tmp_path / "a.edf")
    assert "not an ordinary file" in refusal(tmp_path)


def test_a_scan_takes_each_recording_once_and_damaged_ones_too(tmp_path):
    taken = {
        "a.EDF": EDF,
        "broken.edf": b"0",
        "rr.txt": "800\n810\n",
        "b.hea": "b 1\nb.dat 16\n",
        "c.qrs": "x",
    }
    left = {
        "b.dat": "xx", "b.atr": "x", "c.hea": "c 1\nc.dat 16\n",
        "a.stages": "W\n", "README.txt": "Hello",
        "a-codes.txt": "0\n2\n", "a-scored.csv": "0,30,W\n30,30,N1\n", "._a.edf": "x",
        "a-Hypnogram.edf": edf_bytes([], notes=[(0, 30, "Sleep stage W")]),
    }  # fmt: skip
    for name, content in (taken | left).items():
        write(tmp_path, name, content)
    assert {path.name for path in tmp_path.iterdir() if is_recording(path)} == set(taken)


def test_a_recording_shorter_than_an_epoch_is_analysed(tmp_path, somnocast):
    path = write(tmp_path, "a.csv", "5;0,8\n5,9;0,9\n")
    result = somnocast("analyze", path, "--out", "out", "--columns", "t_s,rr_s")
    assert result.returncode == 0, result.stderr
    assert len((tmp_path / "out/a/beats.csv").read_text().splitlines()) == 4
    assert len((tmp_path / "out/a/epochs.csv").read_text().splitlines()) == 1


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        (
            "a.csv",
            'start,duration,value\n2024-03-14T23:00:00+01:00,"[60,60]","[58,60]"',
            "Withings",
        ),
        ("a.json", '[{\n "dateTime": "03/14/24 23:00:00",\n "value": {"bpm": 60}}]', "Fitbit"),
        ("export.xml", '<?xml version="1.0"?>\n<!DOCTYPE HealthData [\n', "Apple Health"),
        ("a.mat", "MATLAB 5.0 MAT-file", "MATLAB"),
        ("a.rml", "<PatientStudy/>", "--hypnogram"),
        ("a.txt", "W\nW\nN1\nN2\nN2\n", "seems to hold sleep stages"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, cause):
    assert cause in refusal(write(tmp_path, name, content))
