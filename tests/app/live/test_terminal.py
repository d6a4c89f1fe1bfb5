import io
import sys
from contextlib import closing
from dataclasses import replace

import pytest
from mosquitto import wait_until
from sessions import epoch, status

from somnocast.app.live import wake_sound
from somnocast.app.live.terminal import Terminal
from somnocast.dsp.records import DeviceOffer, Event


class Console(io.TextIOWrapper):
    def isatty(self):
        return True


@pytest.fixture
def shown(monkeypatch):
    """What an interactive terminal prints for the items."""
    monkeypatch.setattr(wake_sound, "PLAYERS", ())

    def show(*items, encoding="utf-8"):
        console = Console(io.BytesIO(), encoding, errors="replace")
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", console)
            with closing(Terminal()) as terminal:
                terminal(items)
        return console.buffer.getvalue().decode(encoding)

    return show


def night(stages, warned_after, horizon_s):
    epochs = [epoch(number, stage=stage) for number, stage in enumerate(stages)]
    warning = Event(30.0 * warned_after, "warning", "to_deep", probability=0.4, horizon_s=horizon_s)
    return [status(), *epochs[:warned_after], warning, *epochs[warned_after:]]


@pytest.mark.parametrize(
    ("deep_epochs", "horizon_s", "outcome"),
    [
        (20, 600, "came true, 2 min ahead"),
        (2, 600, "did not come true"),
        (2, 180, "came true, 2 min ahead"),
        (1, 180, "did not come true"),
    ],
)
def test_a_warning_is_followed_by_its_outcome(shown, deep_epochs, horizon_s, outcome):
    text = shown(*night(["light"] * 14 + ["deep"] * deep_epochs + ["light"] * 40, 10, horizon_s))
    assert f"40% likely within {horizon_s // 60} min" in text
    [line] = [line for line in text.splitlines() if "the warning" in line]
    assert outcome in line


def test_an_onset_says_when_it_began_and_how_often_it_is_right(shown):
    text = shown(status(), Event(900.0, "onset", "sleep", onset_s=780.0, precision=0.9))
    assert "ONSET sleep: Began 2 min earlier · 90% were right" in text


def test_a_row_gives_the_aasm_stage_and_says_why_values_are_empty(shown):
    irregular = [epoch(number, irregular_rhythm=1) for number in (1, 2)]
    text = shown(status(), epoch(0, stage="light", aasm_stage="N2", p_light=0.8), *irregular)
    assert "light N2  80%" in text
    assert text.count("(irregular rhythm)") == 2
    assert text.count("not a diagnosis") == 1


def test_a_late_row_is_marked_late(shown):
    late = replace(status(), late_s={"heart": 42.0})
    rows = shown(status(), epoch(0), late, epoch(1), status(), epoch(2)).splitlines()[-3:]
    assert [row.endswith("(42 s late)") for row in rows] == [False, True, False]


def test_each_alarm_keeps_its_remedy_and_a_pause_gets_its_length(shown):
    text = shown(
        status(),
        Event(5.0, "alarm", "lead_off", state="raised", priority="medium", text="Check the leads."),
        Event(6.0, "alarm", "pause", state="raised", priority="high", text="At least 4 s."),
        Event(9.0, "note", "pause", text="No heartbeat for 7.2 s."),
    )
    assert "ALARM lead_off (medium): Check the leads." in text
    assert "pause: No heartbeat for 7.2 s." in text
    assert text.count("\a") == 2


def test_the_past_of_a_continued_night_is_neither_printed_nor_rung(shown):
    text = shown(status(60.0), epoch(0), Event(45.0, "wake_up", "light"), epoch(1), epoch(2))
    assert len(text.splitlines()) == 3
    assert "\a" not in text


def test_an_offered_device_can_be_typed_in(shown):
    offered = replace(status(), offers=(DeviceOffer("id", "eeg", "Muse\x1b[2J", "It is new."),))
    text = shown(offered, offered)
    assert text.count("`use 1`") == 1
    assert "\x1b" not in text


def test_text_is_written_in_the_consoles_code_page(shown):
    assert "note: Zoë" in shown(status(), Event(1.0, "note", "note", text="Zoë"), encoding="cp850")


def test_a_wake_up_rings_the_bell(shown):
    text = shown(status(), Event(60.0, "wake_up", "light"))
    assert "WAKE UP" in text
    assert "\a" in text


def test_the_wake_up_repeats_through_the_first_player_that_works(monkeypatch, tmp_path):
    copy = ("sh", "-c", f'head -c 4 "$0" >> "{tmp_path}/played"')
    monkeypatch.setattr(wake_sound, "PLAYERS", (("no-such-player",), ("false",), copy))
    monkeypatch.setattr(wake_sound, "PAUSE_S", 0.01)
    bells = []
    sound = wake_sound.WakeSound(lambda: bells.append(True))
    sound.start()
    try:
        wait_until(lambda: len(bells) >= 3)
    finally:
        sound.stop()
    assert (tmp_path / "played").read_bytes().startswith(b"RIFFRIFF")


def test_the_gaps_of_a_poor_link_make_one_line(shown):
    gaps = [Event(float(t_s), "gap", "ecg", duration_s=2.0) for t_s in range(10, 100, 5)]
    raised = Event(5.0, "alarm", "stream_lost", state="raised", text="It keeps dropping out.")
    assert shown(status(), raised, *gaps).count("gap of") == 1
    assert shown(status(), raised, replace(raised, state="cleared"), *gaps).count("gap of") == 18
