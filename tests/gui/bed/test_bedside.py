from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QLabel, QPushButton
from screens import ECG, EEG, ManualClock, good_second, pixels, settle, show, sine, strip
from sessions import alarm, epoch, note, status, warning

from somnocast.dsp.brain.columns import SPECTRUM_HZ
from somnocast.dsp.chunks import BandPowers, Channel, Gap
from somnocast.dsp.records import Beat, Event, Fault, Vitals
from somnocast.gui.bed.bedside import BedsideWindow
from somnocast.gui.bed.dialogs import CloseQuestion, NoteQuestion
from somnocast.gui.format.palette import PANEL

LEFT = Qt.MouseButton.LeftButton
ASLEEP = {
    "stage": "light",
    "p_light": 0.81,
    "signals": "eeg+beats",
    "rmssd_ms": 42.4,
    "dfa_a1": 0.876,
    "fw_hrv_total_hz": 0.0912,
    "fw_eeg_total_hz": 4.26,
}


@pytest.fixture
def window(qtbot):
    return show(qtbot, BedsideWindow(ManualClock()))


@pytest.fixture
def night(window):
    """Five minutes of light sleep, with both signals good."""
    post(window, ECG, EEG, *(epoch(n, **ASLEEP) for n in range(10)), *good_second(300), status(300))
    return window


def post(window, *items, after_s=0.0):
    window.wall.now_s += after_s
    window.inbox.post(items)
    settle(window)


def contents(window):
    return {name: tile.content for name, tile in window.tiles.measures.items() if tile.isVisible()}


def test_tiles_show_the_present_values(night):
    assert {name: content.value for name, content in contents(night).items()} == {
        "hr_bpm": "72",
        "rmssd_ms": "42",
        "dfa_a1": "0.88",
        "fw_hrv_total_hz": "0.091",
        "fw_eeg_total_hz": "4.3",
    }
    stage = night.tiles.stage.content
    assert (stage.value, stage.confidence) == ("Light", 0.81)
    assert stage.caption == "for 5 min · from EEG + beats"
    assert night.tiles.quality.accessibleDescription() == "ECG good, EEG good"
    assert (night.recording.text(), night.broker.text()) == ("● Recording", "● Broker connected")


def test_window_says_synthetic_and_not_a_medical_device(night):
    texts = [label.text() for label in night.findChildren(QLabel) if label.isVisible()]
    assert {"SYNTHETIC", "Research tool, not a medical device"} <= set(texts)
    post(night, replace(status(300), synthetic=False))
    assert not night.synthetic.isVisible()


def test_waiting_for_streams_does_not_look_like_calm_sleep(window):
    post(window, status())
    assert window.alarm_banner.notice.title == "Waiting for a signal"
    assert window.warning_banner.notice.title == "No forecast"
    assert {content.value for content in contents(window).values()} == {"–"}


def test_a_silent_input_turns_only_its_own_values_stale(night):
    post(night, *good_second(307, ["ecg"]), Gap("eeg", 307), status(307), after_s=7)
    assert [name for name, content in contents(night).items() if content.stale] == [
        "fw_eeg_total_hz"
    ]
    assert not night.tiles.stage.content.stale
    assert night.tiles.quality.accessibleDescription() == "ECG good, EEG no signal"
    assert [trace.notice for trace in night.traces.values()] == ["", "NO SIGNAL for 7 s"]


def test_heart_rate_goes_stale_when_the_beats_stop(night):
    post(night, sine("ecg", 300), Vitals(301, "ecg", Fault.FLAT, 0.4), status(301), after_s=1)
    assert contents(night)["hr_bpm"].stale
    assert "ECG flat" in night.tiles.quality.accessibleDescription()


def test_a_value_missing_from_the_last_epoch_is_stale_and_later_gone(night):
    post(night, epoch(10, **ASLEEP | {"dfa_a1": None}), *good_second(330), status(330))
    assert (contents(night)["dfa_a1"].value, contents(night)["dfa_a1"].caption) == ("0.88", "STALE")
    post(night, epoch(40, **ASLEEP | {"dfa_a1": None}), *good_second(1230), status(1230))
    assert contents(night)["dfa_a1"].value == "–"


