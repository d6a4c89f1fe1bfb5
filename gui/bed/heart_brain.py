"""The heart–brain tab: four results of the night so far, drawn from its summary."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from ...dsp.coupling.columns import LAG_LABELS, POLAR_LABELS
from ...dsp.records import Summary
from ..format.palette import DIVERGING, FAINT, HEART, LINE, MUTED, PANEL, SERIES, TEXT
from ..widgets.card import Card, Content, Dots
from ..widgets.drawing import CENTRE, RIGHT, blend, draw_text
from ..widgets.theme import scale_of

LAG_TEXT = "Correlation with {}. A peak left of 0 means the heart leads."
EEG_REFERENCE = "the EEG's mean frequency"
COLOUR_MAP = pg.ColorMap(None, DIVERGING)


class LagCard(Card):
    def __init__(self) -> None:
        super().__init__("Lag: who moves first", LAG_TEXT.format(EEG_REFERENCE), figures_width=170)
        self.plot = self.add_plot("Lag (min)", "r")
        self.plot.setRange(xRange=(-10, 10), yRange=(-1, 1), padding=0.04)
        self.plot.addLine(x=0, pen=LINE)
        self.plot.addLine(y=0, pen=LINE)
        self.curves = {
            name: self.plot.plot(pen=colour, antialias=True)
            for name, colour in zip(LAG_LABELS, SERIES, strict=True)
        }
        self._peaks = pg.ScatterPlotItem(size=8)
        self.plot.addItem(self._peaks)

    def draw(self, content: Content) -> str | None:
        by_stages = content["lag_s"]["hr"] is None and content.get("stage_lag")
        self.explanation = LAG_TEXT.format("the expert's stages" if by_stages else EEG_REFERENCE)
        content = by_stages or content
        curves, figures, peaks = content["lag_curves"], [], []
        for (name, label), colour in zip(LAG_LABELS.items(), SERIES, strict=True):
            lag_s, r = content["lag_s"][name], content["lag_r"][name]
            if curves[name] is None or lag_s is None:
                self.curves[name].setData([], [])
                figures += [(label, FAINT), ("no result", FAINT)]
                continue
            self.curves[name].setData(np.divide(curves["lag_s"], 60), np.array(curves[name], float))
            significant = content["lag_significant"][name]
            verdict = "significant" if significant else "not significant"
            if content["lag_p"][name] is None:
                verdict = "too early to judge"
            figures += [(f"{label}  {lag_s:+.0f} s, r {r:+.2f}", colour), (verdict, MUTED)]
            fill = colour if significant else PANEL
            peaks.append({"pos": (lag_s / 60, r), "pen": colour, "brush": fill})
        self._peaks.setData(peaks)
        self.figures = figures
        return None if peaks else content["lag_reason"]["hr"]


class PolarCard(Card):
    def __init__(self) -> None:
        super().__init__(
            "Slow waves and heart rate, in polar form",
            "The transform alone gives a high R², so judge the fit against the shuffled control.",
            figures_width=170,
        )
        self.plot = self.add_plot("θ (rad)", "r")
        self._control, self.points = Dots(MUTED), Dots(HEART)
        dashed = pg.mkPen(TEXT, style=Qt.PenStyle.DashLine)
        self._control_fit = pg.PlotCurveItem(pen=dashed, antialias=True)
        self._fit = pg.PlotCurveItem(pen=HEART, antialias=True)
        for item in (self._control, self.points, self._control_fit, self._fit):
            self.plot.addItem(item)

    def draw(self, content: Content) -> str | None:
        polar = content["polar"]
        fit = polar["hr"]
        if fit["reason"]:
            return str(fit["reason"])
        for dots, line, points, model in (
            (self.points, self._fit, fit["points"], fit),
            (self._control, self._control_fit, fit["shuffled"], fit["shuffled"]),
        ):
            dots.place(points["theta"], points["r"], 4 * scale_of(self))
            ends = np.array([min(points["theta"]), max(points["theta"])])
            line.setData(ends, model["a"] + model["b"] * ends)
        theta, r = (fit["points"][axis] + fit["shuffled"][axis] for axis in ("theta", "r"))
        self.plot.setRange(xRange=(min(theta), max(theta)), yRange=(min(r), max(r)))
        figures = [(f"● {fit['epochs']} epochs", HEART), ("● the same, HR shuffled", MUTED)]
        for name, label in POLAR_LABELS.items():
            if polar[name]["r2"] is not None and polar[name]["r2_shuffled"] is not None:
                figures.append((f"{label}  R² {polar[name]['r2']:.3f}", TEXT))
                figures.append((f"shuffled {polar[name]['r2_shuffled']:.3f}", MUTED))
        self.figures = figures
        return None


class ArousalCard(Card):
    def __init__(self) -> None:
        super().__init__("The heart around an arousal", "")
        self._count_text("arousals")
        self.plot = self.add_plot("Time from the RR drop (s)", "RR change (ms)")
        self.plot.addLine(x=0, pen=LINE)
        self.plot.addLine(y=0, pen=LINE)
        self._spread = [pg.PlotCurveItem() for _ in range(2)]
        self.plot.addItem(pg.FillBetweenItem(*self._spread, brush=blend(HEART, PANEL, 0.18)))
        self.curve = self.plot.plot(pen=HEART, antialias=True)
        self._map = self.add_plot("Born–Jordan map (s)", "Hz")
        self.image = pg.ImageItem(axisOrder="row-major", colorMap=COLOUR_MAP)
        self._map.addItem(self.image)

    def draw(self, content: Content) -> str | None:
        response = content["arousals"]["response"]
        if response["reason"]:
            return str(response["reason"])
        self._count_text(f"{response['count']} arousal{'s' * (response['count'] != 1)}")
        t_s = np.array(response["t_s"], float)
        change_ms = np.array(response["mean"]["rr_ms"], float) - response["baseline"]["rr_ms"]
        self.curve.setData(t_s, change_ms)
        for sign, curve in zip((-1, 1), self._spread, strict=True):
            curve.setData(t_s, change_ms + sign * np.array(response["sd"]["rr_ms"], float))
        power = np.nan_to_num(np.array(response["map"]["power"], float))
        # The square root keeps the HF band visible beside the far stronger low frequencies.
        shades = np.sign(power) * np.sqrt(np.abs(power))
        limit = float(np.abs(shades).max()) or 1.0
        self.image.setImage(shades, levels=(-limit, limit))
        (start_s, *_, end_s), (low_hz, *_, high_hz) = (
            response["map"][axis] for axis in ("t_s", "frequency_hz")
        )
        area = QRectF(start_s, low_hz, end_s - start_s, high_hz - low_hz)
        self.image.setRect(area)
        self._map.setRange(area, padding=0)
        return None

    def _count_text(self, arousals: str) -> None:
        self.explanation = (
            f"Mean ± SD of RR over {arousals}, and its power by frequency: orange positive, "
            "blue negative."
        )


class MatrixCard(Card):
    def __init__(self) -> None:
        super().__init__(
            "EEG fw against HRV fw",
            "How each EEG band's mean frequency moves with each HRV band's: r over the night.",
        )
        self.r = np.empty((0, 0))
        self._rows: list[str] = []
        self._columns: list[str] = []

    def draw(self, content: Content) -> str | None:
        fw = content["correlations"]["fw"]
        night = fw["by_stage"]["all"]
        if night["reason"]:
            return str(night["reason"])
        self.r = np.array(night["r"], float).T
        self._rows = [f"HRV {band}" for band in fw["hrv_bands"]]
        self._columns = [f"EEG {band.replace('smr', 'SMR')}" for band in fw["eeg_bands"]]
        return None

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        super().drawForeground(painter, rect)
        if self.reason:
            return
        u = scale_of(self)
        table = QRectF(self.rect()).adjusted(146 * u, 66 * u, -12 * u, -10 * u)
        width, height = table.width() / len(self._columns), table.height() / len(self._rows)
        for column, name in enumerate(self._columns):
            heading = QRectF(table.left() + column * width, 47 * u, width, 16 * u)
            draw_text(painter, heading, name, 11 * u, MUTED, CENTRE)
        for row, name in enumerate(self._rows):
            top = table.top() + row * height
            draw_text(painter, QRectF(0, top, 138 * u, height), name, 11 * u, MUTED, RIGHT)
            for column, r in enumerate(self.r[row]):
                cell = QRectF(table.left() + column * width, top, width - 2, height - 2)
                share = 0.0 if np.isnan(r) else 0.8 * min(abs(r), 1.0)
                colour = blend(DIVERGING[2 if r > 0 else 0], DIVERGING[1], share)
                painter.fillRect(cell, QColor(colour))
                draw_text(painter, cell, "–" if np.isnan(r) else f"{r:+.2f}", 13 * u, TEXT, CENTRE)


class HeartBrain(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.cards: tuple[Card, ...] = ()
        self._summary: Summary | None = None
        self._behind: list[Card] = []
        self._held: Card | None = None

    def showEvent(self, event: QShowEvent) -> None:
        """The plots take as long to make as the rest of the window, so they wait to be wanted."""
        if self.cards:
            return
        self.cards, self._summary = (LagCard(), PolarCard(), ArousalCard(), MatrixCard()), None
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for index, card in enumerate(self.cards):
            grid.addWidget(card, *divmod(index, 2))
            grid.setColumnStretch(index % 2, 1)
            grid.setRowStretch(index // 2, 1)

    def advance(self, summary: Summary | None) -> bool:
        """Brings the cards up to date in turn: one frame sets a card's data, the next paints it."""
        if self._held is not None:
            self._held.setUpdatesEnabled(True)
            self._held = None
        elif self._behind and self._summary is not None:
            self._held = self._behind.pop(0)
            self._held.setUpdatesEnabled(False)
            self._held.show_content(self._summary.content)
        elif summary is not self._summary:
            self._summary, self._behind = summary, list(self.cards)
        else:
            return False
        return True
