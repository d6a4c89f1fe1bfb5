"""The players here are scripts on the PATH that keep what they are given."""

import wave
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from screens import Wall
from sessions import alarm

from somnocast.gui.widgets.sound_button import SoundButton

HIGH = replace(alarm("pause"), priority="high")


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))

    def player(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return player


@pytest.fixture
def played(tmp_path, install):
    log = tmp_path / "played"
    log.touch()
    install("paplay", f'echo "$1" >> "{log}"')
    return lambda: log.read_text().split()


@pytest.fixture
def make_button(qtbot):
    def make():
        wall = Wall()
        button = SoundButton(wall)
        qtbot.addWidget(button, before_close_func=lambda each: each.speaker.close())
        with qtbot.waitActive(button):
            button.show()

        def attend(alarms, after_s=0):
            wall.now_s += after_s
            button.attend(alarms)
            qtbot.waitUntil(lambda: not button.speaker.playing, timeout=30_000)

        return button, attend

    return make


def pulses_in(path):
    with wave.open(path) as file:
        sound = np.frombuffer(file.readframes(file.getnframes()), "<i2")
    loud = np.abs(sound[: len(sound) // 200 * 200].reshape(-1, 200)).max(axis=1) > 8000
    return int((np.diff(loud.astype(int), prepend=0) == 1).sum())


def test_the_most_urgent_tone_repeats_until_acknowledged(played, make_button):
    _, attend = make_button()
    for after_s in (0, 1, 5):
        attend([alarm(), HIGH], after_s)
    attend([alarm(), replace(HIGH, acknowledged=True)], 5)
    attend([replace(each, acknowledged=True) for each in (alarm(), HIGH)], 100)
    assert [pulses_in(path) for path in played()] == [5, 5, 3]


def test_a_pause_counts_down_and_ends_by_itself(qtbot, played, make_button):
    button, attend = make_button()
    qtbot.keyClick(button, "s")
    attend([HIGH], 30)
    assert (played(), button.text()) == ([], "Paused 1:30")
    attend([HIGH], 91)
    assert (len(played()), button.text()) == (1, "Sound on")


def test_the_menu_offers_a_longer_pause(qtbot, played, make_button):
    button, attend = make_button()
    menu = button.menu()
    menu.popup(button.pos())
    longest = next(each for each in menu.actions() if each.text() == "Pause for 15 min")
    qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(longest).center())
    attend([HIGH], 14 * 60)
    assert (played(), button.text()) == ([], "Paused 1:00")


def test_a_failing_player_hands_over_to_the_next(install, played, make_button):
    install("pw-play", "exit 1")
    button, attend = make_button()
    attend([HIGH])
    attend([HIGH])
    assert (len(played()), button.text()) == (1, "Sound on")


@pytest.mark.parametrize("players", [[], ["aplay"]])
def test_without_a_working_player_the_button_says_so(install, make_button, players):
    for name in players:
        install(name, "exit 1")
    button, attend = make_button()
    attend([HIGH])
    attend([HIGH])
    assert button.text() == "Bell only"
    assert "alsa-utils" in button.toolTip()
