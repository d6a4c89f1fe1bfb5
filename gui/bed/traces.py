"""The raw signals: a few seconds of ECG with its beats, or of EEG, on a scale that holds still."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QPushButton, QWidget

from ...dsp.arrays import Floats
from ...dsp.chunks import Channel
from ...dsp.kinds import INPUT_KINDS, INPUT_LABELS, SERIES_KINDS, modality_of
from ...dsp.records import Beat
from ...dsp.stages import EPOCH_S
from ..format.palette import BRAIN, HEART, LINE, MUTED, PANEL, PRIORITY_COLOURS, RAISED, TEXT
from ..format.wording import joined
from ..widgets.autoscale import Autoscale, ecg_height, full_height, round_below, typical_height
from ..widgets.drawing import CENTRE, RIGHT, draw_curve, draw_text
from ..widgets.theme import button, scale_of
from .series import Series

SPAN_S = {"ecg": 10.0, "eeg": 10.0, "rr": 100.0, "hr": 600.0}
LEAST_HEIGHT = {"mV": 0.5, "uV": 200.0, "ms": 300.0, "bpm": 30.0}
HEADING_HEIGHT = 22
MARKS_HEIGHT = 8
GAIN_STEP = 1.5
REFIT_S = 0.5
ERASED_SHARE = 0.025
PAGE_WALL_S = 0.8
"""A signal that runs too fast to follow is shown as still pages, each for this long."""


def is_traced(channel: Channel) -> bool:
    return INPUT_KINDS[channel.kind].form != "per_epoch"


class Trace(QWidget):
    """Paints its own path: a plot's scene would cost more than the rest of a frame together."""

    def __init__(self, channel: Channel, alone: bool) -> None:
        super().__init__()
        self.setAccessibleName(INPUT_LABELS[channel.kind])
        self.setMinimumHeight(60)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.channel = channel
        self.span_s = EPOCH_S if alone and channel.kind == "eeg" else SPAN_S[channel.kind]
        self.notice = ""
        self.drawn_s = -math.inf
        self.has_signal = False
        self.path = QPainterPath()
        self.marks: list[tuple[float, bool]] = []
        self._unit = (
            INPUT_KINDS[channel.kind].unit if channel.kind in SERIES_KINDS else channel.unit
        )
        self.range = Autoscale(LEAST_HEIGHT.get(self._unit or "", 0.0))
        self.smaller_button = self._gain_button("−", "Less gain. Key: −", 1 / GAIN_STEP)
        self.auto_button = self._gain_button("Auto", "Automatic gain. Key: 0", None)
        self.larger_button = self._gain_button("+", "More gain. Key: +", GAIN_STEP)
        self.auto_button.setEnabled(False)
        self._page: tuple[Floats, Floats, float] = (np.empty(0), np.empty(0), 0.0)
        self._needed: tuple[float, float | None] = (-math.inf, None)
        self._legend = ""
        self._colour = HEART if modality_of(channel.kind) == "heart" else BRAIN
        self._divisions = round(self.span_s) if channel.rate_hz else 10
        self._drawn_wall_s = -math.inf
        self._cursor = False

    def due(self, t_s: float, wall_s: float) -> bool:
        """Whether to draw the signal at `t_s` now."""
        followable = abs(t_s - self.drawn_s) < self.span_s / 12
        return t_s != self.drawn_s and (followable or wall_s - self._drawn_wall_s >= PAGE_WALL_S)

    def sweep(
        self, series: Series, beats: Sequence[Beat], t_s: float, wall_s: float, flat: bool = False
    ) -> None:
        """Draws up to `t_s` as a bedside monitor does: the trace stands, and is overwritten.

        The scale holds while the lead is `flat`, so that its hiss never passes for a signal.
        """
        if flat:
            self._needed = t_s, None
        self._draw(series, beats, t_s - self.span_s * (1 - ERASED_SHARE), t_s, 0.0)
        self.drawn_s, self._drawn_wall_s = t_s, wall_s

    def centre(self, series: Series, beats: Sequence[Beat], t_s: float, wall_s: float) -> None:
        start_s = t_s - self.span_s / 2
        self._cursor = True
        self._draw(series, beats, start_s, start_s + self.span_s - 1e-6, start_s)
        self.drawn_s, self._drawn_wall_s = t_s, wall_s

    def show_notice(self, notice: str) -> None:
        """Greys the trace behind a notice, or restores it when `notice` is empty."""
        if notice != self.notice:
            self.notice = notice
            self.update()

    def zoom(self, factor: float | None) -> None:
        """Changes the gain and fixes it. None makes it automatic again."""
        self.range.zoom(factor)
        self.auto_button.setEnabled(self.range.fixed)
        self._make_path()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if turn := event.angleDelta().y():
            self.zoom(GAIN_STEP ** (turn / 120))

    def resizeEvent(self, event: QResizeEvent) -> None:
        u, right = scale_of(self), self.width() - 2.0
        for each, width in (
            (self.larger_button, 26),
            (self.auto_button, 42),
            (self.smaller_button, 26),
        ):
            right -= (width + 2) * u
            each.setGeometry(QRectF(right, 2 * u, width * u, (HEADING_HEIGHT - 4) * u).toRect())

    def paintEvent(self, event: QPaintEvent) -> None:
        u, width, height = scale_of(self), self.width(), self.height()
        top = (HEADING_HEIGHT + MARKS_HEIGHT) * u
        plot = QRectF(0, top, width, height - top - 3 * u)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(PANEL))
            grid = QColor(RAISED)
            for division in range(1, self._divisions):
                x = division * width // self._divisions
                painter.fillRect(x, int(plot.top()), 1, int(plot.height()), grid)
            if self._cursor:
                painter.fillRect(width // 2, int(plot.top()), 1, int(plot.height()), QColor(MUTED))
            self._paint_signal(painter, plot, u)
            self._paint_words(painter, plot, u)

    def _gain_button(self, text: str, tip: str, factor: float | None) -> QPushButton:
        made = button(text, role="small")
        made.setParent(self)
        made.setToolTip(tip)
        made.clicked.connect(partial(self._zoom_on_click, factor))
        return made

    def _zoom_on_click(self, factor: float | None, _checked: bool = False) -> None:
        self.zoom(factor)

    def _draw(
        self, series: Series, beats: Sequence[Beat], start_s: float, end_s: float, left_s: float
    ) -> None:
        t_s, values = series.between(start_s, end_s)
        self.has_signal = bool(np.isfinite(values).any())
        marked = [b for b in beats if start_s < b.t_s <= end_s and self.channel.kind == "ecg"]
        self.marks = [((b.t_s - left_s) % self.span_s / self.span_s, b.normal) for b in marked]
        if abs(end_s - self._needed[0]) >= REFIT_S:
            self._needed = end_s, self._needed_height(t_s, values, marked)
        self.range.follow(values, end_s, self._needed[1])
        self._page = *_thinned(t_s, values, self.width()), left_s
        self._make_path()

    def _needed_height(self, t_s: Floats, values: Floats, beats: Sequence[Beat]) -> float | None:
        if self.channel.kind == "ecg":
            return ecg_height(t_s, values, np.array([beat.t_s for beat in beats]))
        return full_height(values) if self.channel.kind in SERIES_KINDS else typical_height(values)

    def _make_path(self) -> None:
        """In a unit square, so that it fits whatever size the widget has later."""
        (t_s, values, left_s), (low, high) = self._page, self.range.bounds
        x = (t_s - left_s) % self.span_s / self.span_s
        y = np.clip((high - values) / (high - low), 0, 1)
        wraps = np.flatnonzero(x[1:] < x[:-1]) + 1
        x, y = np.insert(x, wraps, 0.0), np.insert(y, wraps, np.nan)
        self.path = pg.arrayToQPath(x, y, "finite") if np.isfinite(y).any() else QPainterPath()
        # The heading's buttons are slow to paint, so it is left alone unless its words change.
        legend, self._legend = self._legend, self._scale_text()
        top = round(HEADING_HEIGHT * scale_of(self)) if legend == self._legend else 0
        self.update(0, top, self.width(), self.height() - top)

    def _scale_text(self) -> str:
        (low, high), time = self.range.bounds, f"{self.span_s / self._divisions:g} s a division"
        if not self.range.known:
            return time
        if self.channel.kind in SERIES_KINDS:
            scale = f"{low:.0f}–{high:.0f} {self._unit}"
        else:
            scale = f"bar {self._bar_height():g} {(self._unit or 'units').replace('uV', 'µV')}"
        return joined(time, scale, "fixed gain" * self.range.fixed)

    def _bar_height(self) -> float:
        low, high = self.range.bounds
        return round_below((high - low) * 0.6)

    def _paint_signal(self, painter: QPainter, plot: QRectF, u: float) -> None:
        painter.translate(plot.topLeft())
        painter.scale(plot.width(), plot.height())
        draw_curve(painter, self.path, LINE if self.notice else self._colour, u)
        painter.resetTransform()
        for x, normal in () if self.notice else self.marks:
            box = QRectF(x * plot.width() - 10, plot.top() - MARKS_HEIGHT * u, 20, 12 * u)
            mark, colour = ("▾", TEXT) if normal else ("×", PRIORITY_COLOURS["medium"])
            draw_text(painter, box, mark, 13 * u, colour, CENTRE)

    def _paint_words(self, painter: QPainter, plot: QRectF, u: float) -> None:
        heading = QRectF(12 * u, 3 * u, self.smaller_button.x() - 20 * u, 16 * u)
        if self.range.known and self.channel.kind not in SERIES_KINDS:
            low, high = self.range.bounds
            length = self._bar_height() / (high - low) * plot.height()
            top = plot.center().y() - length / 2
            painter.fillRect(QRectF(self.width() - 6 * u, top, 2 * u, length), QColor(MUTED))
        used = draw_text(painter, heading, self._legend, 11 * u, MUTED, RIGHT)
        heading.adjust(0, 0, -used - 8 * u, 0)
        name = INPUT_LABELS[self.channel.kind]
        used = draw_text(painter, heading, name, 12 * u, self._colour, bold=True)
        label = "" if self.channel.label == name else self.channel.label.removeprefix(f"{name} ")
        draw_text(painter, heading.adjusted(used + 8 * u, 0, 0, 0), label, 11 * u, MUTED)
        draw_text(painter, plot, self.notice, 18 * u, TEXT, CENTRE, bold=True)


def _thinned(t_s: Floats, values: Floats, width_px: int) -> tuple[Floats, Floats]:
    """At most four points a pixel, keeping every peak and every gap."""
    group = len(values) // max(width_px, 1)
    if group < 4:
        return t_s, values
    # Groups are fixed in signal time, or the standing trace would shimmer.
    column = np.floor(t_s / round_below(group * (t_s[-1] - t_s[0]) / len(t_s)))
    starts = np.flatnonzero(np.diff(column, prepend=-np.inf))
    extremes = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    return np.repeat(t_s[starts], 2), np.column_stack(extremes).ravel()
