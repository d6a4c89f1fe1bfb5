"""The strips of the night chart. Each draws one aspect of the history against signal time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QPainter, QPixmap

from ...dsp.arrays import Floats
from ...dsp.brain.columns import SPECTRUM_HZ
from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.stages import (
    EPOCH_S,
    STAGE_LABELS,
    STAGE_LEVELS,
    STAGES,
    TRANSITION_LABELS,
    TRANSITIONS,
    UNSCORED,
    Hypnogram,
)
from ..format.palette import (
    AROUSAL,
    FAINT,
    HEART,
    MUTED,
    PANEL,
    PRIORITY_COLOURS,
    RAISED,
    SPECTROGRAM,
    STAGE_COLOURS,
    TEXT,
    TRANSITION_COLOURS,
    WARNING,
)
from ..widgets.autoscale import trend_range
from ..widgets.drawing import RIGHT, draw_curve, draw_text
from ..widgets.theme import scale_of
from .history import History

GUTTER_WIDTH = 122

AROUSAL_LEVEL, MARK_LEVEL = 4.0, 5.0
TOP_HZ = 25.0
CLEAR = "transparent"


class Mark(NamedTuple):
    label: str
    symbol: str
    size_px: int
    fill: str
    edge: str = PANEL


MARKS = {
    "arousal": Mark("Arousal", "|", 9, AROUSAL, CLEAR),
    "warning": Mark("Early warning", "d", 12, WARNING),
    "note": Mark("Note", "s", 8, TEXT),
    "lights_off": Mark("Lights off", "o", 8, RAISED, TEXT),
    "alarm": Mark("Alarm", "t1", 11, PRIORITY_COLOURS["high"]),
}


class Curve(pg.PlotCurveItem):
    def __init__(self, colour: str) -> None:
        super().__init__(connect="finite")
        self._colour = colour

    def plot(self, history: History, values: Floats) -> None:
        self.setData(*_points(history, values))
        # Built now, in a frame that has less to do than the one that paints it.
        self.getPath()

    def paint(self, painter: QPainter, *_: object) -> None:
        draw_curve(painter, self.getPath(), self._colour, scale_of(self.getViewWidget()))


class Strip:
    """A plot, and the words that the chart writes to its left and along its top."""

    def __init__(self, title: str, unit: str, weight: int, kinds: Sequence[str] = ()) -> None:
        self.title, self.unit, self.weight, self.kinds = title, unit, weight, kinds
        self.ticks: list[tuple[float, str]] = []
        self.legend: list[tuple[str, str]] = []
        self.view = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0.0)
        self.view.disableAutoRange()
        self.canvas = pg.GraphicsView(background=PANEL)
        self.canvas.setCentralItem(self.view)

    def draw(self, history: History) -> None:
        raise NotImplementedError

    def picture(self, size: QSize, span_s: tuple[float, float]) -> QPixmap:
        self.canvas.resize(size)
        self.view.setXRange(*span_s)
        return self.canvas.grab()

    def draw_gutter(self, painter: QPainter, box: QRectF, u: float) -> None:
        """Writes the title and the ticks to the left of the plot's `box`."""
        name = QRectF(10 * u, box.center().y() - (14 if self.unit else 7) * u, 76 * u, 14 * u)
        draw_text(painter, name, self.title, 12 * u, TEXT)
        draw_text(painter, name.translated(0, 14 * u), self.unit, 10 * u, MUTED)
        low, high = self.view.viewRange()[1]
        for value, text in self.ticks:
            y = box.bottom() - (value - low) / (high - low) * box.height()
            y = min(max(y, box.top() + 6 * u), box.bottom() - 6 * u)
            tick = QRectF(box.left() - 56 * u, y - 6 * u, 50 * u, 12 * u)
            draw_text(painter, tick, text, 10 * u, MUTED, RIGHT)

    def _add(self, item: pg.GraphicsObject) -> pg.GraphicsObject:
        self.view.addItem(item, ignoreBounds=True)
        return item


class HypnogramStrip(Strip):
    def __init__(self, title: str, unit: str, weight: int, top: float = 3.6) -> None:
        super().__init__(title, unit, weight)
        self.ticks = [(level, STAGE_LABELS[stage]) for stage, level in STAGE_LEVELS.items()]
        self.view.setYRange(-0.6, top)
        self._steps = self._add(pg.PlotCurveItem(pen=FAINT, connect="pairs"))
        self.bars = {
            stage: self._add(pg.BarGraphItem(x0=[], x1=[], y=[], height=0.7, pen=c, brush=c))
            for stage, c in STAGE_COLOURS.items()
        }

    def draw_stages(self, stages: Hypnogram, start_s: float) -> None:
        starts = np.flatnonzero(np.diff(stages, prepend=UNSCORED - 1))
        edges_s = start_s + np.append(starts, len(stages)) * float(EPOCH_S)
        runs = stages[starts]
        levels = np.array([*(STAGE_LEVELS[stage] for stage in STAGES), np.nan])[runs]
        for index, stage in enumerate(STAGES):
            own = runs == index
            self.bars[stage].setOpts(x0=edges_s[:-1][own], x1=edges_s[1:][own], y=levels[own])
        steps = np.column_stack((levels[:-1], levels[1:]))
        joined = np.isfinite(steps).all(axis=1)
        self._steps.setData(np.repeat(edges_s[1:-1][joined], 2), steps[joined].ravel())


