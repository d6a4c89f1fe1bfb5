from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication
from screens import ECG, ManualClock, point_at, settle, show, sine, strip
from sessions import epoch, note, warning

from somnocast.dsp.errors import InputError
from somnocast.dsp.records import Beat, Event, Summary
from somnocast.dsp.stages import DEEP, LIGHT, REM, UNSCORED
from somnocast.gui.review.window import Review, ReviewWindow

LEFT = Qt.MouseButton.LeftButton
NO_KEY = Qt.KeyboardModifier.NoModifier
LOST = Event(900.0, "alarm", "stream_lost", state="raised", priority="high", text="Lost.")


def read(start_s, end_s):
    """A signal that is missing from 1200 s to 1800 s."""
    seconds = range(int(start_s), min(int(end_s), 3600))
    return (sine("ecg", t_s) for t_s in seconds if not 1200 <= t_s < 1800)


HOUR = Review(
    "night.edf",
    [ECG],
    3600.0,
    datetime(2026, 3, 14, 23, 30),
    read,
    [Beat(t_s + 0.25, 1000.0, True) for t_s in range(3600)],
    [epoch(n, stage="light" if n < 90 else "rem", ecg_quality=1.0) for n in range(120)],
    [note(600), LOST, replace(LOST, t_s=1000.0, state="cleared")],
    Summary(3600.0, {"agreement": {"kappa": 0.2105, "epochs": 100}}),
    expert=np.repeat([DEEP, UNSCORED, REM], [60, 20, 40]).astype(np.int8),
)


@pytest.fixture
def window(qtbot):
    window = show(qtbot, ReviewWindow(HOUR, ManualClock()))
    settle(window)
    return window


def wait_for_trace(qtbot, window):
    def drawn():
        window.frame()
        return window.traces["ecg"].drawn_s == window.t_s

    qtbot.waitUntil(drawn, timeout=30_000)
    settle(window, 4)
    return window.traces["ecg"]


def test_a_click_on_the_night_shows_the_signals_and_values_there(qtbot, window):
    qtbot.mouseClick(window.chart, LEFT, pos=point_at(window.chart, 2715))
    trace = wait_for_trace(qtbot, window)
    assert window.t_s == pytest.approx(2715, abs=3)
    assert window.clock_label.text().startswith("00:15:1")
    assert (trace.has_signal, trace.notice, len(trace.marks)) == (True, "", 10)
    assert window.tiles.stage.content.value == "REM"
    assert window.tiles.measures["hr_bpm"].content.value == "150"
    assert window.expert_label.text() == "Expert: REM"


def test_a_click_in_a_gap_shows_no_signal(qtbot, window):
    wait_for_trace(qtbot, window)
    qtbot.mouseClick(window.chart, LEFT, pos=point_at(window.chart, 1500))
    trace = wait_for_trace(qtbot, window)
    assert (trace.path.isEmpty(), trace.notice) == (True, "No signal here")


def test_space_plays_at_the_chosen_speed_pauses_and_stops_at_the_end(qtbot, window):
    def wait(wall_s):
        window.wall.now_s += wall_s
        window.frame()
        return window.t_s

    def press_space():
        with qtbot.waitSignal(window.play_button.clicked):
            qtbot.keyClick(window, Qt.Key.Key_Space)

    for key in (Qt.Key.Key_Home, Qt.Key.Key_Up, Qt.Key.Key_Up):
        qtbot.keyClick(window, key)
    press_space()
    assert (wait(10), window.speed_button.text()) == (50, "5× speed")
    press_space()
    assert wait(10) == 50
    qtbot.mouseClick(window.forward_button, LEFT)
    assert wait(0) == 80
    qtbot.mouseClick(window.play_button, LEFT)
    assert (wait(10_000), window.play_button.text()) == (3600, "Play")


def test_the_experts_stages_lie_under_ours(window):
    assert [each.unit for each in window.chart.strips[:2]] == ["estimated", "expert"]
    bars = strip(window, "Stage", "expert").bars
    spans = {row.label: each.spans_s for row, each in bars.items() if each.spans_s}
    assert spans == {"Deep": [(0, 1800)], "REM": [(2400, 3600)]}


