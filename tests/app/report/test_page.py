import html
import os
import re
import subprocess
from dataclasses import replace

import pytest
from needs import need_program

from somnocast.app.cli import main
from somnocast.app.offline.results import load_night
from somnocast.app.report.page import render_report
from somnocast.dsp.records import Event

HOSTILE = '<img src=x onerror="document.title=1"></td><script>document.title=1</script>{{ 7*7 }}'


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "night.edf"
    assert main(["simulate", "--hours", "2", "--to", str(path)]) == 0
    return load_night(path)


def cells_of(page, label):
    row = re.search(rf"<th>{label}</th>(.*?)</tr>", page, re.DOTALL)[1]
    return re.findall(r"<td[^>]*>(.*?)</td>", row)


def test_it_has_every_part_and_needs_nothing_else(night):
    page = render_report(night, "night.edf")
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Hypnogram",
        "Sleep statistics",
        "Trends",
        "Measures by stage",
        "Heart and brain",
        "Early warnings",
        "Alarms",
        "Signal quality",
    ]
    assert [source[:10] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == [
        "data:image"
    ] * 6
    assert "Synthetic night" in page
    assert "not a medical device" in page
    expected = night.summary.content["statistics"]["total_sleep_min"]
    assert float(cells_of(page, "Total sleep time")[0]) == expected


def test_statistics_count_from_lights_off(night):
    marked = replace(night, events=[Event(120.0, "note", "lights_off"), *night.events])
    assert cells_of(render_report(marked, "night"), "Recording time")[0] == "118.0"


def test_in_a_browser_names_and_notes_stay_text_and_it_prints(night, tmp_path):
    events = [
        Event(60.0, "note", "note", text=HOSTILE),
        Event(90.0, "alarm", "lead_off", state="raised", priority="low", text=HOSTILE),
    ]
    page = tmp_path / "report.html"
    page.write_text(render_report(replace(night, events=events), HOSTILE), encoding="utf-8")
    browser = [
        need_program("chromium"),
        *["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"],
        *["--disable-background-networking", "--disable-component-update"],
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]

    def browse(option):
        command = [*browser, option, page.as_uri()]
        return subprocess.run(command, capture_output=True, text=True, timeout=120).stdout

    document = browse("--dump-dom")
    assert document.count(html.escape(HOSTILE, quote=False)) == 4  # title, heading, alarm, note
    assert "<script" not in document
    browse(f"--print-to-pdf={tmp_path / 'report.pdf'}")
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


def test_a_recording_shorter_than_an_epoch_says_so(tmp_path):
    (tmp_path / "short.txt").write_text("800\n" * 10)
    assert main(["report", str(tmp_path / "short.txt"), "--out", str(tmp_path / "r.html")]) == 0
    assert "shorter than one 30 s epoch" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_recording_cannot_be_overwritten_by_its_report(tmp_path):
    path = tmp_path / "night.txt"
    path.write_text("800\n" * 10)
    assert main(["report", str(path), "--out", str(path)]) == 2
    assert path.read_text() == "800\n" * 10
