import shutil
from datetime import UTC, datetime, timedelta

import pytest
from report_pages import cells_of, headings, words
from sessions import epoch, store

from somnocast.app.report.nights import read_nights
from somnocast.dsp.records import Event, Status

EVENING = datetime(2026, 3, 14, 23, 30, tzinfo=UTC)


def session(folder, day, stages, *, bed="bed", signals="hr", synthetic=False, events=()):
    """`stages` is pairs of a stage and its minutes. The heart beats faster awake."""
    names = [stage for stage, minutes in stages for _ in range(2 * minutes)]
    epochs = [
        epoch(number, stage=stage, signals=signals, hr_bpm=90.0 if stage == "wake" else 50.0)
        for number, stage in enumerate(names)
    ]
    status = Status(bed, EVENING + timedelta(days=day), 0.0, "off", "on", synthetic)
    return store(folder / f"{len(bed)} {-day}.somno", [status, *epochs, *events], bed)


@pytest.mark.slow
def test_a_folder_gives_each_beds_nights_in_order_and_medians_of_the_full_real_ones(cli, tmp_path):
    session(tmp_path, 0, [("wake", 10), ("light", 200)])
    session(tmp_path, 1, [("wake", 30), ("deep", 220)], signals="eeg")
    session(tmp_path, 2, [("light", 20)])
    session(tmp_path, 3, [("light", 190), (None, 60)])
    session(tmp_path, 4, [("rem", 190)], synthetic=True)
    session(tmp_path, 0, [("rem", 5)], bed="<b>other")
    (tmp_path / "broken.somno").write_text("no database")
    result = cli("report", tmp_path, "--out", "week.html")
    assert result.returncode == 0
    assert "broken.somno" in result.stdout
    page = (tmp_path / "week.html").read_text(encoding="utf-8")
    assert headings(page) == ["Bed &lt;b&gt;other", "Bed bed"]
    own = page.partition("Bed bed")[2]
    assert cells_of(own, "Sun 2026-03-15 23:30")[:5] == ["03:40", "EEG", "3 h 40", "88", "30"]
    assert own.index("2026-03-14") < own.index("2026-03-15") < own.index("2026-03-18")
    medians = cells_of(own, "Median of 2 nights")
    assert (medians[0], medians[2], medians[-1]) == ("3 h 30", "20", "50")
    for notice in "different inputs", "Some of these nights are synthetic", "broken.somno":
        assert notice in words(own)


def test_a_night_counts_between_its_marks_and_is_dated_by_its_evening(tmp_path):
    marks = [Event(3600.0, "note", "lights_off"), Event(4200.0, "note", "lights_on")]
    path = session(tmp_path, 0, [("wake", 62), ("light", 20)], events=marks)
    shutil.copy(path, tmp_path / "copy.somno")
    [night], [left_out] = read_nights(tmp_path)
    assert (night.figures["sleep_latency_min"], night.figures["total_sleep_min"]) == (2, 8)
    assert (night.date, night.evening) == ("Sun 2026-03-15", "Sat 2026-03-14")
    assert "a copy" in left_out


def test_a_folder_without_nights_and_a_flag_that_cannot_apply_are_refused(cli, tmp_path):
    def refusal(*flags):
        result = cli("report", tmp_path, "--out", "week.html", *flags)
        assert result.returncode == 2
        return result.stderr

    assert "holds no session" in refusal()
    session(tmp_path, 0, [], events=[Event(1.0, "note", "lights_off")])
    assert "shorter than one epoch" in refusal()
    assert "Give only --out" in refusal("--sensitivity", "high")
    assert not (tmp_path / "week.html").exists()
