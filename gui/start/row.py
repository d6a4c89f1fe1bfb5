"""One channel in the start dialog: its name, its last seconds, and what it may serve as."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from ...dsp.kinds import INPUT_LABELS, SERIES_KINDS, modality_of
from ...dsp.primitives.ring import RingBuffer
from ..format.palette import BRAIN, HEART, MUTED, PANEL, TEXT
from ..widgets.autoscale import Autoscale, full_height
from ..widgets.drawing import CENTRE, draw_panel, draw_text
from ..widgets.theme import button

PREVIEW_S = 4
PREVIEW_READINGS = 40
MAX_SAMPLES = 8_000
SILENT_PULLS = 50
NAME_WIDTH = 280
MODALITY_LABELS = {"heart": "heart", "brain": "EEG"}


class Candidate(Protocol):
    """A channel on offer. Its `kind` is None when it may be either an ECG or an EEG."""

    @property
    def selector(self) -> str: ...
    @property
    def kind(self) -> str | None: ...
    @property
    def description(self) -> str: ...
    @property
    def rate_hz(self) -> float | None: ...


class Preview(Protocol):
    def pull(self) -> np.ndarray: ...
    def close(self) -> None: ...


class CandidateRow(QWidget):
    toggled = Signal(str, str)
    """The row's selector, and the modality, "heart" or "brain", whose button was pressed."""

    def __init__(self, candidate: Candidate) -> None:
        super().__init__()
        self.setAccessibleName(candidate.description)
        self.setFixedHeight(60)
        self._candidate = candidate
        self._preview: Preview | None = None
        self._empty_pulls = 0
        sampled = candidate.kind not in SERIES_KINDS
        count = round((candidate.rate_hz or 250) * PREVIEW_S) if sampled else PREVIEW_READINGS
        self._values = RingBuffer(min(max(count, PREVIEW_READINGS), MAX_SAMPLES))
        self._range = Autoscale(0.0)
        # Labels can be wrong, so a sampled channel may serve either modality.
        self._kinds = {"heart": "ecg", "brain": "eeg"} if sampled else {"heart": candidate.kind}
        self.buttons = {
            modality: button(f"Use as {name}") for modality, name in MODALITY_LABELS.items()
        }
        colour = (
            TEXT
            if not candidate.kind
            else HEART
            if modality_of(candidate.kind) == "heart"
            else BRAIN
        )
        self.curve = pg.PlotCurveItem(pen=colour, connect="finite", antialias=True)
        self._view = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0.0)
        self._view.addItem(self.curve, ignoreBounds=True)
        self._view.setXRange(0, self._values.capacity)
        self._plot = pg.GraphicsView(background=PANEL)
        self._plot.setCentralItem(self._view)
        self._plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._assemble()

    @property
    def chosen_kind(self) -> str | None:
        return next(
            (k for modality, k in self._kinds.items() if self.buttons[modality].isChecked()), None
        )

    def pull(self, connect: Callable[[str], Preview]) -> None:
        self._preview = self._preview or connect(self._candidate.selector)
        new = self._preview.pull()
        self._empty_pulls = 0 if len(new) else self._empty_pulls + 1
        if len(new):
            self._values.push(new)
            values = self._values.latest(self._values.capacity)
            elapsed_s = self._values.written / self._values.capacity * PREVIEW_S
            low, high = self._range.follow(values, elapsed_s, full_height(values))
            self._view.setYRange(low, high)
            self.curve.setData(np.clip(values, low, high))
        self._plot.setVisible(len(self._values) > 0 and self._empty_pulls < SILENT_PULLS)
        if self._empty_pulls == SILENT_PULLS:
            self.update()

    def close_preview(self) -> None:
        if self._preview is not None:
            self._preview.close()
        self._preview, self._empty_pulls = None, 0

    def paintEvent(self, event: QPaintEvent) -> None:
        candidate = self._candidate
        facts = [INPUT_LABELS.get(candidate.kind or "", "Unlabelled")]
        if candidate.rate_hz:
            facts.append(f"{candidate.rate_hz:g} Hz")
        waiting = "Connecting…" if self._empty_pulls < SILENT_PULLS else "Sends nothing"
        with QPainter(self) as painter:
            draw_panel(painter, QRectF(self.rect()), PANEL)
            line = QRectF(12, 10, NAME_WIDTH - 20, 20)
            draw_text(painter, line, candidate.description, 13, TEXT, bold=True)
            draw_text(painter, line.translated(0, 20), " · ".join(facts), 12, MUTED)
            draw_text(painter, QRectF(self._plot.geometry()), waiting, 12, MUTED, CENTRE)

    def _assemble(self) -> None:
        row = QHBoxLayout(self)
        row.setContentsMargins(NAME_WIDTH, 4, 10, 4)
        row.addWidget(self._plot, 1)
        for modality, choice in self.buttons.items():
            row.addWidget(choice)
            choice.setCheckable(True)
            choice.setAutoDefault(False)
            choice.setEnabled(modality in self._kinds)
            choice.setFixedWidth(130)
            choice.clicked.connect(self._announce)
            choice.toggled.connect(self._tick_choice)
        policy = self._plot.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._plot.setSizePolicy(policy)
        self._plot.hide()

    def _tick_choice(self) -> None:
        for modality, choice in self.buttons.items():
            choice.setText(
                f"{'✓ Used' if choice.isChecked() else 'Use'} as {MODALITY_LABELS[modality]}"
            )

    def _announce(self) -> None:
        modality = "heart" if self.sender() is self.buttons["heart"] else "brain"
        self.toggled.emit(self._candidate.selector, modality)
