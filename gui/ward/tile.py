"""One bed's tile in the ward."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from ...dsp.stages import STAGE_LABELS, UNSCORED
from ..bed.banners import (
    PRIORITY_MARKS,
    Notice,
    alarm_notice,
    forecast_notice,
    plain_notice,
    wake_up_notice,
)
from ..bed.tiles import GOOD_SHARE, quality_rating
from ..format.clock import duration_text
from ..format.hypnogram import STAGE_ROWS, runs_of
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
)
from ..format.wording import HEART_FLAGS, heart_flag, plain_tip
from ..widgets.drawing import RIGHT, draw_panel, draw_symbol, draw_text, text_width, two_lines
from .beds import Bed

SMALLEST = QSize(148, 82)
NARROWEST_HYPNOGRAM_S = 3600
ROOMY_HEIGHT = 30
"""With this much height, the time in the stage goes above the hypnogram instead of beside it."""


@dataclass(frozen=True, slots=True)
class BedTileContent:
    """`notice` is the tile's foot and its tool tip. `stages` has a byte an epoch."""

    name: str
    synthetic: bool
    state: str
    colour: str
    notice: Notice
    hr: str = ""
    offline: bool = False
    priority_mark: str = ""
    lasted: str = ""
    stages: bytes = b""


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
    lasted = ""
    if stage in STAGE_LABELS and len(bed.stages):
        lasted_s, seen_to_begin = bed.time_in_stage()
        lasted = "≥ " * (not seen_to_begin) + duration_text(lasted_s)
    notice, stages = _notice(bed, wall_s), bed.stages.tobytes()
    return BedTileContent(
        bed.name, bed.synthetic, state, colour, notice, hr, False, mark, lasted, stages
    )


def _notice(bed: Bed, wall_s: float) -> Notice:
    if alarms := bed.alarms:
        return alarm_notice(alarms, None)
    if wake_up := bed.wake_up(wall_s):
        return wake_up_notice(wake_up)
    if bed.late_s:
        late = f"Signal {duration_text(bed.late_s)} late"
        return Notice(late, "", "cross", PRIORITY_COLOURS["medium"], title_colour=TEXT)
    for name, quality in bed.qualities.items():
        if (quality.share or 0.0) < GOOD_SHARE:
            words, symbol, colour = quality_rating(quality)
            return Notice(f"{name}: {words}", "", symbol, colour, title_colour=TEXT)
    if forecast := bed.forecast():
        return forecast_notice(forecast, None)
    if bed.epoch and (flag := heart_flag(bed.epoch.values)):
        return plain_notice(*HEART_FLAGS[flag])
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
        lines = content.name, *content.notice.lines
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
        draw_panel(painter, box, PANEL, notice.border if notice.symbol == "alarm" else "")
    line = QRectF(left, 4 * u, width, 18 * u)
    if content.priority_mark:
        used = draw_text(
            painter, line, content.priority_mark, 13 * u, notice.border, RIGHT, bold=True
        )
        line.adjust(0, 0, -used - 4, 0)
    used = draw_text(painter, line, "synthetic" * content.synthetic, 9 * small, MUTED, RIGHT)
    name = line.adjusted(0, 0, -used - 4, 0)
    draw_text(painter, name, content.name, 13 * u, MUTED if content.offline else TEXT, bold=True)

    foot = QRectF(0, box.height() - 23 * small, box.width(), 23 * small)
    middle = QRectF(left, line.bottom() - 2 * u, width, 24 * u)
    if content.offline:
        middle.setBottom(foot.top())
    if content.hr:
        used = draw_text(painter, middle.translated(0, 3 * u), "bpm", 7 * u, MUTED, RIGHT)
        middle.adjust(0, 0, -used - 2 * u, 0)
        colour = FAINT if content.hr == "–" else HEART
        middle.adjust(0, 0, -draw_text(painter, middle, content.hr, 18 * u, colour, RIGHT), 0)
    draw_text(painter, middle, content.state, 18 * u, content.colour, bold=True)

    night = QRectF(left, middle.bottom(), width, foot.top() - middle.bottom() - 2 * u)
    if night.height() > ROOMY_HEIGHT * u:
        lasted = QRectF(left, night.top(), width, 12 * small)
        draw_text(painter, lasted, content.lasted and f"for {content.lasted}", 10 * small, TEXT)
        night.setTop(lasted.bottom() + 2 * u)
    else:
        draw_text(painter, night, content.lasted, 9 * small, TEXT, RIGHT)
        room = max(text_width(text, 9 * small) for text in (content.lasted, "00 min"))
        night.adjust(0, 0, -room - 4 * u, 0)
    if content.stages:
        _paint_hypnogram(painter, night, content.stages)
    _paint_notice(painter, foot, notice, left, small)


def _paint_hypnogram(painter: QPainter, box: QRectF, stages: bytes) -> None:
    """The present is at its right edge."""
    runs, edges_s = runs_of(np.frombuffer(stages, np.int8))
    edges = box.right() - (edges_s[-1] - edges_s) * box.width() / max(
        edges_s[-1], NARROWEST_HYPNOGRAM_S
    )
    height = box.height() / len(STAGE_ROWS)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.fillRect(box, QColor(BACKGROUND))
    for stage, start, end in zip(runs.tolist(), edges.tolist(), edges[1:].tolist(), strict=False):
        if stage != UNSCORED:
            row = STAGE_ROWS[stage]
            bar = QRectF(
                start, box.bottom() - (row.level + 1) * height, max(end - start, 1), height
            )
            painter.fillRect(bar, QColor(row.colour))


def _paint_notice(
    painter: QPainter, foot: QRectF, notice: Notice, left: float, small: float
) -> None:
    alarmed = notice.symbol in ("alarm", "wake_up")
    ground = notice.fill if alarmed else PANEL
    if alarmed:
        draw_panel(painter, foot, ground, notice.border)
    mark = QRectF(left, foot.center().y() - 6.5 * small, 13 * small, 13 * small)
    draw_symbol(painter, mark, notice.symbol, notice.colour, ground)
    words = foot.adjusted(mark.right() + 4 * small, 0, -left / 2, 0)
    if text_width(notice.title, 11 * small, alarmed) <= words.width():
        draw_text(painter, words, notice.title, 11 * small, notice.title_colour, bold=alarmed)
        return
    lines = two_lines(notice.title, int(words.width()), round(9 * small), alarmed)
    for row, text in enumerate(lines):
        top = foot.center().y() + (row - len(lines) / 2) * 10.5 * small
        line = QRectF(words.left(), top, words.width(), 10.5 * small)
        draw_text(painter, line, text, 9 * small, notice.title_colour, bold=alarmed)