def test_a_stalled_monitor_raises_an_alarm_and_nothing_looks_live(qtbot, night):
    post(night, replace(alarm("hr_low"), priority="high"))
    post(night, after_s=180)
    assert night.alarm_banner.notice.title == "The monitor is not responding"
    assert all(content.stale for content in (night.tiles.stage.content, *contents(night).values()))
    assert night.tiles.stage.content.caption == "STALE · 3 min old"
    assert "unknown" in night.recording.text()
    qtbot.mouseClick(night.acknowledge_button, LEFT)
    settle(night)
    assert "acknowledged" in night.alarm_banner.notice.detail
    post(night, alarm("hr_low", active=False), *good_second(301), status(301))
    assert night.alarm_banner.notice.title == "No alarms"
    assert not any(content.stale for content in contents(night).values())


def test_alarm_and_warning_differ_in_shape_and_words(night):
    post(night, alarm(), warning(300))
    raised, warned = night.alarm_banner.notice, night.warning_banner.notice
    assert (raised.symbol, warned.symbol) == ("alarm", "warning")
    assert raised.detail.startswith("ALARM !! medium")
    assert warned.title == "Entering deep sleep, 40% likely within 3 min"
    assert warned.detail == "EARLY WARNING · 30% came true in validation · HF power rising"


