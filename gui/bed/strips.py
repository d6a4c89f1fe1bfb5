"""The strips of the night chart. Each draws one aspect of the history against signal time."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QPainter, QPainterPath, QPixmap

from ...dsp.arrays import Floats
from ...dsp.brain.columns import SPECTRUM_HZ
from ...dsp.columns import COLUMN_BY_NAME
from ...dsp.sleep.columns import EPISODE_COLUMNS
from ...dsp.stages import EPISODE_HORIZON_S, EPISODES, EPOCH_S, TRANSITION_LABELS, TRANSITIONS
from ..format.clock import duration_text
from ..format.hypnogram import runs_of
from ..format.palette import (
    EPISODE_COLOURS,
    HEART,
    LINE,
    MUTED,
    PANEL,
    SPECTROGRAM,
    TEXT,
    TRANSITION_COLOURS,
)
from ..widgets.autoscale import trend_range
from ..widgets.drawing import RIGHT, draw_curve, draw_text
from ..widgets.theme import scale_of
from .history import History
from .measures import BEAT_KINDS, kinds_of

GUTTER_WIDTH = 122
TOP_HZ = 25.0


class Curve(pg.GraphicsObject):
    """One value an epoch, with a break wherever there is none."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self.values: Floats = np.empty(0)
        self._path = QPainterPath()
        self._colour = colour

    def plot(self, history: History, values: Floats) -> None:
        self.prepareGeometryChange()
        self.values, known = values, np.isfinite(values).any()
        self._path = (
            pg.arrayToQPath(*_points(history, values), "finite") if known else QPainterPath()
        )

    def boundingRect(self) -> QRectF:
        return self._path.controlPointRect()

    def paint(self, painter: QPainter, *_: object) -> None:
        draw_curve(painter, self._path, self._colour, scale_of(self.getViewWidget()))


class Bars(pg.BarGraphItem):
    """Spans of time at one height. `spans_s` holds each one's start and end."""

    def __init__(self, colour: str) -> None:
        super().__init__(x0=[], x1=[], y=0.0, height=1.0, pen=colour, brush=colour)
        self.spans_s: list[tuple[float, float]] = []

    def cover(self, epochs: NDArray[np.bool_], start_s: float, y: float, height: float) -> None:
        """Covers the epochs that are True."""
        runs, edges_s = runs_of(epochs.astype(np.int8), start_s)
        x0, x1 = edges_s[:-1][runs == 1], edges_s[1:][runs == 1]
        self.spans_s = list(zip(x0.tolist(), x1.tolist(), strict=True))
        self.setVisible(len(x0) > 0)
        if len(x0):
            self.setOpts(x0=x0, x1=x1, y=y, height=height)


class Strip:
    """A plot, and the words that the chart writes to its left and along its top.

    It is shown if one of `kinds` is among the inputs, or has none. `weight` is its share of the
    chart's height.
    """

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
            y = min(max(y, box.top() + 5 * u), box.bottom() - 5 * u)
            tick = QRectF(box.left() - 56 * u, y - 6 * u, 50 * u, 12 * u)
            draw_text(painter, tick, text, 10 * u, MUTED, RIGHT)

    def _add(self, item: pg.GraphicsObject) -> pg.GraphicsObject:
        self.view.addItem(item, ignoreBounds=True)
        return item


class ForecastStrip(Strip):
    """The probabilities that the warnings rest on: of episodes, or else of transitions."""

    def __init__(self) -> None:
        super().__init__("Episode", "", 16)
        self.curves = {
            kind: self._add(Curve(colour)) for kind, colour in TRANSITION_COLOURS.items()
        }

    def draw(self, history: History) -> None:
        horizon_s = history.horizon_s
        self.unit = f"within {duration_text(horizon_s)}"
        if horizon_s == EPISODE_HORIZON_S:
            self.title = "Episode"
            self.legend = [(EPISODES[kind].label, EPISODE_COLOURS[kind]) for kind in EPISODES]
            shown = {
                f"to_{kind}": history.column(column.name)
                for kind, column in zip(EPISODES, EPISODE_COLUMNS, strict=True)
            }
        else:
            self.title = "Transition"
            self.legend = [(TRANSITION_LABELS[k], TRANSITION_COLOURS[k]) for k in TRANSITIONS]
            # Each only while the stage is one that it leaves: all six at once tangle.
            shown = {
                kind: np.where(np.isin(history.stages, left), history.column(f"p_{kind}"), np.nan)
                for kind, (left, _) in TRANSITIONS.items()
            }
        top = 0.25
        for kind, curve in self.curves.items():
            probability = shown.get(kind, np.empty(0))
            curve.plot(history, probability)
            while top < 1 and (probability > top).any():
                top += 0.25
        self.ticks = [(0.0, "0"), (top, f"{top:.0%}")]
        self.view.setYRange(-0.03 * top, 1.3 * top)


class SpectrogramStrip(Strip):
    def __init__(self) -> None:
        super().__init__("EEG", "Hz, with fw", 18, kinds_of("fw_eeg_total_hz"))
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
    """One measure. One that needs a regular rhythm is shaded where there was none."""

    def __init__(self, name: str, title: str, usual: tuple[float, float], step: float) -> None:
        super().__init__(title, COLUMN_BY_NAME[name].unit, 9, kinds_of(name))
        self._name, self._usual, self._step = name, usual, step
        self.irregular = self._add(Bars(LINE))
        self.curve = self._add(Curve(HEART))

    def draw(self, history: History) -> None:
        values = history.column(self._name)
        low, high = trend_range(values, self._usual, self._step)
        self.curve.plot(history, values)
        self.ticks = [(value, f"{value:g}") for value in (low, high)]
        self.view.setYRange(low, high, padding=0.08)
        if self.kinds == BEAT_KINDS:
            self.irregular.cover(history.irregular, history.start_s, low, 4 * (high - low))


def trend_strips() -> list[Strip]:
    return [
        TrendStrip("hr_bpm", "Heart rate", (50, 70), 10),
        TrendStrip("rmssd_ms", "RMSSD", (20, 40), 20),
        TrendStrip("dfa_a1", "DFA α1", (0.5, 1.25), 0.25),
        TrendStrip("fw_hrv_total_hz", "HRV fw", (0.05, 0.15), 0.05),
    ]


def _points(history: History, values: Floats) -> tuple[Floats, Floats]:
    """Each value at its epoch's middle. One between two gaps spans its epoch, to be seen at all."""
    t_s = history.start_s + (np.arange(len(values)) + 0.5) * EPOCH_S
    known = np.concatenate(([False], np.isfinite(values), [False]))
    alone = np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:])
    ends_s = t_s[alone] + EPOCH_S / 2
    t_s[alone] -= EPOCH_S / 2
    return np.insert(t_s, alone + 1, ends_s), np.insert(values, alone + 1, values[alone])
