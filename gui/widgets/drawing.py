"""Text and symbols for the widgets that paint themselves. Painted text is always plain."""

import math
from functools import lru_cache
from typing import Literal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
    QStaticText,
    QTransform,
)

from ..format.wording import one_line

LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0

Symbol = Literal["alarm", "warning", "onset", "wake_up", "tick", "cross", "info", "none"]
Outline = tuple[tuple[float, float], ...]
"""Points in the unit square, from its top left."""
SUN_RAYS = 8
POLYGONS: dict[str, Outline] = {
    "alarm": ((0.5, 0.04), (1.0, 0.94), (0.0, 0.94)),
    "warning": ((0.5, 0.0), (1.0, 0.5), (0.5, 1.0), (0.0, 0.5)),
    "onset": ((0.15, 0.05), (0.95, 0.5), (0.15, 0.95)),
    "wake_up": tuple(
        (0.5 + radius * math.sin(angle), 0.5 + radius * math.cos(angle))
        for ray in range(SUN_RAYS)
        for radius, angle in (
            (0.5, ray * math.tau / SUN_RAYS),
            (0.3, (ray + 0.5) * math.tau / SUN_RAYS),
        )
    ),
}
STROKES: dict[str, tuple[Outline, ...]] = {
    "alarm": (((0.5, 0.38), (0.5, 0.62)), ((0.5, 0.8), (0.5, 0.801))),
    "warning": (((0.44, 0.34), (0.6, 0.5), (0.44, 0.66)),),
    "tick": (((0.15, 0.55), (0.4, 0.8), (0.85, 0.25)),),
    "cross": (((0.2, 0.2), (0.8, 0.8)), ((0.8, 0.2), (0.2, 0.8))),
    "info": (((0.5, 0.45), (0.5, 0.82)), ((0.5, 0.2), (0.5, 0.201))),
    "none": (((0.3, 0.5), (0.7, 0.5)),),
}


@lru_cache(maxsize=256)
def font(size_px: int, bold: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(max(size_px, 6))
    made.setBold(bold)
    return made


@lru_cache(maxsize=2048)
def _laid_out(
    text: str, size_px: int, bold: bool, room_px: int
) -> tuple[QStaticText, float, float]:
    """Shaping a line costs far more than drawing it, and most lines come back every frame."""
    chosen = font(size_px, bold)
    metrics = QFontMetricsF(chosen)
    text = metrics.elidedText(one_line(text), Qt.TextElideMode.ElideRight, room_px)
    line = QStaticText(text)
    line.setTextFormat(Qt.TextFormat.PlainText)
    return line, metrics.horizontalAdvance(text), metrics.height()


def text_width(text: str, size_px: float, bold: bool = False) -> float:
    return _laid_out(text, round(size_px), bold, 100_000)[1]


@lru_cache(maxsize=256)
def two_lines(text: str, width: int, size_px: int, bold: bool = False) -> tuple[str, ...]:
    """The words that fit the width, and then any others."""
    if text_width(text, size_px, bold) <= width:
        return (text,)
    words, metrics = text.split(" "), QFontMetricsF(font(size_px, bold))
    counts = range(len(words) - 1, 1, -1)
    count = next((n for n in counts if metrics.horizontalAdvance(" ".join(words[:n])) <= width), 1)
    return " ".join(words[:count]), " ".join(words[count:])


def draw_text(
    painter: QPainter,
    box: QRectF,
    text: str,
    size_px: float,
    colour: str,
    align: float = LEFT,
    *,
    bold: bool = False,
) -> float:
    """Draws one line, shortened to fit the box, and returns its width."""
    left, top, room, height = box.left(), box.top(), box.width(), box.height()
    line, width, line_height = _laid_out(text, round(size_px), bold, int(room) + 2)
    if width:
        painter.setFont(font(round(size_px), bold))
        painter.setPen(_pen(colour))
        x, y = left + align * (room - width), top + (height - line_height) / 2
        painter.drawStaticText(round(x), round(y), line)
    return width


@lru_cache(maxsize=256)
def _pen(colour: str) -> QPen:
    return QPen(QColor(colour))


def draw_panel(painter: QPainter, box: QRectF, fill: QColor | str, border: str = "") -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(QColor(fill))
    painter.setPen(QPen(QColor(border), 2) if border else QPen(Qt.PenStyle.NoPen))
    painter.drawRoundedRect(box.adjusted(1, 1, -1, -1) if border else box, 6, 6)


def draw_curve(painter: QPainter, path: QPainterPath, colour: str, scale: float) -> None:
    """A hairline, doubled on a large screen: Qt strokes one wide pen many times slower."""
    pen, placed = QPen(QColor(colour), 0), painter.transform()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.strokePath(path, pen)
    if scale * painter.device().devicePixelRatioF() > 1.2:
        painter.setTransform(placed * QTransform.fromTranslate(0.6, 0.6))
        painter.strokePath(path, pen)


def draw_symbol(painter: QPainter, box: QRectF, symbol: Symbol, colour: str, ground: str) -> None:
    """An alarm is always a triangle and an early warning a diamond, in every view."""

    def points(shape: Outline) -> QPolygonF:
        return QPolygonF([box.topLeft() + QPointF(x, y) * box.height() for x, y in shape])

    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if symbol in POLYGONS:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawPolygon(points(POLYGONS[symbol]))
    pen = QPen(QColor(ground if symbol in POLYGONS else colour), box.height() * 0.11)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    painter.setPen(pen)
    for stroke in STROKES.get(symbol, ()):
        painter.drawPolyline(points(stroke))


@lru_cache(maxsize=256)
def blend(colour: str, ground: str, share: float) -> str:
    """`share` of a colour on a ground."""
    top, bottom = QColor(colour), QColor(ground)
    return QColor(
        round(top.red() * share + bottom.red() * (1 - share)),
        round(top.green() * share + bottom.green() * (1 - share)),
        round(top.blue() * share + bottom.blue() * (1 - share)),
    ).name()
