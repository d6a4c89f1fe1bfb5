"""The night on one clock-time axis, in strips that zoom and pan together.

Plotting ten hours is too slow for one frame. So each strip is plotted into a picture, a step each
frame and only when it has changed, and the chart just lays the pictures out. A picture that lags
behind a zoom is stretched into place, so the strips always line up.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

from PySide6.QtCore import QEvent, QLineF, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from ..format.clock import Clock
from ..format.palette import BACKGROUND, FAINT, MUTED, PANEL, TEXT
from ..format.wording import describe, plain_tip
from ..widgets.drawing import CENTRE, RIGHT, draw_text
from ..widgets.theme import scale_of
from .history import History
from .hypnogram_strips import ExpertStages, ExpertStrip, StageStrip
from .marks import IRREGULAR_SHADE, MARKS
from .strips import GUTTER_WIDTH, ForecastStrip, SpectrogramStrip, Strip, trend_strips
from .time_span import TimeSpan

KEY_HEIGHT = 16
AXIS_HEIGHT = 16
STRIP_GAP = 3
DRAG_PX = 4
GRID = QColor(255, 255, 255, 16)


@dataclass(slots=True)
class _Panel:
    """A strip's place and picture, and the history and span that the picture shows."""

    strip: Strip
    box: QRect = field(default_factory=QRect)
    picture: QPixmap | None = None
    span_s: tuple[float, float] = (0.0, 1.0)
    version: int = -1
    outdated: bool = False


