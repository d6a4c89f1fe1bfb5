"""The row of present values, meant to be read from across the room."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from ...dsp.chunks import Channel
from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.kinds import INPUT_LABELS, MODALITIES, modality_of
from ...dsp.stages import AASM_STAGES, LIGHT, STAGE_LABELS
from ..format.clock import duration_text
from ..format.palette import (
    BRAIN,
    FAINT,
    GOOD,
    HEART,
    LINE,
    MUTED,
    PANEL,
    PRIORITY_COLOURS,
    STAGE_COLOURS,
    TEXT,
)
from ..format.wording import HEART_FLAGS, IRREGULAR_RHYTHM, signals_text
from ..widgets.drawing import RIGHT, Symbol, draw_panel, draw_symbol, draw_text, text_width
from .measures import BEAT_KINDS, MEASURES
from .snapshot import FRESH_S, Quality, Reading, Snapshot, StageReading

TILE_HEIGHT = 92
TURNS = 4
GOOD_SHARE = 0.8
POOR_SHARE = 0.5
LIGHT_STAGES = tuple(name for name, stage in AASM_STAGES.items() if stage == LIGHT)
STAGE_TIP = "The confidence is that of wake, light, deep or REM. N1 and N2 divide light sleep."


@dataclass(frozen=True, slots=True)
class TileContent:
    """What a tile shows. A stale value is grey and struck through, and its caption says so."""

    value: str = "–"
    caption: str = "no value"
    colour: str = FAINT
    stale: bool = False
    confidence: float | None = None
    suffix: str = ""


class Tile(QWidget):
    def __init__(self, title: str, unit: str = "", size_px: int = 40) -> None:
        super().__init__()
        self.setAccessibleName(title)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.content = TileContent()
        self._unit = unit
        self._size_px = size_px

    def show_content(self, content: TileContent) -> None:
        if content != self.content:
            self.content = content
            self.setAccessibleDescription(f"{content.value} {self._unit}, {content.caption}")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        content, u = self.content, self.height() / TILE_HEIGHT
        left, width = 12 * u, min(self.width() - 24 * u, 260 * u)
        with QPainter(self) as painter:
            draw_panel(painter, QRectF(self.rect()), PANEL)
            heading = QRectF(left, 6 * u, width, 16 * u)
            title = self.accessibleName() + f" ({self._unit})" * bool(self._unit)
            draw_text(painter, heading, title, 12 * u, MUTED)
            size_px = self._size_px * u
            size_px *= min(0.97 * width / text_width(content.value, size_px, True), 1.0)
            middle = QRectF(left, 21 * u, width, 48 * u)
            used = draw_text(painter, middle, content.value, size_px, content.colour, bold=True)
            suffix = middle.adjusted(used + 8 * u, 15 * u, 0, 0)
            draw_text(painter, suffix, content.suffix, 22 * u, content.colour)
            if content.stale:
                painter.fillRect(QRectF(left, middle.center().y(), used, 2 * u), QColor(MUTED))
            caption = QRectF(left, 70 * u, width, 16 * u)
            draw_text(painter, caption, content.caption, 11 * u, TEXT if content.stale else MUTED)
            if content.confidence is not None:
                draw_text(painter, heading, "confidence", 12 * u, MUTED, RIGHT)
                figure = QRectF(left, 26 * u, width, 28 * u)
                draw_text(painter, figure, f"{content.confidence:.0%}", 24 * u, TEXT, RIGHT)
                bar = QRectF(left + width - 66 * u, 57 * u, 66 * u, 4 * u)
                _draw_bar(painter, bar, content.confidence, content.colour)


class QualityTile(QWidget):
    """Each input's usable share, and what is wrong with it now."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Signal quality")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._rows: list[tuple[str, Quality]] = []

    def show_rows(self, rows: list[tuple[str, Quality]]) -> None:
        if rows != self._rows:
            self._rows = rows
            self.setAccessibleDescription(", ".join(f"{n} {quality_rating(q)[0]}" for n, q in rows))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        u = self.height() / TILE_HEIGHT
        left, width = 12 * u, min(self.width() - 24 * u, 260 * u)
        with QPainter(self) as painter:
            draw_panel(painter, QRectF(self.rect()), PANEL)
            draw_text(painter, QRectF(left, 6 * u, width, 16 * u), "Signal quality", 12 * u, MUTED)
            if not self._rows:
                draw_text(painter, QRectF(left, 21 * u, width, 48 * u), "No input", 15 * u, FAINT)
            for row, (name, quality) in enumerate(self._rows):
                words, symbol, colour = quality_rating(quality)
                top = (26 + 30 * row + 12 * (2 - len(self._rows))) * u
                mark = QRectF(left, top + 3 * u, 14 * u, 14 * u)
                draw_symbol(painter, mark, symbol, colour, PANEL)
                line = QRectF(left + 20 * u, top, width - 20 * u, 20 * u)
                used = draw_text(painter, line, words, 14 * u, colour, RIGHT, bold=True)
                draw_text(painter, line.adjusted(0, 0, -used - 4 * u, 0), name, 14 * u, TEXT)
                bar = QRectF(left, top + 22 * u, width, 3 * u)
                _draw_bar(painter, bar, quality.share or 0.0, colour)


