"""The symbols that mark events on the night chart."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from ...dsp.records import Event
from ..format.palette import (
    AROUSAL,
    LINE,
    PANEL,
    PRIORITY_COLOURS,
    RAISED,
    TEXT,
    WAKE_UP_COLOUR,
    WARNING,
)
from ..format.wording import IRREGULAR_RHYTHM, NOTE_HEADINGS
from ..widgets.drawing import POLYGONS, Outline

SQUARE = ((0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0))
TICK = ((0.4, 0.0), (0.6, 0.0), (0.6, 1.0), (0.4, 1.0))
CIRCLE = ()


@dataclass(frozen=True, slots=True)
class Mark:
    label: str
    outline: Outline
    size_px: int
    fill: str
    edge: str = PANEL

    @property
    def shape(self) -> QPainterPath:
        """In the unit square about the origin, as pyqtgraph wants a symbol."""
        path = QPainterPath()
        if self.outline == CIRCLE:
            path.addEllipse(QRectF(0, 0, 1, 1))
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in self.outline]))
        path.closeSubpath()
        return path.translated(-0.5, -0.5)

    def draw(self, painter: QPainter, centre: QPointF, scale: float) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(centre)
        painter.scale(self.size_px * scale, self.size_px * scale)
        painter.setPen(QPen(QColor(self.edge), 0))
        painter.setBrush(QColor(self.fill))
        painter.drawPath(self.shape)
        painter.restore()


MARKS = {
    "arousal": Mark("Arousal", TICK, 9, AROUSAL, "transparent"),
    "warning": Mark("Early warning", POLYGONS["warning"], 11, WARNING),
    "onset": Mark("Onset", POLYGONS["onset"], 10, TEXT),
    "note": Mark(NOTE_HEADINGS["note"], SQUARE, 8, TEXT),
    "lights_off": Mark(NOTE_HEADINGS["lights_off"], CIRCLE, 8, RAISED, TEXT),
    "lights_on": Mark(NOTE_HEADINGS["lights_on"], CIRCLE, 9, TEXT),
    "wake_up": Mark("Wake-up", POLYGONS["wake_up"], 14, WAKE_UP_COLOUR),
    "alarm": Mark("Alarm", POLYGONS["alarm"], 11, PRIORITY_COLOURS["high"]),
}
IRREGULAR_SHADE = Mark(IRREGULAR_RHYTHM, SQUARE, 11, LINE)


def mark_of(event: Event) -> str | None:
    """The name of an event's mark, if it has one."""
    name = event.kind if event.type == "note" else event.type
    return name if name in MARKS and event.state in (None, "raised") else None


def marked_s(event: Event) -> float:
    """Where an event lies on the night: at its beginning, when that was before it became known."""
    return event.t_s if event.onset_s is None else event.onset_s
