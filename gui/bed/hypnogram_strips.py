"""The night chart's hypnograms: ours under its event marks, and an expert's."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray

from ...dsp.stages import UNSCORED, AasmHypnogram, Hypnogram
from ..format.hypnogram import AASM_ROWS, STAGE_ROWS, Row, rows_of, runs_of
from ..format.palette import FAINT, TEXT
from ..widgets.theme import scale_of
from .history import History
from .marks import MARKS, mark_of, marked_s
from .strips import Bars, Strip

BAR_HEIGHT = 0.7
MARGIN = 0.6
"""Above and below the outermost rows. Rows are 1 apart."""
WEIGHT_PER_ROW = 4


@dataclass(frozen=True, slots=True, eq=False)
class ExpertStages:
    """`aasm` is None unless the expert parts N1 from N2."""

    stages: Hypnogram
    aasm: AasmHypnogram | None = None

    def disagreement(self, history: History) -> NDArray[np.bool_]:
        """The epochs that count against κ: the expert's stage is not ours, or we have none."""
        count = min(len(self.stages), len(history.stages))
        expert = self.stages[:count]
        return (expert != UNSCORED) & (expert != history.stages[:count])


class HypnogramStrip(Strip):
    """Stages as bars, under further rows named `rows_above`, from the bottom up."""

    def __init__(self, title: str, unit: str, rows_above: tuple[str, ...]) -> None:
        super().__init__(title, unit, WEIGHT_PER_ROW * (len(STAGE_ROWS) + len(rows_above)))
        self.levels: dict[str, float] = {}
        self._rows_above = rows_above
        self._steps = self._add(pg.PlotCurveItem(pen=FAINT, connect="pairs"))
        self.bars = {row: self._add(Bars(row.colour)) for row in (*STAGE_ROWS, *AASM_ROWS)}

    def draw_stages(self, stages: Hypnogram, aasm: AasmHypnogram | None, start_s: float) -> None:
        rows, codes = rows_of(stages, aasm)
        self._label(rows)
        for row, bars in self.bars.items():
            own = codes == rows.index(row) if row in rows else np.zeros(0, bool)
            if bars.spans_s or own.any():
                bars.cover(own, start_s, row.level, BAR_HEIGHT)
        runs, edges_s = runs_of(codes, start_s)
        levels = np.array([*(row.level for row in rows), np.nan])[runs]
        steps = np.column_stack((levels[:-1], levels[1:]))
        joined = np.isfinite(steps).all(axis=1)
        self._steps.setData(np.repeat(edges_s[1:-1][joined], 2), steps[joined].ravel())

    def _label(self, rows: tuple[Row, ...]) -> None:
        self.levels = {row.label: row.level for row in rows if row.label}
        self.levels |= {name: len(self.levels) + up for up, name in enumerate(self._rows_above)}
        self.ticks = [(level, name) for name, level in self.levels.items()]
        self.weight = WEIGHT_PER_ROW * len(self.levels)
        self.view.setYRange(-MARGIN, len(self.levels) - 1 + MARGIN)


class StageStrip(HypnogramStrip):
    """`marked` holds the times of each kind of mark that the night has."""

    def __init__(self) -> None:
        super().__init__("Stage", "estimated", ("Arousal", "Events"))
        self.marked: dict[str, list[float]] = {}
        self._placed: dict[str, tuple[list[float], float, int]] = {}
        self._marks = {
            name: self._add(pg.ScatterPlotItem(symbol=mark.shape, brush=mark.fill, pen=mark.edge))
            for name, mark in MARKS.items()
        }

    def draw(self, history: History) -> None:
        self.draw_stages(history.stages, history.aasm_stages, history.start_s)
        self.marked = {}
        for event in history.events:
            if name := mark_of(event):
                self.marked.setdefault(name, []).append(marked_s(event))
        for name, marks in self._marks.items():
            t_s = self.marked.get(name, [])
            level = self.levels["Arousal" if name == "arousal" else "Events"]
            size_px = round(MARKS[name].size_px * scale_of(self.canvas))
            marks.setVisible(bool(t_s))
            if t_s and self._placed.get(name) != (t_s, level, size_px):
                self._placed[name] = t_s, level, size_px
                marks.setSize(size_px)
                marks.setData(t_s, [level] * len(t_s))


class ExpertStrip(HypnogramStrip):
    def __init__(self, expert: ExpertStages) -> None:
        super().__init__("Stage", "expert", ("Differs",))
        self._expert = expert
        self.differs = self._add(Bars(TEXT))

    def draw(self, history: History) -> None:
        self.draw_stages(self._expert.stages, self._expert.aasm, 0.0)
        self.differs.cover(self._expert.disagreement(history), 0.0, self.levels["Differs"], 0.4)
