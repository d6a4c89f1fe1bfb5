"""The window beside the bed, fed by a running monitor."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QSizePolicy

from ...dsp.records import AlarmState
from ..format.clock import Clock, duration_text
from ..format.palette import GOOD, MUTED, PRIORITY_COLOURS
from ..format.wording import BROKER_STATES, plain_tip
from ..widgets.sound_button import SoundButton
from ..widgets.theme import Label, button
from .dialogs import CloseQuestion, NoteQuestion
from .inbox import Inbox
from .live_state import STALLED, LiveState
from .window import BedWindow

RECORDING_STATES = {
    "on": ("● Recording", GOOD),
    "off": ("○ Not recording", MUTED),
    "failed": ("✕ RECORDING FAILED", PRIORITY_COLOURS["high"]),
}
UNKNOWN = PRIORITY_COLOURS["medium"]


class BedsideWindow(BedWindow):
    """Any thread may post to `inbox`. The signals carry the user's acts back to the monitor."""

    acknowledged = Signal(str)
    noted = Signal(str, str)
    """A note's text and its kind, "note" or "lights_off"."""
    message_received = Signal(str)
    """Each message of the monitor. The window's foot has room only for the last."""

    def __init__(self, wall: Callable[[], float] = time.monotonic) -> None:
        state = LiveState(wall())
        super().__init__(state.history, wall=wall)
        self.state = state
        self.inbox = Inbox()
        self.recording, self.broker = Label(), Label()
        self.acknowledge_button = button("Acknowledge", "A", "primary")
        self.sound_button = SoundButton(wall)
        self.lights_button = button("Lights off", "L")
        self.note_button = button("Add note…", "N")
        self._alarms: Sequence[AlarmState] = ()
        self._messages: deque[str] = deque(maxlen=8)
        self._may_close = False
        self.states.addWidget(self.recording)
        self.states.addWidget(self.broker)
        self.acknowledge_button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.alarm_controls.addWidget(self.acknowledge_button)
        for control in (self.sound_button, self.lights_button, self.note_button):
            self.controls.addWidget(control)
        self.acknowledge_button.clicked.connect(self._acknowledge)
        self.lights_button.clicked.connect(self._mark_lights_off)
        self.note_button.clicked.connect(self._ask_for_note)
        self.acknowledge_button.hide()
        self.set_name("somnocast", synthetic=False)

    def frame(self) -> None:
        state, wall_s = self.state, self.wall()
        state.take(self.inbox.take(), wall_s)
        snapshot = state.snapshot(wall_s)
        self._alarms = snapshot.alarms
        self.sound_button.sound_alarms(snapshot.alarms)
        self.acknowledge_button.setEnabled(any(not each.acknowledged for each in snapshot.alarms))
        self.acknowledge_button.setVisible(bool(snapshot.alarms))
        self.set_channels(state.channels)
        self.chart.span.grow(state.history.start_s, snapshot.t_s)
        clock = Clock(state.status.start if state.status else None, local=True)
        self.show_snapshot(snapshot, clock, state.summary)
        self._show_status(wall_s)

    def draw_traces(self) -> bool:
        wall_s, drawn = self.wall(), False
        for kind, trace in self.traces.items():
            silent_s = self.state.silent_s(kind, wall_s)
            if silent_s == math.inf:
                trace.show_notice("Waiting for the signal")
                continue
            trace.show_notice(f"NO SIGNAL for {duration_text(silent_s)}" if silent_s else "")
            t_s = self.state.reached_s[kind]
            if trace.isVisible() and trace.due(t_s, wall_s):
                trace.sweep(self.state.series[kind], self.state.beats, t_s, wall_s)
                drawn = True
        return drawn

    def rescale(self, scale: float) -> None:
        super().rescale(scale)
        self.sound_button.setFixedWidth(round(132 * scale))

    def close_unasked(self) -> None:
        self._may_close = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        status = self.state.status
        if self._may_close or status is None or status.recording == "off":
            self.timer.stop()
            self.sound_button.speaker.close()
            return
        event.ignore()
        if self.findChild(CloseQuestion) is None:
            question = CloseQuestion(self)
            question.accepted.connect(self.close_unasked)
            question.open()

    def _show_status(self, wall_s: float) -> None:
        status = self.state.status
        for message in self.inbox.take_messages():
            self._messages.append(message)
            self.message.setToolTip(plain_tip(self._messages))
            self.message_received.emit(message)
        self.lights_button.setEnabled(bool(self.state.channels))
        self.note_button.setEnabled(bool(self.state.channels))
        if status is None:
            self.message.show_text("Starting. The first run compiles for up to half a minute.")
            return
        self.set_name(status.bed, status.synthetic)
        self.message.show_text(status.message)
        if self.state.stalled(wall_s):
            self.recording.show_text("? Recording unknown", UNKNOWN)
            self.broker.show_text("? Broker unknown", UNKNOWN)
        else:
            self.recording.show_text(*RECORDING_STATES[status.recording])
            self.broker.show_text(*BROKER_STATES[status.broker])

    def _acknowledge(self) -> None:
        """Acknowledges the alarm on the banner alone, so that none is silenced unread."""
        if self._alarms[0].kind == STALLED:
            self.state.stall_acknowledged = True
        else:
            self.acknowledged.emit(self._alarms[0].kind)

    def _mark_lights_off(self) -> None:
        self.noted.emit("Lights off", "lights_off")

    def _ask_for_note(self) -> None:
        self._note = NoteQuestion(self)
        self._note.accepted.connect(self._add_note)
        self._note.open()

    def _add_note(self) -> None:
        if text := self._note.text.text().strip():
            self.noted.emit(text, "note")
