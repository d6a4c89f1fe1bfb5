"""One result of the heart–brain tab: a title, a one-line explanation, and plots or a reason."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF, QResizeEvent

from ..format.palette import LINE, MUTED, PANEL, TEXT
from .drawing import draw_text, font
from .theme import scale_of

Content = Mapping[str, Any]


class Dots(pg.GraphicsObject):
    """Plain dots in one call to Qt. A scatter plot of a few hundred would take a whole frame."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self.dots = QPolygonF()
        self._pen = pg.mkPen(colour)
        self._pen.setCapStyle(Qt.PenCapStyle.RoundCap)

    def place(self, x: Sequence[float], y: Sequence[float], size_px: float) -> None:
        self.prepareGeometryChange()
        self.dots = QPolygonF([QPointF(*point) for point in zip(x, y, strict=True)])
        self._pen.setWidthF(size_px)

    def boundingRect(self) -> QRectF:
        return self.dots.boundingRect()

    def paint(self, painter: QPainter, *_: object) -> None:
        in_pixels = painter.transform().map(self.dots)
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(self._pen)
        painter.drawPoints(in_pixels)


class Card(pg.GraphicsView):
    """`figures` are lines of text, each with its colour, in a column `figures_width` wide."""

    def __init__(self, title: str, explanation: str, figures_width: int = 0) -> None:
        super().__init__(background=PANEL)
        self.setAccessibleName(title)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.explanation = explanation
        self.reason = "Nothing has been measured yet."
        self.figures: Sequence[tuple[str, str]] = ()
        self._figures_width = figures_width
        self._plots: list[pg.PlotItem] = []
        self._grid = pg.GraphicsLayout()
        self._grid.hide()
        self.setCentralItem(self._grid)

    def draw(self, content: Content) -> str | None:
        """Draws the summary's content, or returns the reason why there is nothing to draw."""
        raise NotImplementedError

    def show_content(self, content: Content) -> None:
        try:
            self.reason = self.draw(content) or ""
        except (KeyError, TypeError, ValueError):
            self.reason = "This session's summary does not hold the result."
        self._grid.setVisible(not self.reason)
        self.viewport().update()

    def add_plot(self, bottom: str, left: str) -> pg.PlotItem:
        plot = self._grid.addPlot(enableMenu=False)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        for side, label in (("bottom", bottom), ("left", left)):
            axis = plot.getAxis(side)
            axis.setPen(LINE)
            axis.setTextPen(MUTED)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=0, tickLength=3)
            if label:
                axis.setLabel(label, color=MUTED)
        self._plots.append(plot)
        return plot

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if not hasattr(self, "_grid"):
            return
        u = scale_of(self)
        self._grid.setContentsMargins(6 * u, 46 * u, (self._figures_width + 14) * u, 4 * u)
        for plot in self._plots:
            for side in ("bottom", "left"):
                axis = plot.getAxis(side)
                axis.setTickFont(font(round(10 * u)))
                axis.label.setFont(font(round(10 * u)))
                room = (18 if side == "bottom" else 30) + 14 * bool(axis.labelText)
                (axis.setHeight if side == "bottom" else axis.setWidth)(room * u)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        u = scale_of(self)
        line = QRectF(12 * u, 6 * u, self.width() - 24 * u, 18 * u)
        draw_text(painter, line, self.accessibleName(), 13 * u, TEXT, bold=True)
        draw_text(painter, line.translated(0, 17 * u), self.explanation, 11 * u, MUTED)
        if self.reason:
            painter.setFont(font(round(13 * u)))
            painter.setPen(QColor(TEXT))
            body = QRectF(self.rect()).adjusted(40 * u, 40 * u, -40 * u, 0)
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(body, flags, self.reason)
            return
        width = self._figures_width * u
        for row, (text, colour) in enumerate(self.figures):
            line = QRectF(self.width() - width - 4 * u, (48 + 16 * row) * u, width, 16 * u)
            draw_text(painter, line, text, 11 * u, colour)
