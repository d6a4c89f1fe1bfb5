"""What release c1d3fdc offered stays. Its session is in tests/stream/session."""

import json
import runpy
import shutil
import tomllib
from dataclasses import fields, is_dataclass
from pathlib import Path

import public_surface
import pytest

from somnocast.app.config.file import load_settings

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "c1d3fdc.json").read_text("utf-8"))


def test_every_flag_stays():
    assert set(RELEASED["flags"]) - set(public_surface.flags()) == set()


def test_every_parameter_keeps_its_name_and_place():
    now = public_surface.signatures()
    released = RELEASED["signatures"]
    assert {name: now[name][: len(each)] for name, each in released.items()} == released


@pytest.mark.live
def test_every_payload_field_stays():
    assert set(RELEASED["payload_fields"]) - set(public_surface.payload_fields()) == set()


@pytest.mark.slow
def test_every_column_keeps_its_place_and_every_summary_key_stays(tmp_path):
    now = public_surface.result_folder(tmp_path)
    for table, columns in RELEASED["columns"].items():
        assert now["columns"][table][: len(columns)] == columns
    assert set(RELEASED["summary_keys"]) - set(now["summary_keys"]) == set()


def test_every_key_of_a_settings_file_is_read_as_it_was(tmp_path):
    for name in ("settings.toml", "model_format_1.npz"):
        shutil.copy(HERE / name, tmp_path)

    def check(loaded, written):
        if is_dataclass(loaded):
            assert set(written) <= {each.name for each in fields(loaded)}
            for key, value in written.items():
                check(getattr(loaded, key), value)
        elif isinstance(written, list):
            for pair in zip(loaded, written, strict=True):
                check(*pair)
        else:
            assert loaded == (tmp_path / written if isinstance(loaded, Path) else written)

    path = tmp_path / "settings.toml"
    check(load_settings(path), tomllib.loads(path.read_text("utf-8")))


def test_a_program_on_the_api_still_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["program.py", str(tmp_path / "rr.txt")])
    runpy.run_path(HERE / "program.py")
    assert capsys.readouterr().out == "ran to the end\n"


@pytest.mark.parametrize("kind", RELEASED["lab_model"])
def test_a_labs_format_1_model_gives_the_same_stages(kind):
    now, released = public_surface.lab_model_rows(kind), RELEASED["lab_model"][kind]
    assert now["stages"] == released["stages"]
    assert now["probabilities"] == pytest.approx(released["probabilities"], abs=1e-3)
