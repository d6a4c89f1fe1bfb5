"""A finished night in the bed's window, with a cursor that the user moves or lets play."""

import time
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from operator import attrgetter

import numpy as np
from PySide6.QtGui import QCloseEvent, QShortcut
from PySide6.QtWidgets import QMenu

from ...dsp.chunks import Channel
from ...dsp.kinds import modality_of
from ...dsp.records import AlarmState, Beat, Epoch, Event, Summary
from ...dsp.sleep.outcomes import came_true
from ...dsp.stages import EPOCH_S, STAGE_TABLE, UNSCORED, AasmHypnogram, Hypnogram
from ..bed.banners import Notice
from ..bed.history import EVENTS_PER_EPOCH, History
from ..bed.hypnogram_strips import ExpertStages
from ..bed.series import Series
from ..bed.snapshot import Snapshot, by_urgency, epoch_quality
from ..bed.window import BedWindow
from ..format.clock import Clock
from ..format.hypnogram import rows_of
from ..format.palette import MUTED
from ..format.wording import joined, plain_tip
from ..widgets.theme import Label, button
from .signal_loader import Read, SignalLoader

READING = "Reading…"
NOT_SCORED = ("not scored", MUTED)
WAKE_UP_SHOWN_S = 120.0
VERDICTS = {True: "true by the expert", False: "false by the expert", None: ""}
SPEEDS = (1, 2, 5, 10, 30, 60, 300)


@dataclass(frozen=True, slots=True, eq=False)
class Review:
    """A night to look through. `read(start_s, end_s)` gives the raw signals of a span."""

    name: str
    channels: Sequence[Channel]
    duration_s: float
    start: datetime | None
    read: Read
    beats: Sequence[Beat]
    epochs: Sequence[Epoch]
    events: Sequence[Event]
    summary: Summary
    expert: Hypnogram | None = None
    synthetic: bool = False
    remarks: Sequence[str] = ()
    expert_aasm: AasmHypnogram | None = None