class StageStrip(HypnogramStrip):
    """Our stages, under rows of marks for warnings, arousals, alarms and notes."""

    def __init__(self) -> None:
        super().__init__("Stage", "estimated", 26, top=MARK_LEVEL + 0.6)
        self.ticks += [(AROUSAL_LEVEL, "Arousal"), (MARK_LEVEL, "Events")]
        self.marks = {
            name: self._add(pg.ScatterPlotItem(symbol=mark.symbol, brush=mark.fill, pen=mark.edge))
            for name, mark in MARKS.items()
        }

    def draw(self, history: History) -> None:
        self.draw_stages(history.stages, history.start_s)
        times: dict[str, list[float]] = {name: [] for name in self.marks}
        for event in history.events:
            name = event.kind if event.kind == "lights_off" else event.type
            if name in times and event.state in (None, "raised"):
                times[name].append(event.t_s if event.onset_s is None else event.onset_s)
        for name, t_s in times.items():
            marks = self.marks[name]
            size_px = round(MARKS[name].size_px * scale_of(self.canvas))
            if t_s != marks.data["x"].tolist() or size_px != marks.opts["size"]:
                marks.setVisible(bool(t_s))
                marks.setSize(size_px)
                marks.setData(t_s, [AROUSAL_LEVEL if name == "arousal" else MARK_LEVEL] * len(t_s))


class ExpertStrip(HypnogramStrip):
    def __init__(self, hypnogram: Hypnogram) -> None:
        super().__init__("Stage", "expert", 17)
        self.draw_stages(hypnogram, 0.0)

    def draw(self, history: History) -> None:
        """The expert's stages never change."""


class TransitionStrip(Strip):
    """Each kind's probability while the stage is one that it leaves: all six at once tangle."""

    def __init__(self) -> None:
        super().__init__("Transition", "probability", 16)
        self.legend = [(TRANSITION_LABELS[k], c) for k, c in TRANSITION_COLOURS.items()]
        self.curves = {
            kind: self._add(Curve(colour)) for kind, colour in TRANSITION_COLOURS.items()
        }

    def draw(self, history: History) -> None:
        top = 0.25
        for kind, curve in self.curves.items():
            probability = history.column(f"p_{kind}")
            possible = np.isin(history.stages, TRANSITIONS[kind][0])
            probability = np.where(possible, probability, np.nan)
            curve.plot(history, probability)
            while top < 1 and (probability > top).any():
                top *= 2
        self.ticks = [(0.0, "0"), (top, f"{top:.0%}")]
        self.view.setYRange(-0.03 * top, 1.3 * top)


class SpectrogramStrip(Strip):
    def __init__(self) -> None:
        super().__init__("EEG", "Hz, with fw", 18, ("eeg",))
        self.ticks = [(hz, f"{hz:g}") for hz in (0, 10, 20)]
        self.view.setYRange(0, TOP_HZ)
        self.image = self._add(pg.ImageItem(axisOrder="row-major"))
        self.curve = self._add(Curve("#ffffff"))
        self._shown = SPECTRUM_HZ <= TOP_HZ
        self._colours = pg.ColorMap(None, SPECTROGRAM).getLookupTable(nPts=256, alpha=True)
        self._colours[0, 3] = 0

    def draw(self, history: History) -> None:
        self.curve.plot(history, history.column("fw_eeg_total_hz"))
        power_db = history.spectra_db[:, self._shown]
        known = power_db[np.isfinite(power_db[:, 0])]
        if not len(known):
            self.image.clear()
            return
        sample = np.sort(known[:: len(known) // 64 + 1, ::2], axis=None)
        low, high = sample[len(sample) // 20], sample[-1 - len(sample) // 50]
        shades = np.clip((power_db.T - low) * (254 / max(high - low, 1.0)) + 1, 1, 255)
        shades[np.isnan(shades)] = 0
        self.image.setImage(
            shades.astype(np.uint8, order="C"), autoLevels=False, levels=None, lut=self._colours
        )
        step_hz = SPECTRUM_HZ[1] - SPECTRUM_HZ[0]
        bottom_hz, height_hz = SPECTRUM_HZ[0] - step_hz / 2, len(shades) * step_hz
        self.image.setRect(history.start_s, bottom_hz, history.end_s - history.start_s, height_hz)


class TrendStrip(Strip):
    def __init__(
        self, name: str, title: str, usual: tuple[float, float], step: float, kinds: Sequence[str]
    ) -> None:
        super().__init__(title, COLUMN_BY_NAME[name].unit, 10, kinds)
        self._name, self._usual, self._step = name, usual, step
        self.curve = self._add(Curve(HEART))

    def draw(self, history: History) -> None:
        values = history.column(self._name)
        low, high = trend_range(values, self._usual, self._step)
        self.curve.plot(history, values)
        self.ticks = [(value, f"{value:g}") for value in (low, high)]
        self.view.setYRange(low, high, padding=0.08)


def trend_strips() -> list[Strip]:
    beats = ("ecg", "rr")
    return [
        TrendStrip("hr_bpm", "Heart rate", (50, 70), 10, (*beats, "hr")),
        TrendStrip("rmssd_ms", "RMSSD", (20, 40), 20, beats),
        TrendStrip("dfa_a1", "DFA α1", (0.5, 1.25), 0.25, beats),
        TrendStrip("fw_hrv_total_hz", "HRV fw", (0.05, 0.15), 0.05, beats),
    ]


def _points(history: History, values: Floats) -> tuple[Floats, Floats]:
    """Each value at its epoch's middle. One between two gaps spans its epoch, to be seen at all."""
    t_s = history.start_s + (np.arange(len(values)) + 0.5) * EPOCH_S
    known = np.concatenate(([False], np.isfinite(values), [False]))
    alone = np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:])
    ends_s = t_s[alone] + EPOCH_S / 2
    t_s[alone] -= EPOCH_S / 2
    return np.insert(t_s, alone + 1, ends_s), np.insert(values, alone + 1, values[alone])
