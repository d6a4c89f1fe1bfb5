"""The bedside's two questions. Neither blocks: alarms and traces go on behind them."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from ..widgets.theme import Label, button

LONGEST_NOTE = 500


class Question(QDialog):
    def __init__(self, parent: QWidget, title: str, text: str, yes: str, no: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setObjectName("question")
        self.setWindowTitle(title)
        self.yes, self.no = button(yes), button(no)
        self.yes.clicked.connect(self.accept)
        self.no.clicked.connect(self.reject)
        answers = QHBoxLayout()
        answers.addStretch()
        answers.addWidget(self.no)
        answers.addWidget(self.yes)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(24, 20, 24, 20)
        self.column.setSpacing(12)
        self.column.addWidget(Label(title, "title"))
        self.column.addWidget(Label(text))
        self.column.addLayout(answers)


class CloseQuestion(Question):
    """Enter and Escape both keep the recording going."""

    def __init__(self, parent: QWidget) -> None:
        text = "Closing the window ends the recording, and the alarms with it."
        super().__init__(parent, "Stop monitoring?", text, "Stop and close", "Keep monitoring")
        self.no.setDefault(True)
        self.no.setFocus()


class NoteQuestion(Question):
    def __init__(self, parent: QWidget) -> None:
        text = "It goes into the session at the time you add it, and to the broker."
        super().__init__(parent, "Add a note", text, "Add note", "Cancel")
        self.text = QLineEdit()
        self.text.setMaxLength(LONGEST_NOTE)
        self.column.insertWidget(2, self.text)
        self.yes.setDefault(True)
        self.text.setFocus()
