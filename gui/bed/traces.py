"""The raw signals: a few seconds of ECG with its beats, or of EEG, on a scale that holds still."""

import math
from collections.abc import Iterable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QWidget

from ...dsp.arrays import Floats
from ...dsp.chunks import Channel
from ...dsp.kinds import INPUT_LABELS, modality_of
from ...dsp.records import Beat
from ...dsp.stages import EPOCH_S
from ..format.palette import BRAIN, HEART, LINE, MUTED, PANEL, PRIORITY_COLOURS, RAISED, TEXT
from ..widgets.autoscale import Autoscale, round_below
from ..widgets.drawing import CENTRE, RIGHT, draw_curve, draw_text
from ..widgets.theme import scale_of
from .series import Series

SPAN_S = {"ecg": 10.0, "eeg": 10.0, "rr": 100.0, "hr": 600.0}
LEAST_HEIGHT = {"mV": 0.5, "uV": 200.0, "ms": 300.0, "bpm": 30.0}
UNITS = {"rr": "ms", "hr": "bpm"}
HEADING_HEIGHT = 24
ERASED_SHARE = 0.025
PAGE_WALL_S = 0.8
"""A signal that runs too fast to follow is shown as still pages, each for this long."""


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
        self.range = Autoscale(LEAST_HEIGHT.get(UNITS.get(channel.kind, channel.unit or ""), 0.0))
        self._colour = HEART if modality_of(channel.kind) == "heart" else BRAIN
        self._divisions = round(self.span_s) if channel.rate_hz else 10
        self._drawn_wall_s = -math.inf
        self._cursor = False

    def due(self, t_s: float, wall_s: float) -> bool:
        """Whether to draw the signal at `t_s` now."""
        followable = abs(t_s - self.drawn_s) < self.span_s / 12
        return t_s != self.drawn_s and (followable or wall_s - self._drawn_wall_s >= PAGE_WALL_S)

    def sweep(self, series: Series, beats: Iterable[Beat], t_s: float, wall_s: float) -> None:
        """Draws up to `t_s` as a bedside monitor does: the trace stands, and is overwritten."""
        self._draw(series, beats, t_s - self.span_s * (1 - ERASED_SHARE), t_s, 0.0)
        self.drawn_s, self._drawn_wall_s = t_s, wall_s

    def centre(self, series: Series, beats: Iterable[Beat], t_s: float, wall_s: float) -> None:
        start_s = t_s - self.span_s / 2
        self._cursor = True
        self._draw(series, beats, start_s, start_s + self.span_s - 1e-6, start_s)
        self.drawn_s, self._drawn_wall_s = t_s, wall_s

    def show_notice(self, notice: str) -> None:
        """Greys the trace behind a notice, or restores it when `notice` is empty."""
        if notice != self.notice:
            self.notice = notice
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        u, width, height = scale_of(self), self.width(), self.height()
        plot = QRectF(0, HEADING_HEIGHT * u, width, height - (HEADING_HEIGHT + 3) * u)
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

    def _draw(
        self, series: Series, beats: Iterable[Beat], start_s: float, end_s: float, left_s: float
    ) -> None:
        """Makes the path in a unit square, so that it fits whatever size the widget has later."""
        t_s, values = series.between(start_s, end_s)
        self.has_signal = bool(np.isfinite(values).any())
        low, high = self.range.follow(values, end_s)
        t_s, values = _thinned(t_s, values, self.width())
        x = (t_s - left_s) % self.span_s / self.span_s
        y = np.clip((high - values) / (high - low), 0, 1)
        wraps = np.flatnonzero(x[1:] < x[:-1]) + 1
        x, y = np.insert(x, wraps, 0.0), np.insert(y, wraps, np.nan)
        self.path = pg.arrayToQPath(x, y, "finite") if self.has_signal else QPainterPath()
        self.marks = [
            ((beat.t_s - left_s) % self.span_s / self.span_s, beat.normal)
            for beat in beats
            if start_s < beat.t_s <= end_s and self.channel.kind == "ecg"
        ]
        self.update()

    def _paint_signal(self, painter: QPainter, plot: QRectF, u: float) -> None:
        painter.translate(plot.topLeft())
        painter.scale(plot.width(), plot.height())
        draw_curve(painter, self.path, LINE if self.notice else self._colour, u)
        painter.resetTransform()
        for x, normal in () if self.notice else self.marks:
            box = QRectF(x * plot.width() - 10, plot.top() - 8 * u, 20, 12 * u)
            mark, colour = ("▾", TEXT) if normal else ("×", PRIORITY_COLOURS["medium"])
            draw_text(painter, box, mark, 13 * u, colour, CENTRE)

    def _paint_words(self, painter: QPainter, plot: QRectF, u: float) -> None:
        heading = QRectF(12 * u, 3 * u, self.width() - 24 * u, 16 * u)
        legend = f"{self.span_s / self._divisions:g} s a division"
        low, high = self.range.bounds
        if self.range.settled and self.channel.kind in UNITS:
            legend = f"{low:.0f}–{high:.0f} {UNITS[self.channel.kind]} · {legend}"
        elif self.range.settled:
            bar = round_below((high - low) * 0.6)
            legend = f"{legend} · bar {bar:g} {(self.channel.unit or 'units').replace('uV', 'µV')}"
            length = bar / (high - low) * plot.height()
            top = plot.center().y() - length / 2
            painter.fillRect(QRectF(self.width() - 6 * u, top, 2 * u, length), QColor(MUTED))
        heading.adjust(0, 0, -draw_text(painter, heading, legend, 11 * u, MUTED, RIGHT) - 8 * u, 0)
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
