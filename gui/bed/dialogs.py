"""The bedside's questions. None blocks: alarms and traces go on behind them."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...dsp.kinds import INPUT_LABELS
from ...dsp.records import DeviceOffer
from ..format.wording import one_line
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
        text = "Closing the window ends the recording, the alarms and any wake-up."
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


class DeviceQuestion(Question):
    """Enter and Escape both decline: the device may be on someone else."""

    def __init__(self, parent: QWidget, offers: Sequence[DeviceOffer]) -> None:
        text = "Its signal becomes part of this night. Make sure that this sleeper is wearing it."
        super().__init__(parent, "Use another device?", text, "Use this device", "Cancel")
        self._offers = tuple(offers)
        self.choice, self.reason = QComboBox(), Label(role="muted")
        self.choice.addItems([one_line(f"{INPUT_LABELS[o.kind]}: {o.label}") for o in offers])
        self.choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.choice.currentIndexChanged.connect(self._show_reason)
        self.reason.setWordWrap(True)
        self.reason.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Minimum)
        self.column.insertWidget(2, self.choice)
        self.column.insertWidget(3, self.reason)
        self._show_reason()
        self.no.setDefault(True)
        self.no.setFocus()

    @property
    def chosen(self) -> DeviceOffer:
        return self._offers[self.choice.currentIndex()]

    def _show_reason(self) -> None:
        self.reason.show_text(self.chosen.reason)
