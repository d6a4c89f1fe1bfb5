import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QLabel, QPushButton
from screens import ASLEEP, ECG, EEG, contents, good_second, pixels, post, settle, sine, strip
from sessions import alarm, epoch, note, status, warning

from somnocast.dsp.brain.columns import SPECTRUM_HZ
from somnocast.dsp.chunks import BandPowers, Channel, Gap
from somnocast.dsp.records import Beat, DeviceOffer, Event, Fault, Vitals
from somnocast.gui.bed.banners import DETAIL_PX
from somnocast.gui.bed.dialogs import CloseQuestion, DeviceQuestion, NoteQuestion
from somnocast.gui.format.palette import PANEL
from somnocast.gui.widgets.drawing import text_width
from somnocast.gui.widgets.theme import scale_of

LEFT = Qt.MouseButton.LeftButton
OFFERS = (
    DeviceOffer("a", "eeg", "Muse-1", "It is not the device that began this night."),
    DeviceOffer("b", "ecg", "<b>H10", "It is on another computer."),
)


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
    assert "acknowledged" in night.alarm_banner.notice.heading
    post(night, alarm("hr_low", active=False), *good_second(301), status(301))
    assert night.alarm_banner.notice.title == "No alarms"
    assert not any(content.stale for content in contents(night).values())


def test_alarm_and_warning_differ_in_shape_and_words(night):
    post(night, alarm(), warning(300))
    raised, warned = night.alarm_banner.notice, night.warning_banner.notice
    assert (raised.symbol, warned.symbol) == ("alarm", "warning")
    assert raised.heading.startswith("ALARM !! medium")
    assert warned.title == "Entering deep sleep, 40% likely within 3 min"
    assert re.fullmatch(r"EARLY WARNING at \d\d:\d\d · 30% came true in validation", warned.heading)
    assert warned.detail == "HF power rising"


def test_acknowledge_takes_the_most_urgent_alarm_and_then_the_next(qtbot, night):
    low, high = alarm(), replace(alarm("pause"), priority="high", text="No heartbeat.")
    post(night, low, high)
    assert "1 more: A lead is off." in night.alarm_banner.notice.heading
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
    with qtbot.waitSignal(night.noted) as morning:
        qtbot.keyClick(night, "o")
    assert morning.args == ["Lights on", "lights_on"]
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
    assert np.isnan(strip(window, "RMSSD").curve.values[6:12]).all()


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
    assert [each.title for each in window.chart.strips] == ["Stage", "Episode", *strips]


@pytest.mark.parametrize("size", [(960, 540), (1280, 720), (1920, 1080)])
def test_everything_fits_the_screen(night, size):
    trouble = replace(status(300), bed="W" * 64, message="x" * 300, recording="failed")
    trouble = replace(trouble, wake_window="06:30-07:00", offers=OFFERS)
    night.resize(*size)
    post(night, alarm(), warning(300), trouble)
    assert night.size().toTuple() == size
    for widget in (*night.findChildren(QLabel), *night.findChildren(QPushButton), night.tabs):
        if widget.isVisible() and widget not in (night.title, night.message):
            assert night.rect().contains(QRect(widget.mapTo(night, QPoint()), widget.size()))
            assert widget.width() >= widget.sizeHint().width()
    assert night.chart.height() > 0.44 * size[1]


def test_band_powers_that_come_once_an_epoch_are_not_stale_in_between(window):
    powers = BandPowers(np.zeros(1), np.ones((1, 5)))
    post(window, Channel("bands"), powers, epoch(0, **ASLEEP, eeg_quality=1.0), status(30))
    post(window, status(30), after_s=29)
    assert not window.tiles.stage.content.stale
    assert window.tiles.quality.accessibleDescription() == "EEG bands good"


def test_the_first_start_says_that_it_is_compiling(window):
    settle(window)
    assert window.alarm_banner.notice.title == "Starting…"
    post(window, replace(status(), compiling=True))
    assert window.alarm_banner.notice.title.startswith("Compiling")
    post(window, status())
    assert window.alarm_banner.notice.title == "Waiting for a signal"


def test_late_signal_is_never_shown_as_present(night):
    post(night, *good_second(301), replace(status(301), late_s={"heart": 40.0}))
    fresh = [name for name, content in contents(night).items() if not content.stale]
    assert fresh == ["fw_eeg_total_hz"]
    assert night.tiles.quality.accessibleDescription() == "ECG 40 s late, EEG good"
    assert [trace.notice for trace in night.traces.values()] == ["NOT LIVE: 40 s late", ""]
    post(night, *good_second(302), replace(status(302), late_s={"heart": 40.0, "brain": 40.0}))
    assert night.tiles.stage.content.stale


