"""What the user sees while a long recording is analysed."""

from PySide6.QtWidgets import QDialog, QProgressBar, QVBoxLayout

from .theme import ElidedLabel, Label, style_sheet


class ProgressDialog(QDialog):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setWindowTitle("somnocast")
        self.setStyleSheet(style_sheet(1.0))
        self.setMinimumWidth(480)
        title = ElidedLabel(role="title")
        title.show_text(name)
        self._bar = QProgressBar()
        self._bar.setTextVisible(False)
        column = QVBoxLayout(self)
        column.setContentsMargins(24, 20, 24, 24)
        column.setSpacing(12)
        for widget in (title, Label("Reading the night. A first run also compiles."), self._bar):
            column.addWidget(widget)

    def show_share(self, share: float) -> None:
        self._bar.setValue(round(100 * share))
