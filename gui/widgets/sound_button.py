"""The button that owns the sound: it repeats the tone, pauses it, and says which."""

import math
import time
from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QMenu, QPushButton

from ...dsp.records import AlarmState
from ..bed.snapshot import PRIORITY_RANK
from ..format.palette import PRIORITY_COLOURS
from .sound import Speaker

REPEAT_S = {"high": 5.0, "medium": 15.0, "low": 60.0}
WAKE_UP_REPEAT_S = 4.0
PAUSES_MIN = (2, 5, 15)
NO_PLAYER = (
    "No sound player works, so alarms only ring the system's bell. "
    "Install pipewire-bin, pulseaudio-utils or alsa-utils."
)


class SoundButton(QPushButton):
    """The sound can be paused, but never switched off for good."""

    def __init__(self, wall: Callable[[], float] = time.monotonic) -> None:
        super().__init__("Sound on")
        self.speaker = Speaker(self)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._wall = wall
        self._paused_until_s = -math.inf
        self._played_s = dict.fromkeys(REPEAT_S, -math.inf)
        self._rung_s = -math.inf
        self._impaired: bool | None = None
        menu = QMenu(self)
        for minutes in PAUSES_MIN:
            menu.addAction(f"Pause for {minutes} min", partial(self.pause, minutes))
        menu.addAction("Resume", partial(self.pause, 0))
        menu.addAction("Play a test tone", partial(self.speaker.play, "medium"))
        menu.addAction("Play the wake-up tone", partial(self.speaker.play, "wake_up"))
        self.setMenu(menu)
        QShortcut("S", self, self._toggle)

    def pause(self, minutes: int) -> None:
        self._paused_until_s = self._wall() + 60 * minutes

    def sound_alarms(self, alarms: Iterable[AlarmState]) -> None:
        """Sounds the highest priority among the alarms that are not acknowledged."""
        now_s = self._wall()
        left_s = self._paused_until_s - now_s
        unheard = [alarm.priority for alarm in alarms if alarm.active and not alarm.acknowledged]
        if left_s > 0 or not unheard:
            self._played_s = dict.fromkeys(REPEAT_S, -math.inf)
        else:
            priority = min(unheard, key=PRIORITY_RANK.__getitem__)
            if now_s - self._played_s[priority] >= REPEAT_S[priority] and self.speaker.ready():
                self._played_s[priority] = now_s
                self.speaker.play(priority)
        if left_s > 0:
            self.setText("Paused {}:{:02}".format(*divmod(math.ceil(left_s), 60)))
        else:
            self.setText("Sound on" if self.speaker.works else "Bell only")
        self.setToolTip("Key: S pauses and resumes" if self.speaker.works else NO_PLAYER)
        if (impaired := left_s > 0 or not self.speaker.works) != self._impaired:
            self._impaired = impaired
            colour = PRIORITY_COLOURS["medium"]
            self.setStyleSheet(f"QPushButton {{ color: {colour}; }}" if impaired else "")

    def sound_wake_up(self) -> None:
        """Call it for as long as a wake-up rings. Pausing the alarms does not silence it."""
        if self._wall() - self._rung_s >= WAKE_UP_REPEAT_S and self.speaker.ready():
            self._rung_s = self._wall()
            self.speaker.play("wake_up")

    def _toggle(self) -> None:
        self.pause(0 if self._paused_until_s > self._wall() else PAUSES_MIN[0])
