import csv
import json

import pytest

from somnocast.dsp.errors import InputError
from somnocast.dsp.records import Beat, Epoch, Event, Summary
from somnocast.stream.results.tables import write_tables


def summary():
    return Summary(0.0, {"synthetic": True})


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def failing():
    yield Beat(2.0, None, False)
    raise InputError("The file is cut off.")


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        ('Zoë said "no",\nthen slept', 'Zoë said "no",\nthen slept'),
        ("=1+1", "'=1+1"),
        ("@x", "'@x"),
    ],
)
def test_a_note_stays_text(tmp_path, text, stored):
    write_tables(tmp_path, [Event(1.0, "note", "note", text=text, details={"a": -1})], summary)
    [row] = rows(tmp_path / "events.csv")
    assert (row["text"], json.loads(row["details"])) == (stored, {"a": -1})


def test_an_epoch_that_lacks_columns_keeps_the_others_in_place(tmp_path):
    write_tables(tmp_path, [Epoch(0, 30.0, {"stage": "rem", "retired": 1})], summary)
    [row] = rows(tmp_path / "epochs.csv")
    assert {name: cell for name, cell in row.items() if cell} == {
        "epoch": "0",
        "t_s": "30",
        "stage": "rem",
    }


def test_a_failure_leaves_earlier_results_as_they_were_and_nothing_else(tmp_path):
    write_tables(tmp_path / "old", [Beat(1.0, 800.0, True)], summary)
    before = {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    for folder in ("old", "new"):
        with pytest.raises(InputError):
            write_tables(tmp_path / folder, failing(), summary)
    assert {path: path.read_bytes() for path in tmp_path.glob("*/*")} == before
    assert not (tmp_path / "new").exists()
