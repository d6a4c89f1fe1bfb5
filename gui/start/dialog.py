"""The start dialog: choose the heart and the EEG from live previews, or open a recording."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QFileDialog, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from ..format.wording import DISCLAIMER
from ..widgets.theme import Label, button, style_sheet
from .row import Candidate, CandidateRow, Preview

FRAME_MS = 100
LOOKING = "Looking for LSL streams…"
NONE_FOUND = (
    "No LSL stream is visible yet. Start your device's LSL program, and it will appear here. "
    "Streams from another computer need --lan or --peer HOST."
)
CHOOSE = "Choose a heart signal, an EEG, or one of each, from the same sleeper."
FILE_TYPES = (
    "Sessions and recordings (*.somno *.edf *.bdf *.xdf *.hea *.ecg *.qrs *.atr *.csv *.tsv *.txt "
    "*.hrm);;All files (*)"
)


class StartDialog(QDialog):
    """Once accepted, it has either a `path` or `chosen` selectors by kind.

    `find` may take a second, and is called again and again away from the window's thread.
    """

    def __init__(
        self, find: Callable[[], Sequence[Candidate]], preview: Callable[[str], Preview]
    ) -> None:
        super().__init__()
        self.setWindowTitle("somnocast")
        self.setStyleSheet(style_sheet(1.0))
        self.resize(960, 600)
        self.path: Path | None = None
        self.rows: dict[str, CandidateRow] = {}
        self.hint = Label(LOOKING)
        self.open_button = button("Open a recording…", "Ctrl+O")
        self.start_button = button("Start monitoring", role="primary")
        self._find, self._preview = find, preview
        self._finder = ThreadPoolExecutor(1, "candidates")
        self._search = self._finder.submit(find)
        self._assemble()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._frame)
        self._timer.start(FRAME_MS)

    @property
    def chosen(self) -> dict[str, str]:
        return {kind: selector for selector, row in self.rows.items() if (kind := row.chosen_kind)}

    def done(self, result: int) -> None:
        self._timer.stop()
        for row in self.rows.values():
            row.close_preview()
        self._finder.shutdown(wait=False)
        super().done(result)

    def _assemble(self) -> None:
        rows = QWidget()
        self._list = QVBoxLayout(rows)
        self._list.setContentsMargins(0, 0, 0, 0)
        self._list.addStretch()
        scroller = QScrollArea()
        scroller.setWidgetResizable(True)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setWidget(rows)
        cancel = button("Cancel")
        footer = QHBoxLayout()
        footer.addWidget(self.open_button)
        footer.addWidget(Label(DISCLAIMER, "muted"), 1, Qt.AlignmentFlag.AlignCenter)
        footer.addWidget(cancel)
        footer.addWidget(self.start_button)
        column = QVBoxLayout(self)
        column.setContentsMargins(20, 16, 20, 16)
        column.setSpacing(10)
        column.addWidget(Label("Which signals?", "title"))
        column.addWidget(self.hint)
        column.addWidget(scroller, 1)
        column.addLayout(footer)
        self.hint.setWordWrap(True)
        self.start_button.setDefault(True)
        self.start_button.setEnabled(False)
        self.start_button.clicked.connect(self.accept)
        self.open_button.clicked.connect(self._ask_for_file)
        cancel.clicked.connect(self.reject)

    def _frame(self) -> None:
        if self._search.done():
            found, self._search = self._search, self._finder.submit(self._find)
            self._list_candidates(found.result())
        for row in self.rows.values():
            # Each preview is a connection to the device, so only those in sight have one.
            if row.visibleRegion().isEmpty():
                row.close_preview()
            else:
                row.pull(self._preview)

    def _list_candidates(self, candidates: Sequence[Candidate]) -> None:
        """A chosen row stays even if one search misses its stream."""
        visible = {candidate.selector for candidate in candidates}
        for selector, row in list(self.rows.items()):
            if selector not in visible and not row.chosen_kind:
                self.rows.pop(selector).close_preview()
                row.deleteLater()
        for candidate in candidates:
            if candidate.selector not in self.rows:
                row = self.rows[candidate.selector] = CandidateRow(candidate)
                row.toggled.connect(self._keep_one_per_modality)
                self._list.insertWidget(self._list.count() - 1, row)
        self.hint.show_text(CHOOSE if self.rows else NONE_FOUND)

    def _keep_one_per_modality(self, selector: str, modality: str) -> None:
        for other, row in self.rows.items():
            for each, choice in row.buttons.items():
                if (other == selector) != (each == modality):
                    choice.setChecked(False)
        self.start_button.setEnabled(bool(self.chosen))

    def _ask_for_file(self) -> None:
        chooser = QFileDialog(self, "Open a recording", "", FILE_TYPES)
        chooser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chooser.setFileMode(QFileDialog.FileMode.ExistingFile)
        chooser.fileSelected.connect(self._open)
        chooser.open()

    def _open(self, name: str) -> None:
        self.path = Path(name)
        self.accept()