def test_another_device_joins_only_after_a_deliberate_yes(qtbot, night):
    accepted = []
    night.device_accepted.connect(accepted.append)
    assert not night.device_button.isVisible()
    post(night, replace(status(300), offers=OFFERS))
    qtbot.mouseClick(night.device_button, LEFT)
    qtbot.keyClick(night.findChild(DeviceQuestion), Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: night.findChild(DeviceQuestion) is None)
    assert accepted == []
    qtbot.mouseClick(night.device_button, LEFT)
    question = night.findChild(DeviceQuestion)
    question.choice.setCurrentIndex(1)
    post(night, replace(status(300), offers=OFFERS[::-1]))
    assert (question.choice.currentText(), question.reason.text()) == (
        "ECG: <b>H10",
        OFFERS[1].reason,
    )
    qtbot.mouseClick(question.yes, LEFT)
    assert accepted == ["b"]


@pytest.mark.parametrize("size", [(960, 540), (1920, 1080)])
def test_the_first_alarms_remedy_stays_whole_with_several_up(night, size):
    remedy = (
        "Restart its program, or check that machine's load. It delivers 125 Hz, not 250 Hz. "
        "If that is its true rate, restart with --ecg-rate 125. Check its link, and its pace."
    )
    first = replace(alarm("a"), priority="high", text=f"The ECG is starved. {remedy}")
    night.resize(*size)
    post(night, first, alarm("b"), alarm("c"), replace(warning(300), evidence="long " * 40))
    banner = night.alarm_banner
    lines, u = banner.detail_lines(), scale_of(night)
    assert " ".join(lines) == remedy
    assert max(text_width(line, DETAIL_PX * u) for line in lines) <= banner.width() - 58 * u
    assert banner.height() >= banner.needed_height()


def test_a_remedy_that_two_inputs_share_is_given_once(night):
    post(night, replace(alarm(), text="ECG is flat. Check it. EEG is flat. Check it."))
    assert night.alarm_banner.notice.lines[1:] == ("ECG is flat", "Check it. EEG is flat.")


def test_an_alarms_banner_follows_its_cause(night):
    for cause in ("The ECG stream is frozen", "The ECG stream is lost"):
        post(night, replace(alarm("stream_lost"), text=f"{cause}. Check it."))
        assert night.alarm_banner.notice.title == cause


def test_an_irregular_rhythm_is_given_as_the_reason_for_what_is_empty(night):
    post(night, epoch(10, irregular_rhythm=1), *good_second(330), status(330))
    shown = {name: (content.value, content.caption) for name, content in contents(night).items()}
    assert shown["hr_bpm"] == ("72", "now")
    assert shown["rmssd_ms"] == shown["dfa_a1"] == ("–", "irregular rhythm")
    assert night.tiles.stage.content.caption == "irregular rhythm"
    assert "not a diagnosis" in night.warning_banner.notice.detail
    assert strip(night, "RMSSD").irregular.spans_s == [(300, 330)]


def test_a_heart_outside_the_models_range_is_given_as_the_reason_for_no_stage(night):
    values = {"heart_out_of_range": 1, "rmssd_ms": 4.0}
    post(night, epoch(10, **values), *good_second(330), status(330))
    stage = night.tiles.stage.content
    assert (stage.value, stage.caption) == ("–", "heart outside the model's range")
    assert contents(night)["rmssd_ms"].value == "4"


def test_n1_and_n2_are_apart_once_there_is_an_aasm_stage(night):
    stages = strip(night, "Stage")
    assert "Light" in stages.levels
    parted = [epoch(n, **ASLEEP, aasm_stage=name) for n, name in ((10, "N1"), (11, "N2"))]
    post(night, *parted, *good_second(360), status(360))
    spans = {row.label: bars.spans_s for row, bars in stages.bars.items() if bars.spans_s}
    assert spans == {"": [(0, 300)], "N1": [(300, 330)], "N2": [(330, 360)]}
    assert night.tiles.stage.content.suffix == "N2"


def test_a_night_that_has_ended_stays_until_the_next_begins(night):
    waiting = replace(status(), start=None, recording="off", night=1, between_nights=True)
    post(night, note(200), waiting, after_s=1)
    assert night.alarm_banner.notice.title == "Waiting for the next night"
    assert {content.value for content in contents(night).values()} == {"–"}
    assert night.state.history.end_s == 300
    assert not night.lights_button.isEnabled()
    post(
        night, replace(status(30), night=1), EEG, epoch(0, stage="wake"), *good_second(30, ["eeg"])
    )
    assert (night.state.history.end_s, night.state.history.events) == (30, [])
    assert (night.tiles.stage.content.value, list(night.traces)) == ("Wake", ["eeg"])


def test_repeated_drops_make_one_line_in_the_log_and_markers_one_each(night):
    drops = [Event(100.0 + n, "gap", "ecg", onset_s=99.5 + n, duration_s=0.5) for n in range(82)]
    markers = [Event(t_s, "note", "marker", text="tone") for t_s in (10.0, 11.0)]
    night.tabs.setCurrentIndex(2)
    post(night, *markers, *drops, replace(drops[0], t_s=900.0, duration_s=3.0))
    model = night.log.model()
    lines = [[model.index(row, n).data() for n in (1, 2)] for row in range(model.rowCount())]
    assert lines[0] == ["Gap", "ECG missing for 3 s"]
    assert re.fullmatch(r"82 times since \S+ · ECG missing for 41 s in all", lines[1][1])
    assert lines[2:] == [["Marker", "tone"]] * 2
