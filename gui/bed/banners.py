"""The two banners under the tiles: alarms on the left, early warnings on the right.

They keep their row when empty, so that the night never moves. An alarm is a filled bar with a
triangle; a warning is an outline with a diamond.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...dsp.records import AlarmState
from ...dsp.stages import TRANSITION_LABELS
from ..format.clock import Clock, duration_text
from ..format.palette import BACKGROUND, FAINT, MUTED, PANEL, PRIORITY_COLOURS, TEXT, WARNING
from ..format.wording import plain_tip, warning_grounds, warning_title
from ..widgets.drawing import Symbol, blend, draw_panel, draw_symbol, draw_text, text_width
from .snapshot import Forecast, Snapshot

BANNER_HEIGHT = 46
PRIORITY_MARKS = {"high": "!!!", "medium": "!!", "low": "!"}


@dataclass(frozen=True, slots=True)
class Notice:
    title: str
    detail: str = ""
    symbol: Symbol = "none"
    colour: str = FAINT
    fill: str = PANEL
    border: str = ""
    title_colour: str = MUTED
    detail_colour: str = MUTED


def alarm_notice(alarms: Sequence[AlarmState], clock: Clock | None, *, lit: bool = True) -> Notice:
    """The most urgent of `alarms`, with the rest named beneath it. `lit` alternates to flash."""
    alarm, *others = alarms
    colour = PRIORITY_COLOURS[alarm.priority]
    parts = [f"ALARM {PRIORITY_MARKS[alarm.priority]} {alarm.priority}"]
    if clock is not None and alarm.since_s is not None:
        parts.append(f"since {clock.text(alarm.since_s)}")
    if alarm.acknowledged:
        parts.append("acknowledged")
    elif not alarm.present:
        parts.append("has ended")
    if others:
        parts.append(f"{len(others)} more: " + "; ".join(other.text for other in others))
    # An alarm's text is what happened, then what to do: the first must fit in large type.
    title, _, remedy = alarm.text.partition(". ")
    detail = " · ".join([*parts, remedy] if remedy else parts)
    outline = Notice(title, detail, "alarm", colour, blend(colour, PANEL, 0.14), colour, TEXT, TEXT)
    if alarm.acknowledged:
        return outline
    fill = colour if lit or alarm.priority != "high" else blend(colour, PANEL, 0.72)
    ink = BACKGROUND
    return replace(outline, fill=fill, colour=ink, title_colour=ink, detail_colour=ink)


def idle_notices(snapshot: Snapshot) -> tuple[Notice, Notice]:
    """The two banners when there is nothing to report. Knowing nothing must not look like calm."""
    stage = snapshot.stage()
    forecasting = stage is not None and not stage.confidence.stale
    alarms = "No alarms" if snapshot.qualities else "Waiting for a signal"
    return (
        Notice("No alarm at this moment" if snapshot.in_review else alarms),
        Notice("No early warning" if forecasting else "No forecast"),
    )


def forecast_notice(forecast: Forecast, clock: Clock) -> Notice:
    warning = forecast.warning
    if forecast.lead_s is None:
        title = warning_title(warning)
        detail = " · ".join(filter(None, ("EARLY WARNING", warning_grounds(warning))))
        fill = blend(WARNING, PANEL, 0.1)
        return Notice(title, detail, "warning", WARNING, fill, WARNING, WARNING, TEXT)
    title = f"Came true: {TRANSITION_LABELS[warning.kind]}"
    detail = (
        f"Warned at {clock.text(warning.t_s)}, {duration_text(forecast.lead_s)} before the "
        "estimated stage changed"
    )
    return Notice(title, detail, "tick", WARNING, title_colour=TEXT)


class Banner(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.notice = Notice("")

    def show_notice(self, notice: Notice) -> None:
        if notice != self.notice:
            self.notice = notice
            self.setAccessibleDescription(f"{notice.title}. {notice.detail}")
            self.setToolTip(plain_tip((notice.title, notice.detail)))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        notice, u = self.notice, self.height() / BANNER_HEIGHT
        left, width = 48 * u, self.width() - 58 * u
        with QPainter(self) as painter:
            draw_panel(painter, QRectF(self.rect()), notice.fill, notice.border)
            mark = QRectF(11 * u, 10 * u, 26 * u, 26 * u)
            draw_symbol(painter, mark, notice.symbol, notice.colour, notice.fill)
            if not notice.detail:
                line = QRectF(left, 0, width, self.height())
                draw_text(painter, line, notice.title, 15 * u, notice.title_colour)
                return
            fit = 0.96 * width / max(text_width(notice.title, 18 * u, True), 1.0)
            size_px = 18 * u * min(max(fit, 0.72), 1.0)
            title = QRectF(left, 4 * u, width, 23 * u)
            draw_text(painter, title, notice.title, size_px, notice.title_colour, bold=True)
            detail = QRectF(left, 26 * u, width, 15 * u)
            draw_text(painter, detail, notice.detail, 11 * u, notice.detail_colour)
