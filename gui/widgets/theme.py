"""The look of the widgets, at a scale that follows the window's size."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QApplication, QHBoxLayout, QLabel, QPushButton, QSizePolicy, QWidget

from ..format.palette import BACKGROUND, BRAIN, FAINT, LINE, MUTED, PANEL, RAISED, TEXT, WARNING
from ..format.wording import DISCLAIMER, one_line

DESIGN_SIZE = QSize(1280, 720)
"""Sizes throughout are pixels of a window this large."""


def apply_dark_style(application: QApplication) -> None:
    """Darkens what the style sheet does not reach, such as the file dialog."""
    application.setStyle("Fusion")
    colours = QPalette(QColor(RAISED), QColor(BACKGROUND))
    colours.setColor(QPalette.ColorRole.Base, QColor(PANEL))
    colours.setColor(QPalette.ColorRole.Highlight, QColor(LINE))
    colours.setColor(QPalette.ColorRole.PlaceholderText, QColor(FAINT))
    application.setPalette(colours)


def style_sheet(scale: float) -> str:
    def px(size: float) -> str:
        return f"{round(size * scale)}px"

    return f"""
    QWidget {{ color: {TEXT}; font-size: {px(13)}; }}
    QWidget#window, QDialog {{ background: {BACKGROUND}; }}
    QDialog#question {{ background: {RAISED}; border: 1px solid {FAINT}; }}
    QLabel#title {{ font-size: {px(20)}; font-weight: bold; }}
    QLabel#clock {{ font-size: {px(20)}; }}
    QLabel#muted {{ color: {MUTED}; font-size: {px(12)}; }}
    QLabel#badge {{ color: {TEXT}; border: 1px solid {MUTED}; border-radius: {px(4)};
        padding: {px(1)} {px(5)}; font-size: {px(11)}; font-weight: bold; }}
    QPushButton {{ background: {RAISED}; border: 1px solid {LINE};
        border-radius: {px(5)}; padding: {px(5)} {px(12)}; outline: none; }}
    QDialog QPushButton:enabled:!focus:!default {{ border-color: {FAINT}; }}
    QPushButton:hover {{ background: {LINE}; }}
    QPushButton:focus, QPushButton:default {{ border-color: {BRAIN}; }}
    QPushButton:checked {{ background: {BRAIN}; color: {BACKGROUND}; }}
    QPushButton:disabled {{ color: {FAINT}; background: {PANEL}; border-color: {RAISED}; }}
    QPushButton::menu-indicator {{ subcontrol-position: right center; right: {px(3)}; }}
    QPushButton#primary:enabled {{ background: {TEXT}; color: {BACKGROUND}; font-weight: bold; }}
    QPushButton#small {{ padding: 0; font-size: {px(11)}; border-radius: {px(3)}; }}
    QTabBar {{ outline: none; }}
    QTabBar::tab {{ color: {MUTED}; background: none; padding: {px(6)} {px(12)};
        border-bottom: {px(2)} solid transparent; }}
    QTabBar::tab:hover {{ color: {TEXT}; }}
    QTabBar::tab:selected {{ color: {TEXT}; border-bottom-color: {BRAIN}; }}
    QComboBox QAbstractItemView {{ background: {PANEL}; selection-background-color: {LINE}; }}
    QLineEdit {{ background: {PANEL}; border: 1px solid {LINE}; border-radius: {px(5)};
        padding: {px(5)}; selection-background-color: {WARNING}; }}
    QLineEdit:focus {{ border-color: {BRAIN}; }}
    QMenu, QToolTip {{ background: {RAISED}; color: {TEXT};
        border: 1px solid {LINE}; }}
    QMenu::item {{ padding: {px(6)} {px(16)}; }}
    QMenu::item:selected {{ background: {LINE}; }}
    QTableView {{ background: {PANEL}; border: none; outline: none;
        selection-background-color: {LINE}; }}
    QTableView::item {{ padding-left: {px(10)}; border-bottom: 1px solid {RAISED}; }}
    QScrollArea, QScrollArea > QWidget > QWidget {{ background: {BACKGROUND}; border: none; }}
    QScrollBar:vertical {{ background: {BACKGROUND}; width: {px(10)}; }}
    QScrollBar::handle:vertical {{ background: {LINE}; border-radius: {px(4)};
        min-height: {px(24)}; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page, QSplitter::handle {{ background: none; }}
    QProgressBar {{ background: {RAISED}; border: none; max-height: {px(4)}; }}
    QProgressBar::chunk {{ background: {BRAIN}; }}
    """


def scale_of(widget: QWidget) -> float:
    """How much larger than the design a widget's window is, in steps of an eighth."""
    size = widget.window().size()
    ratio = min(size.width() / DESIGN_SIZE.width(), size.height() / DESIGN_SIZE.height())
    return max(int(ratio * 8 + 0.5) / 8, 0.75)


class ScaledWindow(QWidget):
    """A dark window whose text grows with it, so that a large screen reads from further away."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("window")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setMinimumSize(960, 540)
        self.resize(DESIGN_SIZE)
        self.setFocus()
        self._scale = 0.0

    def resizeEvent(self, event: QResizeEvent) -> None:
        if (scale := scale_of(self)) != self._scale:
            self._scale = scale
            self.setStyleSheet(style_sheet(scale))
            self.rescale(scale)

    def rescale(self, scale: float) -> None:
        """Sets the sizes that a style sheet cannot."""

    def toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)


class Label(QLabel):
    """A label that never reads its text as markup. `role` picks its style."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(role)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setText(text)
        self._colour = ""

    def show_text(self, text: str, colour: str = "") -> None:
        self.setText(one_line(text))
        if colour != self._colour:
            self._colour = colour
            self.setStyleSheet(f"color: {colour};" if colour else "")


class ElidedLabel(Label):
    """For text of any length: it gives way to its neighbours, and ends in an ellipsis."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def sizeHint(self) -> QSize:
        return super().sizeHint().boundedTo(QSize(self.window().width() // 4, self.maximumHeight()))

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.width() + 1
        )
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


def button(text: str, key: str = "", role: str = "") -> QPushButton:
    """A button that `key` presses too. It takes no focus from a click, so Space stays free."""
    made = QPushButton(text)
    made.setObjectName(role)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if key:
        made.setShortcut(key)
        made.setToolTip(f"Key: {key}")
    return made


def footer(controls: QHBoxLayout, message: Label) -> QHBoxLayout:
    """A window's last row, which always says what somnocast is not."""
    row = QHBoxLayout()
    row.addLayout(controls)
    row.addSpacing(8)
    row.addWidget(message, 1)
    row.addSpacing(16)
    row.addWidget(Label(DISCLAIMER, "muted"))
    return row
