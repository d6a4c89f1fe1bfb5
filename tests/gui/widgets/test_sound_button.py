"""The players here are scripts on the PATH that keep what they are given."""

import wave
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from screens import ManualClock
from sessions import alarm

from somnocast.gui.widgets.sound_button import SoundButton

pytestmark = pytest.mark.live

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
        wall = ManualClock()
        button = SoundButton(wall)
        qtbot.addWidget(button, before_close_func=lambda each: each.speaker.close())
        with qtbot.waitActive(button):
            button.show()

        def sound_alarms(alarms, after_s=0):
            wall.now_s += after_s
            button.sound_alarms(alarms)
            qtbot.waitUntil(lambda: not button.speaker.playing, timeout=30_000)

        return button, sound_alarms

    return make


def pulses_in(path):
    with wave.open(path) as file:
        sound = np.frombuffer(file.readframes(file.getnframes()), "<i2")
    loud = np.abs(sound[: len(sound) // 200 * 200].reshape(-1, 200)).max(axis=1) > 8000
    return int((np.diff(loud.astype(int), prepend=0) == 1).sum())


def test_the_most_urgent_tone_repeats_until_acknowledged(played, make_button):
    _, sound_alarms = make_button()
    for after_s in (0, 1, 5):
        sound_alarms([alarm(), HIGH], after_s)
    sound_alarms([alarm(), replace(HIGH, acknowledged=True)], 5)
    sound_alarms([replace(each, acknowledged=True) for each in (alarm(), HIGH)], 100)
    assert [pulses_in(path) for path in played()] == [5, 5, 3]


def test_a_pause_counts_down_and_ends_by_itself(qtbot, played, make_button):
    button, sound_alarms = make_button()
    qtbot.keyClick(button, "s")
    sound_alarms([HIGH], 30)
    assert (played(), button.text()) == ([], "Paused 1:30")
    sound_alarms([HIGH], 91)
    assert (len(played()), button.text()) == (1, "Sound on")


def test_the_menu_offers_a_longer_pause(qtbot, played, make_button):
    button, sound_alarms = make_button()
    menu = button.menu()
    menu.popup(button.pos())
    longest = next(each for each in menu.actions() if each.text() == "Pause for 15 min")
    qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(longest).center())
    sound_alarms([HIGH], 14 * 60)
    assert (played(), button.text()) == ([], "Paused 1:00")


def test_a_failing_player_hands_over_to_the_next(install, played, make_button):
    install("pw-play", "exit 1")
    button, sound_alarms = make_button()
    sound_alarms([HIGH])
    sound_alarms([HIGH])
    assert (len(played()), button.text()) == (1, "Sound on")


@pytest.mark.parametrize("players", [[], ["aplay"]])
def test_without_a_working_player_the_button_says_so(install, make_button, players):
    for name in players:
        install(name, "exit 1")
    button, sound_alarms = make_button()
    sound_alarms([HIGH])
    sound_alarms([HIGH])
    assert button.text() == "Bell only"
    assert "alsa-utils" in button.toolTip()