class Tiles(QWidget):
    """Only the tiles that the inputs can fill are shown."""

    def __init__(self) -> None:
        super().__init__()
        self.stage = Tile("Sleep stage", size_px=44)
        self.stage.setToolTip(STAGE_TIP)
        self.measures = {m.column: Tile(m.title, COLUMN_BY_NAME[m.column].unit) for m in MEASURES}
        self.quality = QualityTile()
        self._channels: Mapping[str, Channel] = {}
        self._turn = 0
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.addWidget(self.stage, 28)
        for column, tile in self.measures.items():
            tile.setToolTip(COLUMN_BY_NAME[column].meaning)
            self._row.addWidget(tile, 17 if column == "fw_hrv_total_hz" else 14)
        self._row.addWidget(self.quality, 21)

    def rescale(self, scale: float) -> None:
        self.setFixedHeight(round(TILE_HEIGHT * scale))
        self._row.setSpacing(round(6 * scale))

    def set_channels(self, channels: Mapping[str, Channel]) -> None:
        self._channels = channels
        kinds = {channel.kind for channel in channels.values()}
        for measure in MEASURES:
            self.measures[measure.column].setVisible(not kinds or bool(kinds & {*measure.kinds}))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Two tiles a frame: an epoch changes them all, and their large type is slow to paint."""
        self._turn = (self._turn + 1) % TURNS
        flag = snapshot.heart_flag()
        if self._turn == 0:
            self.stage.show_content(_stage_content(snapshot.stage(), flag))
            modalities = [modality for modality in MODALITIES if modality in snapshot.qualities]
            self.quality.show_rows(
                [
                    (INPUT_LABELS[self._channels[modality].kind], snapshot.qualities[modality])
                    for modality in modalities
                ]
            )
            return
        for measure in MEASURES[self._turn - 1 :: TURNS - 1]:
            modality = modality_of(measure.kinds[0])
            reading, caption = snapshot.reading(measure.column, modality), measure.caption
            if measure.column == "hr_bpm" and snapshot.pulse is not None:
                reading, caption = snapshot.pulse, "now"
            colour = HEART if modality == "heart" else BRAIN
            content = _measure_content(reading, measure.digits, caption, colour)
            if flag == "irregular_rhythm" and measure.kinds == BEAT_KINDS:
                content = TileContent(caption=IRREGULAR_RHYTHM.lower())
            self.measures[measure.column].show_content(content)


def _measure_content(
    reading: Reading | None, digits: int, caption: str, colour: str
) -> TileContent:
    if reading is None:
        return TileContent()
    value = f"{reading.value:.{digits}f}"
    return _stale_content(value, reading) if reading.stale else TileContent(value, caption, colour)


def _stale_content(value: str, reading: Reading) -> TileContent:
    age = f" · {duration_text(reading.age_s)} old" if reading.age_s > FRESH_S else ""
    return TileContent(value, f"STALE{age}", FAINT, stale=True)


def _stage_content(reading: StageReading | None, heart_flag: str | None) -> TileContent:
    if heart_flag and (reading is None or reading.confidence.stale):
        return TileContent(caption=HEART_FLAGS[heart_flag][0].lower())
    if reading is None:
        return TileContent(caption="no estimate")
    label = STAGE_LABELS[reading.stage]
    if reading.confidence.stale:
        return _stale_content(label, reading.confidence)
    caption = f"for {duration_text(reading.lasted_s)} · from {signals_text(reading.signals)}"
    confidence = reading.confidence.value if math.isfinite(reading.confidence.value) else None
    aasm = reading.aasm_stage or ""
    suffix = aasm if aasm in LIGHT_STAGES else ""
    return TileContent(label, caption, STAGE_COLOURS[reading.stage], False, confidence, suffix)


def quality_rating(quality: Quality) -> tuple[str, Symbol, str]:
    share = quality.share or 0.0
    if share >= GOOD_SHARE:
        return "good", "tick", GOOD
    if share >= POOR_SHARE:
        return quality.fault or "fair", "none", TEXT
    return quality.fault or "poor", "cross", PRIORITY_COLOURS["medium"]


def _draw_bar(painter: QPainter, box: QRectF, share: float, colour: str) -> None:
    painter.fillRect(box, QColor(LINE))
    painter.fillRect(box.adjusted(0, 0, box.width() * (share - 1), 0), QColor(colour))