@pytest.mark.parametrize(
    ("stage", "t_s", "title"),
    [
        ("deep", 420, "Came true: Entering deep sleep"),
        ("deep", 330, "No early warning"),
        ("wake", 420, "No early warning"),
        (None, 540, "No early warning"),
    ],
)
def test_a_warning_comes_true_only_by_its_transition_in_its_time(night, stage, t_s, title):
    change = [Event(t_s, "stage", stage, "light")] if stage else []
    post(night, warning(300), *change, epoch(t_s // 30 - 1, **ASLEEP), *good_second(t_s))
    assert night.warning_banner.notice.title == title


def test_acknowledge_takes_the_most_urgent_alarm_and_then_the_next(qtbot, night):
    low, high = alarm(), replace(alarm("pause"), priority="high", text="No heartbeat.")
    post(night, low, high)
    assert "1 more: A lead is off." in night.alarm_banner.notice.detail
    with qtbot.waitSignal(night.acknowledged) as first:
        qtbot.mouseClick(night.acknowledge_button, LEFT)
    post(night, replace(high, acknowledged=True))
    with qtbot.waitSignal(night.acknowledged) as second:
        qtbot.keyClick(night, "a")
    post(night, replace(low, acknowledged=True))
    assert first.args + second.args == ["pause", "lead_off"]
    assert not night.acknowledge_button.isEnabled()
    assert night.alarm_banner.notice.title == "No heartbeat."


def test_a_present_alarm_goes_before_one_that_is_only_latched(night):
    over = replace(alarm("pause"), priority="high", present=False, text="No heartbeat.")
    post(night, over, replace(alarm("stream_lost"), priority="high", present=True, text="Lost."))
    assert night.alarm_banner.notice.title == "Lost."


def test_lights_off_and_a_typed_note_reach_the_monitor(qtbot, night):
    with qtbot.waitSignal(night.noted) as lights:
        qtbot.keyClick(night, "l")
    qtbot.mouseClick(night.note_button, LEFT)
    field = night.findChild(NoteQuestion).text
    with qtbot.waitSignal(night.noted) as typed:
        qtbot.keyClicks(field, "a <b>snore</b> & 1 sigh")
        qtbot.keyClick(field, Qt.Key.Key_Return)
    assert lights.args == ["Lights off", "lights_off"]
    assert typed.args == ["a <b>snore</b> & 1 sigh", "note"]


def test_users_text_is_never_markup(qtbot, night):
    text = "<img src=x>&amp;"
    post(night, note(200, text), replace(status(300), bed=text, message=text))
    qtbot.keyClick(night, "3")
    settle(night)
    assert night.title.text() == text
    assert night.log.model().index(0, 2).data() == text
    assert {label.textFormat() for label in night.findChildren(QLabel)} == {Qt.TextFormat.PlainText}
    assert night.message.toolTip() == "<p>&lt;img src=x&gt;&amp;amp;</p>"


def test_closing_during_a_recording_asks_first(qtbot, night):
    night.close()
    qtbot.keyClick(night.findChild(CloseQuestion), Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: night.findChild(CloseQuestion) is None)
    assert night.isVisible()
    night.close()
    qtbot.mouseClick(night.findChild(CloseQuestion).yes, LEFT)
    assert not night.isVisible()


def test_closing_without_a_recording_does_not_ask(night):
    post(night, replace(status(300), recording="off"))
    assert night.close()


def test_missing_epochs_are_gaps_in_every_strip(window):
    spectrum = (1 / SPECTRUM_HZ).astype(np.float32)
    values = ASLEEP | {"p_to_deep": 0.1}
    epochs = [replace(epoch(n, **values), spectrum=spectrum) for n in (*range(6), *range(12, 18))]
    post(window, ECG, EEG, *epochs, status(540))
    picture, panel = pixels(window.chart), list(bytes.fromhex(PANEL[1:]))

    def inked_rows(t_s):
        x = round(window.chart.x_of(t_s))
        column = picture[20:-20, x]
        return int(((column != panel).any(axis=1) & (column.max(axis=1) > 60)).sum())

    assert inked_rows(100) > 20 < inked_rows(460)
    # The transitions' legend is the only ink in the gap.
    assert inked_rows(280) < 10
    assert np.isnan(strip(window, "RMSSD").curve.yData[6:12]).all()


def test_a_gap_in_the_ecg_is_not_bridged_and_beats_are_marked(night):
    beats = Beat(302.25, None, False), Beat(303.25, 1000.0, True)
    post(night, sine("ecg", 302, 2), *beats, status(304), after_s=1)
    trace = night.traces["ecg"]
    points = [trace.path.elementAt(index) for index in range(trace.path.elementCount())]
    steps = [b.x - a.x for a, b in pairwise(points) if b.isLineTo()]
    assert 0 < max(steps) < 0.001
    assert trace.marks == [(pytest.approx(0.225), False), (pytest.approx(0.325), True)]


@pytest.mark.parametrize(
    ("channel", "tiles", "strips"),
    [
        (EEG, ["fw_eeg_total_hz"], ["EEG"]),
        (Channel("hr"), ["hr_bpm"], ["Heart rate"]),
        (Channel("bands"), [], []),
    ],
)
def test_only_what_the_input_can_fill_is_shown(window, channel, tiles, strips):
    post(window, channel, status())
    assert list(contents(window)) == tiles
    assert [each.title for each in window.chart.strips] == ["Stage", "Transition", *strips]


@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080)])
def test_everything_fits_the_screen(night, size):
    trouble = replace(status(300), bed="W" * 64, message="x" * 300, recording="failed")
    night.resize(*size)
    post(night, alarm(), warning(300), trouble)
    assert night.size().toTuple() == size
    for widget in (*night.findChildren(QLabel), *night.findChildren(QPushButton), night.tabs):
        if widget.isVisible() and widget not in (night.title, night.message):
            assert night.rect().contains(QRect(widget.mapTo(night, QPoint()), widget.size()))
            assert widget.width() >= widget.sizeHint().width()
    assert night.chart.height() > 0.45 * size[1]


def test_band_powers_that_come_once_an_epoch_are_not_stale_in_between(window):
    powers = BandPowers(np.zeros(1), np.ones((1, 5)))
    post(window, Channel("bands"), powers, epoch(0, **ASLEEP, eeg_quality=1.0), status(30))
    post(window, status(30), after_s=29)
    assert not window.tiles.stage.content.stale
    assert window.tiles.quality.accessibleDescription() == "EEG bands good"
