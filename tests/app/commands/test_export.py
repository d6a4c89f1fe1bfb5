import csv
import json
from datetime import datetime

import pytest
from sessions import as_live, monitored, note, store

from somnocast.app.cli import main
from somnocast.app.engine_factory import create_engine
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.session.reader import SessionReader


@pytest.fixture(scope="module")
def night():
    """Five synthetic minutes as the monitor stores them, and the summary at their end."""
    engine = create_engine()
    chunks = as_live(Sleeper(hours=5 / 60, seed=2, script="demo").recording().chunks())
    return monitored(engine, chunks) + engine.finish(), engine.summary(synthetic=True)


def test_export_writes_what_analyze_writes_and_the_notes(cli, tmp_path, night):
    items, summary = night
    path = store(tmp_path / "bed.somno", [*items, note(300, "=1+1, lights on"), summary])
    result = cli("export", path, "--out", "exported")
    assert result.returncode == 0, result.stderr
    assert cli("analyze", path, "--out", "analyzed").returncode == 0

    exported, analyzed = tmp_path / "exported" / "bed", tmp_path / "analyzed" / "bed"
    assert (exported / "signals.edf").stat().st_size > 300 * 512 * 2
    for name in "beats.csv", "epochs.csv", "hypnogram.edf":
        assert (exported / name).read_bytes() == (analyzed / name).read_bytes()
    ours, theirs = (json.loads((f / "summary.json").read_text()) for f in (exported, analyzed))
    assert ours["synthetic"] is True
    assert ours["statistics"] == theirs["statistics"]
    *_, last = csv.DictReader((exported / "events.csv").read_text().splitlines())
    assert last["text"] == "'=1+1, lights on"


@pytest.mark.parametrize("stored", [False, True])
def test_a_killed_monitors_summary_is_brought_up_to_its_last_epoch(tmp_path, capsys, night, stored):
    items, summary = night
    old = [create_engine().summary()] if stored else []
    path = store(tmp_path / "bed.somno", [*old, *items], versions={"model": "a lab's"})
    assert main(["export", str(path), "--out", str(tmp_path)]) == 0
    written = json.loads((tmp_path / "bed" / "summary.json").read_text())
    assert datetime.fromisoformat(written.pop("start")) == SessionReader(path).start
    assert written == summary.content
    assert "computed with the shipped model" in capsys.readouterr().err


def test_a_session_that_never_got_a_signal_still_gives_its_events(tmp_path, capsys):
    path = store(tmp_path / "bed.somno", [note(0)])
    assert main(["export", str(path), "--out", str(tmp_path)]) == 0
    assert "checked the leads" in (tmp_path / "bed" / "events.csv").read_text()
    assert "no signal" in capsys.readouterr().err


def test_a_file_that_is_no_session_gets_one_message(cli, tmp_path):
    (tmp_path / "night.edf").write_bytes(b"0" * 500)
    result = cli("export", "night.edf", "--out", "out")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "not a somnocast session" in result.stderr
    assert not (tmp_path / "out").exists()
