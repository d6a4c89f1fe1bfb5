"""The night's events in words, newest first."""

from collections.abc import Iterable
from dataclasses import dataclass

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QTableView

from ...dsp.kinds import INPUT_LABELS
from ...dsp.records import Event
from ..format.clock import Clock, duration_text
from ..format.palette import MUTED, PRIORITY_COLOURS, TEXT, WAKE_UP_COLOUR, WARNING
from ..format.wording import describe, joined, one_line, plain_tip
from .history import History
from .marks import marked_s

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
REPEATS_WITHIN_S = 120.0
COLOURS = {"warning": WARNING, "wake_up": WAKE_UP_COLOUR, "onset": TEXT, "note": TEXT}


@dataclass(slots=True)
class Line:
    """An event, and how often it has come since `first_s`. `missing_s` adds up a run of gaps."""

    event: Event
    first_s: float
    count: int = 1
    missing_s: float = 0.0

    def words(self, clock: Clock) -> tuple[str, str]:
        heading, details = describe(self.event)
        if self.count == 1:
            return heading, details
        if self.event.type == "gap":
            name = INPUT_LABELS.get(self.event.kind, self.event.kind)
            details = f"{name} missing for {duration_text(self.missing_s)} in all"
        since = clock.text(self.first_s, seconds=True)
        return heading, joined(f"{self.count} times since {since}", details)


def lines_of(events: Iterable[Event]) -> list[Line]:
    """Newest first. A gap or an alarm that keeps coming back has one line, at its last time."""
    lines: dict[int, Line] = {}
    places: dict[tuple[str, str, str | None, str | None], int] = {}
    for place, event in enumerate(events):
        if event.type == "arousal_response":
            continue
        line = Line(event, event.t_s, 1, event.duration_s or 0.0)
        if event.type in ("gap", "alarm"):
            key = event.type, event.kind, event.state, event.text
            if key in places and event.t_s - lines[places[key]].event.t_s <= REPEATS_WITHIN_S:
                last = lines.pop(places[key])
                line = Line(event, last.first_s, last.count + 1, last.missing_s + line.missing_s)
            places[key] = place
        lines[place] = line
    return list(reversed(lines.values()))


class _Rows(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Line] = []
        self.clock = Clock()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.lines)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 3

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | QColor | None:
        line = self.lines[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            cells = self.clock.text(line.event.t_s, seconds=True), *line.words(self.clock)
            return one_line(cells[index.column()])
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor(_colour(line.event) if index.column() else MUTED)
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(line.words(self.clock))
        return None


class EventLog(QTableView):
    """A click on a row emits the event's time."""

    chosen = Signal(float)

    def __init__(self, history: History) -> None:
        super().__init__()
        self.setAccessibleName("Log")
        self._history = history
        self._rows = _Rows()
        self._shown: tuple[int, Clock] | None = None
        self.setModel(self._rows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.horizontalHeader().hide()
        self.horizontalHeader().setStretchLastSection(True)
        self.verticalHeader().hide()
        self.clicked.connect(self._choose)

    def rescale(self, scale: float) -> None:
        self.verticalHeader().setDefaultSectionSize(round(28 * scale))
        self.setColumnWidth(0, round(100 * scale))
        self.setColumnWidth(1, round(180 * scale))

    def advance(self, clock: Clock) -> bool:
        if self._shown == (self._history.version, clock):
            return False
        self._shown = self._history.version, clock
        lines = lines_of(self._history.events)
        if (lines, clock) != (self._rows.lines, self._rows.clock):
            self._rows.beginResetModel()
            self._rows.lines, self._rows.clock = lines, clock
            self._rows.endResetModel()
        return True

    def _choose(self, index: QModelIndex) -> None:
        self.chosen.emit(marked_s(self._rows.lines[index.row()].event))


def _colour(event: Event) -> str:
    if event.state == "raised" and event.priority:
        return PRIORITY_COLOURS[event.priority]
    return COLOURS.get(event.type, MUTED)
