import pytest

from somnocast.app.training.data.corpus import find_entries
from somnocast.dsp.errors import InputError

RATES = "t_s,hr_bpm\n0,60\n5,61\n"


@pytest.fixture
def folder(tmp_path):
    for name in ("p1_a.csv", "p1_b.csv", "P2_a.csv", "p3_a.csv"):
        (tmp_path / name).write_text(RATES)
    for name in ("p1_a.stages", "p1_b-Hypnogram.csv", "p2_a.XML"):
        (tmp_path / name).write_text("W\nN1\n")
    return tmp_path


def find(*paths, pattern=None, table=None, say=lambda text: None):
    return {e.name: e for e in find_entries(paths, pattern, table, say)}


def test_hypnograms_are_found_beside_recordings_and_the_rest_is_named(folder):
    said = []
    entries = find(folder, folder / "p1_a.csv", say=said.append)
    assert {name: entry.hypnogram.name for name, entry in entries.items()} == {
        "p1_a": "p1_a.stages",
        "p1_b": "p1_b-Hypnogram.csv",
        "P2_a": "p2_a.XML",
    }
    assert len(said) == 1
    assert "p3_a.csv has no hypnogram" in said[0]


def test_subjects_come_from_a_pattern(folder):
    assert [e.subject for e in find(folder, pattern=r"(\d)_(.)").values()] == ["2", "1", "1"]


def test_subjects_come_from_a_table_as_a_spreadsheet_saves_it(folder):
    table = folder / "people.list"
    table.write_text("File;Subject\r\n\r\np1_a.csv;Ann\r\np1_b; Ann\r\np2_a;Bo\r\n", "utf-16")
    assert [e.subject for e in find(folder, table=table).values()] == ["Bo", "Ann", "Ann"]
    table.write_text("p1_a,Ann\n")
    with pytest.raises(InputError, match="no subject for P2_a"):
        find(folder, table=table)


@pytest.mark.parametrize(
    ("name", "pattern", "message"),
    [
        ("p3_a.csv", None, "no hypnogram beside it"),
        ("absent", None, "no file or folder"),
        (".", "(", "no regular expression"),
        (".", "^x", "finds no subject"),
    ],
)
def test_bad_input_is_named(folder, name, pattern, message):
    with pytest.raises(InputError, match=message):
        find(folder / name, pattern=pattern)


def test_wfdb_beats_are_taken_when_the_header_has_no_signals(data):
    entries = find(data / "slpdb")
    assert len(entries) == 14
    assert {(e.recording.suffix, e.hypnogram.suffix) for e in entries.values()} == {(".ecg", ".st")}


def test_sleep_edf_names_pair_up_despite_the_scorers_letter(tmp_path):
    for name in ("SC4001E0-PSG.csv", "SC4001EC-Hypnogram.edf", "SC4002EC-Hypnogram.edf"):
        (tmp_path / name).write_text(RATES)
    assert find(tmp_path)["SC4001E0-PSG"].hypnogram.name == "SC4001EC-Hypnogram.edf"
