"""The night's events in words, newest first."""

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QTableView

from ...dsp.records import Event
from ..format.clock import Clock
from ..format.palette import MUTED, PRIORITY_COLOURS, TEXT, WARNING
from ..format.wording import describe, one_line, plain_tip
from .history import History

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()


class _Rows(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.events: list[Event] = []
        self.clock = Clock()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.events)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 3

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | QColor | None:
        if role == Qt.ItemDataRole.DisplayRole:
            event = self.events[index.row()]
            cells = self.clock.text(event.t_s, seconds=True), *describe(event)
            return one_line(cells[index.column()])
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor(_colour(self.events[index.row()]) if index.column() else MUTED)
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(describe(self.events[index.row()]))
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
        events = [e for e in reversed(self._history.events) if e.type != "arousal_response"]
        if (events, clock) != (self._rows.events, self._rows.clock):
            self._rows.beginResetModel()
            self._rows.events, self._rows.clock = events, clock
            self._rows.endResetModel()
        return True

    def _choose(self, index: QModelIndex) -> None:
        event = self._rows.events[index.row()]
        self.chosen.emit(event.t_s if event.onset_s is None else event.onset_s)


def _colour(event: Event) -> str:
    if event.state == "raised" and event.priority:
        return PRIORITY_COLOURS[event.priority]
    return {"warning": WARNING, "note": TEXT, "stage": TEXT}.get(event.type, MUTED)