class ReviewWindow(BedWindow):
    def __init__(self, review: Review, wall: Callable[[], float] = time.monotonic) -> None:
        epochs = max((epoch.epoch for epoch in review.epochs), default=0) + 1
        history = History(max(epochs, len(review.events) // EVENTS_PER_EPOCH + 1))
        for epoch in review.epochs:
            history.add_epoch(epoch)
        for event in review.events:
            history.add_event(event)
        expert = None if review.expert is None else ExpertStages(review.expert, review.expert_aasm)
        super().__init__(history, expert, wall)
        self.t_s = min(EPOCH_S / 2, review.duration_s / 2)
        self.playing = False
        self.play_button = button("Play", "Space", "primary")
        self.speed = SPEEDS[0]
        self.speed_button = button("1× speed")
        self.differs_button = button("Next difference")
        self.expert_label, self.epoch_label = Label(), Label()
        self.kappa_label = _kappa_label(review.summary)
        self._review, self._history, self._expert = review, history, expert
        self._expert_names = _stage_names(expert) if expert else []
        self._wake_ups = [event for event in history.events if event.type == "wake_up"]
        self._alarm_events = [event for event in history.events if event.type == "alarm"]
        self._framed_wall_s = wall()
        self.set_name(review.name, review.synthetic)
        self.set_channels({modality_of(channel.kind): channel for channel in review.channels})
        margin_s = max((trace.span_s / 2 for trace in self.traces.values()), default=0.0)
        self._loader = SignalLoader(review.read, margin_s)
        self.chart.span.fix(review.duration_s)
        self.chart.hint = "Click to see the signals there · scroll to zoom"
        remarks = [*review.remarks, review.summary.content.get("model_remark") or ""]
        self.message.show_text(" ".join(remarks))
        self.message.setToolTip(plain_tip(remarks))
        self.epoch_label.setToolTip("Counted from 0, as in epochs.csv")
        for label in (self.expert_label, self.kappa_label) if expert else ():
            self.states.addWidget(label)
        self.states.addWidget(self.epoch_label)
        self._add_controls()

    @property
    def _epoch(self) -> int:
        return int(min(self.t_s, max(self._review.duration_s - 1e-3, 0.0)) // EPOCH_S)

    def seek(self, t_s: float) -> None:
        self.t_s = min(max(t_s, 0.0), self._review.duration_s)

    def frame(self) -> None:
        wall_s = self.wall()
        if self.playing:
            self.seek(self.t_s + (wall_s - self._framed_wall_s) * self.speed)
            if self.t_s == self._review.duration_s:
                self._toggle_playing()
        self._framed_wall_s = wall_s
        self.show_snapshot(self._snapshot(), Clock(self._review.start), self._review.summary)
        self._show_epoch()

    def news_notice(self, snapshot: Snapshot, clock: Clock) -> Notice:
        notice = super().news_notice(snapshot, clock)
        forecast = snapshot.forecast() if self._expert and not snapshot.wake_up else None
        if self._expert is None or forecast is None or forecast.event.type != "warning":
            return notice
        verdict = VERDICTS[came_true(self._expert.stages, forecast.event)]
        return replace(notice, heading=joined(notice.heading, verdict))

    def draw_traces(self) -> bool:
        excerpt, wall_s = self._loader.at(self.t_s), self.wall()
        shown = [trace for trace in self.traces.values() if trace.isVisible()]
        if excerpt is None:
            for trace in () if self.playing else shown:
                trace.show_notice(READING)
            return False
        if excerpt.problem:
            self.message.show_text(excerpt.problem)
        behind = [trace for trace in shown if trace.drawn_s != self.t_s or trace.notice == READING]
        due = [trace for trace in behind if not self.playing or trace.due(self.t_s, wall_s)]
        for trace in due:
            span_s = self.t_s - trace.span_s / 2, self.t_s + trace.span_s / 2
            beats = self._review.beats
            first, last = (bisect_left(beats, t_s, key=attrgetter("t_s")) for t_s in span_s)
            series = excerpt.series.get(trace.channel.kind, Series())
            trace.centre(series, beats[first:last], self.t_s, wall_s)
            trace.show_notice("" if trace.has_signal else "No signal here")
        return bool(due)

    def rescale(self, scale: float) -> None:
        super().rescale(scale)
        self.play_button.setFixedWidth(round(80 * scale))
        self.speed_button.setFixedWidth(round(124 * scale))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.timer.stop()
        self._loader.close()

    def _add_controls(self) -> None:
        self.back_button, self.forward_button = button("−30 s", "Left"), button("+30 s", "Right")
        for control in (self.play_button, self.back_button, self.forward_button, self.speed_button):
            self.controls.addWidget(control)
        if self._expert is not None:
            self.controls.addWidget(self.differs_button)
            self.differs_button.setToolTip("Where our stage is not the expert's. Keys: D, Shift+D")
            self.differs_button.clicked.connect(lambda: self._seek_difference(1))
        menu = QMenu(self)
        for speed in SPEEDS:
            menu.addAction(f"{speed}×", partial(self._set_speed, speed))
        self.speed_button.setMenu(menu)
        self.speed_button.setToolTip("Keys: Up and Down")
        self.play_button.clicked.connect(self._toggle_playing)
        self.back_button.clicked.connect(lambda: self._step(-EPOCH_S))
        self.forward_button.clicked.connect(lambda: self._step(EPOCH_S))
        self.chart.clicked.connect(self.seek)
        self.log.chosen.connect(self.seek)
        for key, action in (
            ("Shift+Left", partial(self._step, -5)),
            ("Shift+Right", partial(self._step, 5)),
            ("D", partial(self._seek_difference, 1)),
            ("Shift+D", partial(self._seek_difference, -1)),
            ("Home", partial(self.seek, 0.0)),
            ("End", partial(self.seek, self._review.duration_s)),
            ("Up", partial(self._change_speed, 1)),
            ("Down", partial(self._change_speed, -1)),
        ):
            QShortcut(key, self, action)

    def _step(self, by_s: float) -> None:
        self.seek(self.t_s + by_s)

    def _seek_difference(self, direction: int) -> None:
        """Goes to the first epoch of the next, or the last, run on which the expert disagrees."""
        if self._expert is not None:
            differs = self._expert.disagreement(self._history).astype(np.int8)
            starts = np.flatnonzero(np.diff(differs, prepend=0) == 1)
            ahead = starts[direction * (starts - self._epoch) > 0][::direction]
            if len(ahead):
                self.seek((int(ahead[0]) + 0.5) * EPOCH_S)

    def _change_speed(self, steps: int) -> None:
        self._set_speed(SPEEDS[min(max(SPEEDS.index(self.speed) + steps, 0), len(SPEEDS) - 1)])

    def _set_speed(self, speed: int) -> None:
        self.speed = speed
        self.speed_button.setText(f"{speed}× speed")

    def _toggle_playing(self) -> None:
        self.playing = not self.playing
        if self.playing and self.t_s == self._review.duration_s:
            self.seek(0.0)
        self._framed_wall_s = self.wall()
        self.play_button.setText("Pause" if self.playing else "Play")
        self.play_button.setShortcut("Space")

    def _snapshot(self) -> Snapshot:
        modalities: list[str] = [modality_of(channel.kind) for channel in self._review.channels]
        qualities = {
            modality: epoch_quality(self._history, modality, self.t_s) for modality in modalities
        }
        alarms = by_urgency(self._alarms())
        rung = next((e for e in self._wake_ups if 0 <= self.t_s - e.t_s < WAKE_UP_SHOWN_S), None)
        return Snapshot(self._history, self.t_s, qualities, alarms, in_review=True, wake_up=rung)

    def _alarms(self) -> list[AlarmState]:
        states: dict[str, AlarmState] = {}
        for event in self._alarm_events:
            if event.t_s > self.t_s:
                break
            seen, before = event.state == "acknowledged", states.get(event.kind)
            states[event.kind] = AlarmState(
                event.kind,
                active=event.state != "cleared",
                present=True,
                acknowledged=seen,
                priority=event.priority or "low",
                technical=False,
                text=event.text or event.kind,
                since_s=before.since_s if seen and before else event.t_s,
            )
        return list(states.values())

    def _show_epoch(self) -> None:
        self.epoch_label.show_text(f"Epoch {self._epoch}")
        scored = self._epoch < len(self._expert_names)
        name, colour = self._expert_names[self._epoch] if scored else NOT_SCORED
        self.expert_label.show_text(f"Expert: {name}", colour)


def _stage_names(expert: ExpertStages) -> list[tuple[str, str]]:
    """The name and the colour of each epoch's stage."""
    rows, codes = rows_of(expert.stages, expert.aasm)
    return [
        NOT_SCORED
        if code == UNSCORED
        else (rows[code].label or STAGE_TABLE[stage].label, rows[code].colour)
        for code, stage in zip(codes.tolist(), expert.stages.tolist(), strict=True)
    ]


def _kappa_label(summary: Summary) -> Label:
    agreement = summary.content.get("agreement") or {}
    if agreement.get("kappa") is None:
        return Label("κ unknown", "muted")
    seen = bool(summary.content.get("trained_on_this_night"))
    label = Label(f"κ {agreement['kappa']:.2f}" + " (training night)" * seen)
    lines = [f"Cohen's κ over four stages, on {agreement['epochs']} epochs"]
    if (five := (agreement.get("aasm") or {}).get("kappa")) is not None:
        lines.append(f"With N1 and N2 apart: {five:.2f}")
    if seen:
        lines.append("The model was trained on this night, so it agrees better than on a new one")
    label.setToolTip(plain_tip(lines))
    return label