def test_kappa_the_epoch_and_where_the_expert_disagrees_are_shown(qtbot, window):
    assert strip(window, "Stage", "expert").differs.spans_s == [(0, 1800), (2400, 2700)]
    assert (window.kappa_label.text(), window.epoch_label.text()) == ("κ 0.21", "Epoch 0")
    visited = []
    for modifier in (NO_KEY, NO_KEY, Qt.KeyboardModifier.ShiftModifier):
        qtbot.keyClick(window, Qt.Key.Key_D, modifier)
        window.frame()
        visited.append(window.epoch_label.text())
    assert visited == ["Epoch 80", "Epoch 80", "Epoch 0"]


def test_kappa_on_a_night_that_the_model_was_trained_on_says_so(qtbot):
    summary = Summary(3600.0, {**HOUR.summary.content, "trained_on_this_night": True})
    window = show(qtbot, ReviewWindow(replace(HOUR, summary=summary), ManualClock()))
    assert window.kappa_label.text() == "κ 0.21 (training night)"


def test_an_experts_n1_and_n2_are_apart_and_judge_our_warnings(qtbot):
    aasm = np.repeat([1, 2, 3], [10, 20, 90]).astype(np.int8)
    expert = np.repeat([LIGHT, DEEP], [30, 90]).astype(np.int8)
    events = [replace(warning(t_s), horizon_s=600) for t_s in (30, 720)]
    events.append(Event(3000.0, "wake_up", "window_end"))
    night = replace(HOUR, expert=expert, expert_aasm=aasm, events=events)
    window = show(qtbot, ReviewWindow(night, ManualClock()))
    seen = []
    for t_s in (45, 735, 3015):
        window.seek(t_s)
        window.frame()
        notice = window.warning_banner.notice
        seen.append((window.expert_label.text(), notice.heading.split(" · ")[-1] or notice.title))
    assert seen == [
        ("Expert: N1", "false by the expert"),
        ("Expert: N2", "true by the expert"),
        ("Expert: N3", "Time to wake up"),
    ]


def test_wheel_zooms_every_strip_a_drag_pans_and_a_double_click_shows_all(qtbot, window):
    chart = window.chart
    at = point_at(chart, 1800)
    turn = (QPoint(), QPoint(0, 480), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    wheel = QWheelEvent(QPointF(at), QPointF(at), *turn, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(chart, wheel)
    settle(window)
    start_s, end_s = chart.span.shown
    assert (end_s - start_s, (start_s + end_s) / 2) == pytest.approx((1260, 1800), abs=5)
    for each in chart.strips:
        assert each.view.viewRange()[0] == pytest.approx([start_s, end_s])
    qtbot.mousePress(chart, LEFT, pos=at)
    qtbot.mouseMove(chart, point_at(chart, 2000))
    qtbot.mouseRelease(chart, LEFT, pos=point_at(chart, 2000))
    assert (chart.span.shown[0], window.t_s) == pytest.approx((start_s - 200, 15), abs=3)
    qtbot.mouseDClick(chart, LEFT, pos=at)
    assert chart.span.shown == (0, 3600)


def test_a_click_in_the_log_goes_to_that_alarm(qtbot, window):
    qtbot.mouseClick(window.tabs, LEFT, pos=window.tabs.tabRect(2).center())
    settle(window)
    assert window.alarm_banner.notice.title == "No alarm at this moment"
    row = window.log.visualRect(window.log.model().index(1, 1))
    qtbot.mouseClick(window.log.viewport(), LEFT, pos=row.center())
    settle(window)
    assert (window.t_s, window.alarm_banner.notice.title) == (900, "Lost.")


def test_a_file_that_can_no_longer_be_read_is_said_and_survived(qtbot):
    def gone(start_s, end_s):
        raise InputError("night.edf is gone.")

    window = show(qtbot, ReviewWindow(replace(HOUR, read=gone), ManualClock()))
    assert not wait_for_trace(qtbot, window).has_signal
    assert window.message.text() == "night.edf is gone."


def test_a_recording_shorter_than_an_epoch_opens(qtbot):
    short = replace(HOUR, duration_s=8.0, epochs=[], events=[], expert=None)
    window = show(qtbot, ReviewWindow(short, ManualClock()))
    settle(window)
    assert wait_for_trace(qtbot, window).has_signal
    assert window.tiles.stage.content.value == "–"
