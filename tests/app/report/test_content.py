"""What the page says of made-up nights. The charts, which take the time, are not drawn."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from report_pages import cells_of, headings, words
from sessions import epoch

from somnocast.app.offline.results import load_night
from somnocast.app.report import timeline
from somnocast.app.report.page import render_report
from somnocast.app.report.time_in_bed import TimeInBed
from somnocast.dsp.records import Event
from somnocast.dsp.sleep.scoring import agreement
from somnocast.dsp.stages import AASM_STAGES, STAGES, hypnogram_of
from somnocast.stream.files.recording import UNKNOWN_DATE

AASM = ["W"] * 20 + ["N1"] * 6 + ["N2"] * 14 + ["N3"] * 20
NAMES = [STAGES[AASM_STAGES[stage]] for stage in AASM]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("content") / "rate.csv"
    path.write_text("t_s,hr_bpm\n" + "".join(f"{t_s},60\n" for t_s in range(0, 100, 5)))
    epochs = [epoch(at, stage=NAMES[at], aasm_stage=stage) for at, stage in enumerate(AASM)]
    return replace(load_night(path), epochs=epochs, events=[])


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    for name in "hypnogram_chart", "trends_chart", "quality_chart":
        monkeypatch.setattr(timeline, name, lambda *_: "data:,")


def page_of(night, summary=None, **changes):
    content = {**night.summary.content, **(summary or {})}
    return render_report(
        replace(night, summary=replace(night.summary, content=content), **changes), "night"
    )


def mark(t_s, kind):
    return Event(float(t_s), "note", kind)


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ([], (None, None)),
        (["lights_off", "lights_on"], (0, 1)),
        (["lights_off", "lights_on", "lights_off"], (0, None)),
        (["lights_on", "lights_off", "lights_on", "lights_off", "lights_on"], (1, 4)),
    ],
)
def test_time_in_bed_spans_a_visit_to_the_bathroom(marks, expected):
    assert TimeInBed.from_events(map(mark, range(9), marks)) == TimeInBed(*expected)


def test_statistics_count_between_the_marks_and_say_what_sleep_that_leaves_out(night):
    page = page_of(night, events=[mark(120, "lights_off"), mark(900, "lights_on")])
    assert cells_of(page, "Recording time")[0] == "13.0"
    assert cells_of(page, "Sleep latency")[0] == "8.0"
    assert "15 min of sleep lie before lights-off or after lights-on" in words(page)


def test_n1_and_n2_are_apart_for_whoever_tells_them_apart(night):
    expert = ["W"] * 20 + ["N1"] * 2 + ["N2"] * 18 + ["N3"] * 20
    codes = np.array([list(AASM_STAGES).index(stage) for stage in expert], np.int8)
    page = page_of(night, {"expected_error": None}, hypnogram=night.stages, aasm_hypnogram=codes)
    assert cells_of(page, "N1 time")[:2] == ["3.0", "1.0"]
    assert cells_of(page, "N2 time")[:2] == ["7.0", "9.0"]
    assert "N1 time" not in page_of(night, epochs=[epoch(0, stage="light")])


@pytest.mark.parametrize("trained", [True, False])
def test_warnings_and_onsets_are_judged_as_in_the_summary(night, trained):
    expert = hypnogram_of(NAMES[:50] + [None] * 10)
    events = [
        Event(120.0, "warning", "to_sleep", precision=0.4, horizon_s=600),
        Event(120.0, "warning", "to_sleep", precision=0.2),
        Event(300.0, "warning", "to_deep", horizon_s=600),
        Event(660.0, "onset", "sleep", onset_s=600.0, precision=0.9),
        Event(900.0, "onset", "rem", onset_s=840.0),
        Event(1650.0, "warning", "to_deep", horizon_s=600),
    ]
    scores = agreement(expert, night.epochs, events)
    summary = {"agreement": scores, "trained_on_this_night": trained}
    page = page_of(night, summary, hypnogram=expert, events=events)
    warnings, _, onsets = page.partition("<h2>Early warnings")[2].partition("<h2>Onsets")
    assert scores["episodes"]["sleep"]["came_true"] == 1
    assert cells_of(warnings, "Sleep") == ["1", "1", "100%", "40%"]
    assert cells_of(warnings, "Falling asleep") == ["1", "0", "0%", "20%"]
    assert cells_of(warnings, "Deep sleep") == ["2", "0", "0%", "–"]
    assert "Yes, after 8 min" in words(warnings)
    assert warnings.count("Not known") == 1
    assert cells_of(onsets, "Sleep") == ["1", "1", "100%", "90%"]
    assert cells_of(onsets, "REM") == ["1", "0", "0%", "–"]
    assert ("trained on this night" in page) == trained


def test_our_own_stages_never_confirm_an_onset(night):
    page = page_of(night, events=[Event(660.0, "onset", "sleep", onset_s=600.0, precision=0.9)])
    assert cells_of(page.partition("<h2>Onsets")[2], "Sleep") == ["1", "90%"]


def test_the_typical_error_stands_beside_its_figure(night):
    minutes = {"total_sleep": 21.0, "wake": 21.0, "light": 40.0, "deep": 17.2, "rem": 30.0}
    error = {"signals": "hr", "nights": 22, "subjects": 22, "night_min": 450.0}
    error |= {"typical_min": minutes, "bias_min": minutes | {"deep": -6.0}}
    page = page_of(night, {"expected_error": error})
    assert cells_of(page, "Deep time")[:3] == ["10.0", "± 17", "−6"]
    assert cells_of(page, "Total sleep time")[:3] == ["20.0", "± 21", "+21"]
    assert "rest on heart rate alone" in page
    assert "no typical error" in page_of(night, {"expected_error": None})


@pytest.mark.parametrize(
    ("flag", "reason"),
    [
        ("irregular_rhythm", "Irregular rhythm for 2 min"),
        ("heart_out_of_range", "For 2 min the heart was outside the range"),
    ],
)
def test_a_heart_that_cannot_be_staged_gives_its_reason(night, flag, reason):
    assert reason in page_of(night, epochs=[epoch(at, **{flag: 1}) for at in range(4)])
    assert reason not in page_of(night)


@pytest.mark.parametrize(("deep", "light", "doubted"), [(400, 200, 1), (200, 400, 0), (90, 9, 0)])
def test_a_whole_night_that_is_mostly_deep_sleep_is_doubted(night, deep, light, doubted):
    epochs = [epoch(at, stage="deep" if at < deep else "light") for at in range(deep + light)]
    assert page_of(night, epochs=epochs).count("far more than is usual") == doubted


def test_heart_rate_alone_leaves_out_what_it_cannot_fill(night):
    assert headings(page_of(night)) == [
        "Hypnogram",
        "Sleep statistics",
        "Trends",
        "Measures by stage",
        "Early warnings",
    ]


@pytest.mark.parametrize(
    ("day", "shown"),
    [
        (datetime(2026, 3, 14), "Sat 2026-03-14 23:59:00 to Sun 2026-03-15 00:29:00"),
        (UNKNOWN_DATE, "night 23:59:00 to 00:29:00"),
    ],
)
def test_times_are_on_the_clock_and_a_hidden_date_stays_hidden(night, day, shown):
    start = datetime(day.year, day.month, day.day, 23, 59)
    recording = replace(night.recording, start=start, duration_s=1800.0)
    page = words(page_of(night, recording=recording, events=[Event(1500.0, "wake_up", "light")]))
    assert shown in page
    assert "Wake-up at 00:24:00" in page


def test_markers_are_listed_unless_they_would_fill_pages(night):
    markers = [Event(float(t_s), "note", "marker", text=f"cue {t_s}") for t_s in range(500)]
    assert "Marker cue 2" in words(page_of(night, events=markers[:3]).replace("</td>", " "))
    many = page_of(night, events=[*markers, mark(1, "lights_off")])
    assert "500 markers" in many
    assert "cue 2" not in many
    assert "<td>Lights off</td>" in many
