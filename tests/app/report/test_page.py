import html
import os
import re
import subprocess
from dataclasses import replace

import pytest
from needs import need_program
from report_pages import cells_of, headings

from somnocast.app.cli import main
from somnocast.app.offline.results import load_night
from somnocast.app.report.page import render_report
from somnocast.dsp.records import Event

pytestmark = pytest.mark.slow

HOSTILE = '<img src=x onerror="document.title=1"></td><script>document.title=1</script>{{ 7*7 }}'


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "night.edf"
    assert main(["simulate", "--hours", "2", "--to", str(path)]) == 0
    return load_night(path)


def test_it_has_every_part_and_needs_nothing_else(night):
    page = render_report(night, "night.edf")
    assert [heading for heading in headings(page) if heading != "Onsets"] == [
        "Hypnogram",
        "Sleep statistics",
        "Trends",
        "Measures by stage",
        "Heart and brain",
        "Early warnings",
        "Signal quality",
    ]
    assert [source[:10] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == [
        "data:image"
    ] * 6
    assert "Synthetic night" in page
    assert "The arousal index is unvalidated" in page
    assert "not a medical device" in page
    expected = night.summary.content["statistics"]["total_sleep_min"]
    assert float(cells_of(page, "Total sleep time")[0]) == expected


@pytest.mark.live
def test_in_a_browser_names_and_notes_stay_text_and_it_prints(night, tmp_path):
    events = [
        Event(60.0, "note", "note", text=HOSTILE),
        Event(90.0, "alarm", "lead_off", state="raised", priority="low", text=HOSTILE),
        Event(120.0, "note", "marker", text=HOSTILE),
        Event(150.0, "note", "lights_off"),
        Event(180.0, "onset", "sleep", onset_s=120.0),
        Event(210.0, "wake_up", "light"),
    ]
    page = tmp_path / "report.html"
    page.write_text(
        render_report(replace(night, events=events, monitored=True), HOSTILE), encoding="utf-8"
    )
    browser = [
        need_program("chromium"),
        *["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"],
        *["--disable-background-networking", "--disable-component-update"],
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    command = [*browser, "--dump-dom", f"--print-to-pdf={tmp_path / 'report.pdf'}", page.as_uri()]
    document = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    assert document.count(html.escape(HOSTILE, quote=False)) == 5  # title, heading and three events
    assert "<script" not in document
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())) <= 6


@pytest.mark.parametrize(
    ("recording", "hypnogram"),
    [
        ("slpdb/slp01a.ecg", "slpdb/slp01a.st"),
        ("sleepedf/sc00_1_fpz.csv", "sleepedf/sc00_1_fpz.stages"),
        ("watch/7749105.csv", None),
        ("paired/nox_2min.edf", None),
    ],
)
def test_any_input_gives_a_report_without_holes(data, tmp_path, recording, hypnogram):
    expert = ["--hypnogram", str(data / hypnogram)] if hypnogram else []
    assert main(["report", str(data / recording), "--out", str(tmp_path / "r.html"), *expert]) == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert not re.search(r">\s*(None|nan)\s*<", page)
    assert ("Agreement with the expert" in page) == bool(hypnogram)
    assert ("lead over the expert" in page) == recording.endswith(".ecg")


def test_a_recording_shorter_than_an_epoch_says_so(tmp_path):
    (tmp_path / "short.txt").write_text("800\n" * 10)
    assert main(["report", str(tmp_path / "short.txt"), "--out", str(tmp_path / "r.html")]) == 0
    assert "shorter than one 30 s epoch" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_recording_cannot_be_overwritten_by_its_report(tmp_path):
    path = tmp_path / "night.txt"
    path.write_text("800\n" * 10)
    assert main(["report", str(path), "--out", str(path)]) == 2
    assert path.read_text() == "800\n" * 10
