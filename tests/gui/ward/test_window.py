from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QRect
from screens import ManualClock, settle, show
from sessions import alarm, epoch, warning

from somnocast.dsp.records import Event
from somnocast.dsp.stages import STAGES, stage_letters
from somnocast.gui.ward.beds import MAX_BEDS, MAX_EPOCHS, Bed, Beds
from somnocast.gui.ward.window import BrokerStatus, WardWindow


@pytest.fixture
def wall():
    return ManualClock()


@pytest.fixture
def ward(qtbot, wall):
    return show(
        qtbot, WardWindow(lambda beds, wall_s: BrokerStatus("mqtt://here", "connected"), wall)
    )


def hear(ward, wall, name, *records, t_s=30.0):
    bed = ward.beds.named(name)
    bed.heard_wall_s, bed.t_s, bed.hr_bpm = wall(), t_s, 58.0
    for record in records:
        bed.take(record, wall())


def reading_order(ward):
    settle(ward)
    return sorted(ward.tiles, key=lambda name: (ward.tiles[name].y(), ward.tiles[name].x()))


def test_alarms_come_first_then_lost_beds_then_the_rest_by_name(ward, wall):
    high = replace(alarm("pause"), priority="high")
    hear(ward, wall, "lost")
    wall.now_s += 10
    ward.beds.named("old").take(high)
    hear(ward, wall, "bed 10")
    hear(ward, wall, "bed 2", warning(30))
    hear(ward, wall, "a seen", replace(high, acknowledged=True))
    hear(ward, wall, "b medium", alarm())
    hear(ward, wall, "c high", alarm(), high)
    assert reading_order(ward) == ["c high", "b medium", "a seen", "lost", "bed 2", "bed 10", "old"]
    assert ward.counts.text() == "5 online · 3 with alarms · 2 offline"
    symbols = [ward.tiles[name].content.notice.symbol for name in ("b medium", "bed 2", "lost")]
    assert symbols == ["alarm", "warning", "cross"]
    hear(ward, wall, "c high", alarm(active=False), alarm("pause", active=False))
    assert reading_order(ward)[-2] == "c high"


def test_a_silent_bed_shows_as_offline_without_its_values(ward, wall):
    hear(ward, wall, "1", epoch(0, stage="deep"))
    settle(ward)
    assert (ward.tiles["1"].content.state, ward.tiles["1"].content.hr) == ("Deep", "58")
    wall.now_s += 7
    settle(ward)
    content = ward.tiles["1"].content
    assert (content.state, content.hr, content.notice.title) == ("OFFLINE", "", "Silent for 7 s")


def test_an_old_stage_and_an_old_warning_are_not_shown(ward, wall):
    hear(ward, wall, "1", epoch(0, stage="deep"), warning(30), t_s=400.0)
    settle(ward)
    assert (ward.tiles["1"].content.state, ward.tiles["1"].content.notice.symbol) == ("–", "none")


@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080)])
def test_fifty_beds_fit_the_screen_without_scrolling(ward, wall, size):
    ward.resize(*size)
    for number in range(50):
        hear(ward, wall, f"bed {number}")
    settle(ward)
    places = [QRect(tile.mapTo(ward, QPoint()), tile.size()) for tile in ward.tiles.values()]
    assert len(places) == 50
    assert all(t.visibleRegion().boundingRect() == t.rect() for t in ward.tiles.values())
    assert sum(one.intersects(other) for one in places for other in places) == 50


def test_a_flood_of_names_never_pushes_out_a_live_bed():
    beds = Beds()
    beds.named("real").heard_wall_s = 0.0
    for number in range(2 * MAX_BEDS):
        beds.named(str(number))
    ordered = beds.in_order(0.0)
    assert (len(ordered), ordered[0].name) == (MAX_BEDS, "real")


def test_a_bed_that_falls_silent_is_heard_for_a_while(ward, wall):
    tones = []
    ward.sound_button.speaker.play = tones.append
    hear(ward, wall, "1")
    heard = []
    for after_s in (1, 6, 60):
        wall.now_s += after_s
        settle(ward)
        heard.append(len(tones))
    assert heard == [0, 1, 1]


def test_a_tile_has_the_hypnogram_and_the_time_in_the_stage(ward, wall):
    rows = [epoch(n, stage="light" if n < 14 else "deep") for n in range(10, 20)]
    hear(ward, wall, "seen", *rows, t_s=600.0)
    hear(ward, wall, "joined late", *rows[5:], t_s=600.0)
    settle(ward)
    assert [ward.tiles[name].content.lasted for name in ("seen", "joined late")] == [
        "3 min",
        "≥ 2 min",
    ]
    bed = ward.beds.named("seen")
    assert stage_letters(bed.stages) == "LLLLDDDDDD"
    bed.join_session("the next night")
    settle(ward)
    assert (ward.tiles["seen"].content.state, ward.tiles["seen"].content.stages) == ("–", b"")


@given(
    st.lists(
        st.tuples(st.integers(-5, 3000) | st.integers(-(10**14), 10**14), st.sampled_from(STAGES)),
        min_size=1,
    )
)
def test_epochs_in_any_order_leave_a_bounded_hypnogram(rows):
    bed = Bed("1")
    for number, stage in rows:
        bed.take(epoch(number, stage=stage))
        assert STAGES[bed.stages[number - bed.first_epoch]] == stage
    assert len(bed.stages) <= MAX_EPOCHS


def test_a_tile_tells_of_warnings_onsets_the_rhythm_and_the_wake_up(ward, wall):
    tones = []
    ward.sound_button.speaker.play = tones.append
    hear(ward, wall, "1", replace(warning(30), horizon_s=600), t_s=500.0)
    hear(ward, wall, "2", Event(30.0, "onset", "rem", onset_s=0.0))
    hear(ward, wall, "3", epoch(0, irregular_rhythm=1))
    hear(ward, wall, "4", Event(30.0, "wake_up", "light"))
    settle(ward)
    assert [ward.tiles[name].content.notice.title for name in "1234"] == [
        "Deep sleep, 40% likely within 10 min",
        "REM onset",
        "Irregular rhythm",
        "Time to wake up",
    ]
    assert tones == ["wake_up"]
