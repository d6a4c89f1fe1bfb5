"""One bed's tile in the ward."""

import math
import textwrap
from dataclasses import dataclass

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from ...dsp.stages import STAGE_LABELS
from ..bed.banners import PRIORITY_MARKS, Notice, alarm_notice
from ..bed.tiles import GOOD_SHARE, quality_rating
from ..format.clock import duration_text
from ..format.palette import (
    BACKGROUND,
    FAINT,
    HEART,
    LINE,
    MUTED,
    PANEL,
    PRIORITY_COLOURS,
    STAGE_COLOURS,
    TEXT,
    WARNING,
)
from ..format.wording import plain_tip, warning_grounds, warning_title
from ..widgets.drawing import RIGHT, draw_panel, draw_symbol, draw_text, text_width
from .beds import Bed

SMALLEST = QSize(148, 82)


@dataclass(frozen=True, slots=True)
class BedTileContent:
    """`notice` is the line at the tile's foot, and its `detail` the tool tip."""

    name: str
    synthetic: bool
    state: str
    colour: str
    notice: Notice
    hr: str = ""
    offline: bool = False
    priority_mark: str = ""


def content_of(bed: Bed, wall_s: float) -> BedTileContent:
    if not bed.online(wall_s):
        silent_s = wall_s - bed.heard_wall_s
        lost = math.isfinite(silent_s)
        words = f"Silent for {duration_text(silent_s)}" if lost else "Not heard"
        colour = PRIORITY_COLOURS["medium"] if lost else FAINT
        last = "; ".join(alarm.text for alarm in bed.alarms)
        notice = Notice(words, last and f"Last alarm: {last}", "cross", colour)
        return BedTileContent(bed.name, bed.synthetic, "OFFLINE", colour, notice, offline=True)
    stage = str(bed.epoch.values.get("stage")) if bed.epoch else ""
    state, colour = STAGE_LABELS.get(stage, "–"), STAGE_COLOURS.get(stage, FAINT)
    plausible = bed.hr_bpm is not None and 0 < bed.hr_bpm < 1000
    hr = f"{bed.hr_bpm:.0f}" if plausible else "–"
    mark = PRIORITY_MARKS[bed.alarms[0].priority] if bed.alarms else ""
    return BedTileContent(
        bed.name, bed.synthetic, state, colour, _notice(bed), hr, priority_mark=mark
    )


def _notice(bed: Bed) -> Notice:
    if alarms := bed.alarms:
        return alarm_notice(alarms, None)
    if warning := bed.warning:
        title, detail = warning_title(warning), warning_grounds(warning)
        return Notice(title, detail, "warning", WARNING, title_colour=WARNING)
    for name, quality in bed.qualities.items():
        if (quality.share or 0.0) < GOOD_SHARE:
            words, symbol, colour = quality_rating(quality)
            return Notice(f"{name}: {words}", "", symbol, colour, title_colour=TEXT)
    if not bed.qualities:
        return Notice("No signal yet")
    return Notice(" + ".join(bed.qualities) + " good", symbol="tick")


class BedTile(QWidget):
    """Keeps its picture, so that fifty tiles can change places within one frame."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.content: BedTileContent | None = None
        self._picture = QPixmap()
        self._pictured_size = QSize()

    def show_content(self, content: BedTileContent) -> None:
        if content == self.content and self._pictured_size == self.size():
            return
        self.content, self._pictured_size = content, self.size()
        lines = content.name, content.notice.title, content.notice.detail
        self.setAccessibleName(content.name)
        self.setAccessibleDescription(f"{content.state}, {content.hr} bpm. {content.notice.title}")
        self.setToolTip(plain_tip(lines))
        self._picture = QPixmap(self.size() * self.devicePixelRatioF())
        self._picture.setDevicePixelRatio(self.devicePixelRatioF())
        self._picture.fill(QColor(BACKGROUND))
        with QPainter(self._picture) as painter:
            _paint_content(painter, QRectF(self.rect()), content)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(BACKGROUND))
            painter.drawPixmap(self.rect(), self._picture)


def _paint_content(painter: QPainter, box: QRectF, content: BedTileContent) -> None:
    u = min(box.width() / SMALLEST.width(), box.height() / SMALLEST.height())
    small = u**0.6
    notice, left = content.notice, 8 * u
    width = box.width() - 2 * left
    if content.offline:
        draw_panel(painter, box, BACKGROUND, LINE if content.colour == FAINT else content.colour)
    else:
        draw_panel(painter, box, PANEL, notice.border)
    line = QRectF(left, 4 * u, width, 18 * u)
    if content.priority_mark:
        used = draw_text(
            painter, line, content.priority_mark, 13 * u, notice.border, RIGHT, bold=True
        )
        line.adjust(0, 0, -used - 4, 0)
    used = draw_text(painter, line, "synthetic" * content.synthetic, 9 * small, MUTED, RIGHT)
    name = line.adjusted(0, 0, -used - 4, 0)
    draw_text(painter, name, content.name, 13 * u, MUTED if content.offline else TEXT, bold=True)

    foot = QRectF(0, box.height() - 24 * u, box.width(), 24 * u)
    middle = QRectF(left, line.bottom(), width, foot.top() - line.bottom())
    draw_text(painter, middle, content.state, 20 * u, content.colour, bold=True)
    if content.hr:
        used = draw_text(painter, middle.translated(0, 4 * u), "bpm", 8 * u, MUTED, RIGHT)
        figure = middle.adjusted(0, 0, -used - 2 * u, 0)
        draw_text(painter, figure, content.hr, 20 * u, FAINT if content.hr == "–" else HEART, RIGHT)

    _paint_notice(painter, foot, notice, left, small)


def _paint_notice(
    painter: QPainter, foot: QRectF, notice: Notice, left: float, small: float
) -> None:
    alarmed = notice.symbol == "alarm"
    ground = notice.fill if alarmed else PANEL
    if alarmed:
        draw_panel(painter, foot, ground, notice.border)
    mark = QRectF(left, foot.center().y() - 6.5 * small, 13 * small, 13 * small)
    draw_symbol(painter, mark, notice.symbol, notice.colour, ground)
    words = foot.adjusted(mark.right() + 4 * small, 0, -left / 2, 0)
    if text_width(notice.title, 11 * small, alarmed) <= words.width():
        draw_text(painter, words, notice.title, 11 * small, notice.title_colour, bold=alarmed)
        return
    first, *rest = textwrap.wrap(notice.title, int(words.width() / (5.7 * small))) or [""]
    lines = [first, " ".join(rest)] if rest else [first]
    for row, text in enumerate(lines):
        top = foot.center().y() + (row - len(lines) / 2) * 10.5 * small
        line = QRectF(words.left(), top, words.width(), 10.5 * small)
        draw_text(painter, line, text, 9 * small, notice.title_colour, bold=alarmed)