class NightChart(QWidget):
    """The wheel zooms, a drag pans, a double click shows all, and a click emits its time."""

    clicked = Signal(float)

    def __init__(self, history: History, expert: ExpertStages | None = None) -> None:
        super().__init__()
        self.setAccessibleName("The night")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumHeight(200)
        self.span = TimeSpan()
        self.hint = "Scroll to zoom"
        self._history = history
        self._clock = Clock()
        self._stages = StageStrip()
        strips = [self._stages, ForecastStrip(), SpectrogramStrip(), *trend_strips()]
        if expert is not None:
            strips.insert(1, ExpertStrip(expert))
        for strip in strips:
            strip.canvas.setParent(self)
            strip.canvas.hide()
        self._all_panels = [_Panel(strip) for strip in strips]
        self._panels = self._all_panels
        self._turn = 0
        self._shown = self.span.shown
        self._cursor_s = 0.0
        self._pressed_x: float | None = None
        self._dragging = False

    @property
    def strips(self) -> list[Strip]:
        return [panel.strip for panel in self._panels]

    def set_kinds(self, kinds: Collection[str]) -> None:
        """Keeps only the strips that these inputs can fill."""
        self._panels = [
            panel
            for panel in self._all_panels
            if not (kinds and panel.strip.kinds) or any(kind in kinds for kind in panel.strip.kinds)
        ]
        self._lay_out()

    def advance(self, clock: Clock, cursor_s: float) -> bool:
        """Does one frame's share of the drawing. False when there was none left to do."""
        self.span.follow(cursor_s)
        if (clock, self.span.shown) != (self._clock, self._shown):
            self._clock, self._shown, self._cursor_s = clock, self.span.shown, cursor_s
            self.update()
            return True
        if (x := round(self.x_of(cursor_s))) != (old_x := round(self.x_of(self._cursor_s))):
            self._cursor_s = cursor_s
            for each in (old_x, x):
                self.update(each - 1, 0, 3, self.height())
        for _ in self._panels:
            self._turn %= len(self._panels)
            if self._work_on(self._panels[self._turn]):
                return True
            self._turn += 1
        return False

    def x_of(self, t_s: float) -> float:
        (start_s, end_s), box = self._shown, self._panels[0].box
        return box.left() + (t_s - start_s) / (end_s - start_s) * box.width()

    def t_of(self, x: float) -> float:
        (start_s, end_s), box = self._shown, self._panels[0].box
        return start_s + (x - box.left()) / max(box.width(), 1) * (end_s - start_s)

    def _work_on(self, panel: _Panel) -> bool:
        """Gives the strip its data, or else takes its picture. False if it needs neither."""
        if panel.version != self._history.version and not panel.outdated:
            weight = panel.strip.weight
            panel.strip.draw(self._history)
            if panel.strip.weight != weight:
                self._lay_out()
            panel.version, panel.outdated = self._history.version, True
        elif panel.outdated or panel.span_s != self._shown:
            panel.picture = panel.strip.picture(panel.box.size(), self._shown)
            panel.span_s, panel.outdated = self._shown, False
            top = 0 if panel.strip is self._stages else panel.box.top()  # with the marks' key
            self.update(0, top, self.width(), panel.box.bottom() + 1 - top)
            self._turn += 1
        else:
            return False
        return True

    def _lay_out(self) -> None:
        u = scale_of(self)
        gap, left = round(STRIP_GAP * u), round(GUTTER_WIDTH * u)
        top = KEY_HEIGHT * u + gap
        room = self.height() - top - AXIS_HEIGHT * u + gap
        weights = sum(panel.strip.weight for panel in self._panels)
        for panel in self._panels:
            bottom = top + room * panel.strip.weight / weights
            height = round(bottom) - round(top) - gap
            panel.box, panel.version = QRect(left, round(top), self.width() - left, height), -1
            top = bottom
        self.update()

    def resizeEvent(self, event: QEvent) -> None:
        self._lay_out()

    def paintEvent(self, event: QPaintEvent) -> None:
        u, dirty = scale_of(self), event.rect()
        ticks_s = self._clock.ticks(*self._shown, max(int(self.width() / (80 * u)), 2))
        with QPainter(self) as painter:
            painter.fillRect(dirty, QColor(BACKGROUND))
            for panel in self._panels:
                if panel.box.top() <= dirty.bottom() and dirty.top() <= panel.box.bottom():
                    self._paint_panel(painter, panel, ticks_s, u)
                    if dirty.left() < panel.box.left():
                        panel.strip.draw_gutter(painter, QRectF(panel.box), u)
            if dirty.top() < self._panels[0].box.top():
                self._paint_key(painter, u)
            if dirty.bottom() > self._panels[-1].box.bottom():
                top = self.height() - AXIS_HEIGHT * u
                for t_s in ticks_s:
                    x = min(self.x_of(t_s), self.width() - 20 * u)
                    box = QRectF(x - 40 * u, top + u, 80 * u, AXIS_HEIGHT * u)
                    draw_text(painter, box, self._clock.text(t_s), 11 * u, MUTED, CENTRE)

    def _paint_panel(
        self, painter: QPainter, panel: _Panel, ticks_s: list[float], u: float
    ) -> None:
        box = panel.box
        painter.fillRect(0, box.top(), self.width(), box.height(), QColor(PANEL))
        painter.setClipRect(box)
        if panel.picture is not None:
            left, right = (round(self.x_of(t_s)) for t_s in panel.span_s)
            target = QRectF(left, box.top(), right - left, box.height())
            painter.drawPixmap(target, panel.picture, QRectF(panel.picture.rect()))
        for t_s in ticks_s:
            painter.fillRect(round(self.x_of(t_s)), box.top(), 1, box.height(), GRID)
        x = box.left() + 6 * u
        for text, colour in panel.strip.legend:
            painter.fillRect(QRectF(x, box.top() + 7 * u, 10 * u, 2 * u), QColor(colour))
            line = QRectF(x + 14 * u, box.top() + u, box.width(), 13 * u)
            x += draw_text(painter, line, text, 10 * u, MUTED) + 26 * u
        x = round(self.x_of(self._cursor_s))
        painter.setPen(QColor(TEXT))
        painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
        painter.setClipping(False)

    def _paint_key(self, painter: QPainter, u: float) -> None:
        x, height = self._panels[0].box.left() + 6 * u, KEY_HEIGHT * u
        marks = [mark for name, mark in MARKS.items() if name in self._stages.marked]
        for mark in marks + [IRREGULAR_SHADE] * bool(self._history.irregular.any()):
            mark.draw(painter, QPointF(x + 5 * u, height / 2), u)
            line = QRectF(x + 14 * u, 0, self.width(), height)
            x += draw_text(painter, line, mark.label, 10 * u, MUTED) + 26 * u
        zoomed = "Zoomed in · drag to move · double-click for the whole night"
        hint, colour = (zoomed, TEXT) if self.span.zoomed else (self.hint, FAINT)
        draw_text(painter, QRectF(x, 0, self.width() - x, height), hint, 10 * u, colour, RIGHT)

    def wheelEvent(self, event: QWheelEvent) -> None:
        about_s = max(self.t_of(event.position().x()), self._shown[0])
        self.span.zoom(1.3 ** (event.angleDelta().y() / 120), about_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_x, self._dragging = event.position().x(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._pressed_x is not None and (self._dragging or abs(x - self._pressed_x) > DRAG_PX):
            self.span.pan(self.t_of(self._pressed_x) - self.t_of(x))
            self._pressed_x, self._dragging = x, True

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        x, panned = event.position().x(), self._dragging and self.span.zoomed
        if self._pressed_x is not None and not panned and x >= self._panels[0].box.left():
            self.clicked.emit(self.t_of(x))
        self._pressed_x = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.span.reset()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), self._events_near(event.x()), self)
            return True
        return super().event(event)

    def _events_near(self, x: float) -> str:
        """A tool tip's markup: the time under the pointer, and what happened about then."""
        lines = [self._clock.text(self.t_of(x), seconds=True)]
        for event in self._history.events_between(self.t_of(x - 5), self.t_of(x + 5))[:8]:
            lines.append(" ".join((self._clock.text(event.t_s), *describe(event))))
        return plain_tip(lines)
