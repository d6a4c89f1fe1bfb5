"""The window beside the bed, fed by a running monitor."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QSizePolicy

from ...dsp.records import AlarmState, Status
from ..format.clock import Clock, duration_text
from ..format.palette import GOOD, MUTED, PRIORITY_COLOURS, WAKE_UP_COLOUR
from ..format.wording import BROKER_STATES, NOTE_HEADINGS, plain_tip
from ..widgets.sound_button import SoundButton
from ..widgets.theme import Label, button
from .banners import Notice, plain_notice
from .dialogs import CloseQuestion, DeviceQuestion, NoteQuestion
from .inbox import Inbox
from .live_state import STALLED, LiveState
from .snapshot import Snapshot
from .window import BedWindow

RECORDING_STATES = {
    "on": ("● Recording", GOOD),
    "off": ("○ Not recording", MUTED),
    "failed": ("✕ RECORDING FAILED", PRIORITY_COLOURS["high"]),
}
UNKNOWN = PRIORITY_COLOURS["medium"]
COMPILING = plain_notice(
    "Compiling for this computer…",
    "Only the first start does this, for up to half a minute. Monitoring begins after it.",
)
BETWEEN_NIGHTS = plain_notice(
    "Waiting for the next night",
    "It begins with the next usable signal. Until then, last night stays below.",
)


class BedsideWindow(BedWindow):
    """Any thread may post to `inbox`. The signals carry the user's acts back to the monitor."""

    acknowledged = Signal(str)
    noted = Signal(str, str)
    """A note's text and its kind, "note", "lights_off" or "lights_on"."""
    device_accepted = Signal(str)
    """The id of one of the monitor's offers."""
    message_received = Signal(str)
    """Each message of the monitor. The window's foot has room only for the last."""

    def __init__(self, wall: Callable[[], float] = time.monotonic) -> None:
        state = LiveState(wall())
        super().__init__(state.history, wall=wall)
        self.state = state
        self.inbox = Inbox()
        self.wake_window, self.recording, self.broker = Label(), Label(), Label()
        self.acknowledge_button = button("Acknowledge", "A", "primary")
        self.device_button = button("Other device…", "D")
        self.awake_button = button("Stop ringing", "Space", "primary")
        self.sound_button = SoundButton(wall)
        self.lights_button = button(NOTE_HEADINGS["lights_off"], "L")
        self.lights_on_button = button(NOTE_HEADINGS["lights_on"], "O")
        self.note_button = button("Add note…", "N")
        self._note_buttons = (self.lights_button, self.lights_on_button, self.note_button)
        self._alarms: Sequence[AlarmState] = ()
        self._messages: deque[str] = deque(maxlen=8)
        self._may_close = False
        for label in (self.wake_window, self.recording, self.broker):
            self.states.addWidget(label)
        for control, row in (
            (self.acknowledge_button, self.alarm_controls),
            (self.device_button, self.alarm_controls),
            (self.awake_button, self.news_controls),
        ):
            control.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
            row.addWidget(control)
            control.hide()
        for control in (self.sound_button, *self._note_buttons):
            self.controls.addWidget(control)
        self.acknowledge_button.clicked.connect(self._acknowledge)
        self.device_button.clicked.connect(self._ask_for_device)
        self.awake_button.clicked.connect(self._stop_ringing)
        self.lights_button.clicked.connect(partial(self._mark, "lights_off"))
        self.lights_on_button.clicked.connect(partial(self._mark, "lights_on"))
        self.note_button.clicked.connect(self._ask_for_note)
        self.wake_window.hide()
        self.set_name("somnocast", synthetic=False)

    def frame(self) -> None:
        state, wall_s = self.state, self.wall()
        state.take(self.inbox.take(), wall_s)
        if wake_up := self.inbox.take_wake_up():
            state.ring(wake_up, wall_s)
        snapshot = state.snapshot(wall_s)
        self._alarms = snapshot.alarms
        self.sound_button.sound_alarms(snapshot.alarms)
        if snapshot.wake_up:
            self.sound_button.sound_wake_up()
        self.awake_button.setVisible(snapshot.wake_up is not None)
        self.acknowledge_button.setEnabled(any(not each.acknowledged for each in snapshot.alarms))
        self.acknowledge_button.setVisible(bool(snapshot.alarms))
        self.set_channels(state.channels)
        self.chart.span.grow(state.history.start_s, snapshot.t_s)
        self.show_snapshot(snapshot, Clock(state.start, local=True), state.summary)
        self._show_status(wall_s)

    def clock_text(self, snapshot: Snapshot, clock: Clock) -> str:
        if self.state.between_nights or self.state.start is None:
            return time.strftime("%H:%M:%S")
        return super().clock_text(snapshot, clock)

    def alarm_notice(self, snapshot: Snapshot, clock: Clock) -> Notice:
        status = self.state.status
        if not snapshot.alarms:
            if status is None:
                return Notice("Starting…")
            if status.compiling or status.between_nights:
                return COMPILING if status.compiling else BETWEEN_NIGHTS
        return super().alarm_notice(snapshot, clock)

    def draw_traces(self) -> bool:
        state, wall_s, drawn = self.state, self.wall(), False
        for kind, trace in self.traces.items():
            trace.show_notice(self._trace_notice(kind, wall_s))
            t_s = state.reached_s.get(kind)
            if t_s is not None and trace.isVisible() and trace.due(t_s, wall_s):
                trace.sweep(state.series[kind], state.beats, t_s, wall_s, state.is_flat(kind))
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
        if self._may_close or status is None or not _has_duties(status):
            self.timer.stop()
            self.sound_button.speaker.close()
            return
        event.ignore()
        if self.findChild(CloseQuestion) is None:
            question = CloseQuestion(self)
            question.accepted.connect(self.close_unasked)
            question.open()

    def _trace_notice(self, kind: str, wall_s: float) -> str:
        silent_s, late_s = self.state.silent_s(kind, wall_s), self.state.late_s(kind)
        if self.state.between_nights:
            return "The night has ended"
        if silent_s == math.inf:
            return "Waiting for the signal"
        if silent_s:
            return f"NO SIGNAL for {duration_text(silent_s)}"
        return f"NOT LIVE: {duration_text(late_s)} late" if late_s else ""

    def _show_status(self, wall_s: float) -> None:
        status = self.state.status
        for message in self.inbox.take_messages():
            self._messages.append(message)
            self.message.setToolTip(plain_tip(self._messages))
            self.message_received.emit(message)
        for control in self._note_buttons:
            control.setEnabled(bool(self.state.channels) and not self.state.between_nights)
        if status is None:
            return
        self.set_name(status.bed, status.synthetic)
        self.message.show_text(status.message)
        self.device_button.setVisible(bool(status.offers))
        self.wake_window.setVisible(bool(status.wake_window))
        self.wake_window.show_text(
            f"Wake-up {status.wake_window.replace('-', '–')}", WAKE_UP_COLOUR
        )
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

    def _stop_ringing(self) -> None:
        self.state.ring(None, self.wall())

    def _ask_for_device(self) -> None:
        if self.state.status and self.state.status.offers:
            self._device = DeviceQuestion(self, self.state.status.offers)
            self._device.accepted.connect(self._accept_device)
            self._device.open()

    def _accept_device(self) -> None:
        self.device_accepted.emit(self._device.chosen.id)

    def _mark(self, kind: str, _checked: bool = False) -> None:
        self.noted.emit(NOTE_HEADINGS[kind], kind)

    def _ask_for_note(self) -> None:
        self._note = NoteQuestion(self)
        self._note.accepted.connect(self._add_note)
        self._note.open()

    def _add_note(self) -> None:
        if text := self._note.text.text().strip():
            self.noted.emit(text, "note")


def _has_duties(status: Status) -> bool:
    return status.recording != "off" or bool(status.wake_window) or status.between_nights
