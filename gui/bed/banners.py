"""The two banners under the tiles: alarms on the left, news of the sleep on the right.

They keep their row when empty, so that the night stays put. An alarm is a filled bar with a
triangle; a warning is an outline with a diamond.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...dsp.records import AlarmState, Event
from ..format import wording
from ..format.clock import Clock, duration_text
from ..format.palette import (
    BACKGROUND,
    EPISODE_COLOURS,
    FAINT,
    MUTED,
    PANEL,
    PRIORITY_COLOURS,
    TEXT,
    WAKE_UP_COLOUR,
    WARNING,
)
from ..format.wording import joined, plain_tip
from ..widgets.drawing import (
    Symbol,
    blend,
    draw_panel,
    draw_symbol,
    draw_text,
    text_width,
    two_lines,
)
from ..widgets.theme import scale_of
from .forecast import Forecast
from .snapshot import Snapshot

BANNER_HEIGHT = 58
LINE_HEIGHT = 15
MARGINS = (48, 10)
TITLE_PX = 18
SMALLEST_TITLE_PX = 13
DETAIL_PX = 12
HEADING_PX = 10
PRIORITY_MARKS = {"high": "!!!", "medium": "!!", "low": "!"}


@dataclass(frozen=True, slots=True)
class Notice:
    """A `title` in large type, with a small `heading` above it and the `detail` below."""

    title: str
    detail: str = ""
    symbol: Symbol = "none"
    colour: str = FAINT
    fill: str = PANEL
    border: str = ""
    title_colour: str = MUTED
    detail_colour: str = MUTED
    heading: str = ""

    @property
    def lines(self) -> tuple[str, str, str]:
        return self.heading, self.title, self.detail

    def needed_width(self, u: float) -> float:
        """The width in which the title and the detail can be read whole."""
        title = text_width(self.title, TITLE_PX * u, True)
        return max(title, text_width(self.detail, DETAIL_PX * u)) + (sum(MARGINS) + 4) * u


def plain_notice(title: str, detail: str) -> Notice:
    return Notice(title, detail, "info", TEXT, title_colour=TEXT)


def alarm_notice(alarms: Sequence[AlarmState], clock: Clock | None, *, lit: bool = True) -> Notice:
    """The most urgent of `alarms`, with the rest named above it. `lit` alternates to flash."""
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
        parts.append(f"{len(others)} more: " + "; ".join(_split(o.text)[0] for o in others))
    fill, (title, remedy) = blend(colour, PANEL, 0.14), _split(alarm.text)
    outline = Notice(title, remedy, "alarm", colour, fill, colour, TEXT, TEXT, joined(*parts))
    if alarm.acknowledged:
        return outline
    return _filled(
        outline, colour if lit or alarm.priority != "high" else blend(colour, PANEL, 0.72)
    )


def calm_notice(snapshot: Snapshot) -> Notice:
    """The alarm banner with no alarm. Knowing nothing must not look like calm."""
    if snapshot.in_review:
        return Notice("No alarm at this moment")
    return Notice("No alarms" if snapshot.qualities else "Waiting for a signal")


def quiet_notice(snapshot: Snapshot) -> Notice:
    """The other banner with no news, or the reason why the heart has none to give."""
    if flag := snapshot.heart_flag():
        return plain_notice(*wording.HEART_FLAGS[flag])
    stage = snapshot.stage()
    return Notice("No forecast" if stage is None or stage.confidence.stale else "No early warning")


def forecast_notice(forecast: Forecast, clock: Clock | None) -> Notice:
    event, lead_s = forecast.event, forecast.lead_s
    if event.type == "onset":
        detail = joined(
            f"Began at {clock.text(event.onset_s)}" if clock and event.onset_s is not None else "",
            f"foreseen {duration_text(lead_s)} ahead" if lead_s else "",
        )
        colour = EPISODE_COLOURS.get(event.kind, TEXT)
        heading = joined("ONSET", wording.onset_record(event))
        title = wording.onset_title(event)
        return Notice(title, detail, "onset", colour, PANEL, "", colour, TEXT, heading)
    if lead_s is None:
        title, evidence = wording.warning_title(event), event.evidence or ""
        raised = f" at {clock.text(event.t_s)}" if clock else ""
        heading = joined(f"EARLY WARNING{raised}", wording.warning_record(event))
        fill = blend(WARNING, PANEL, 0.1)
        return Notice(title, evidence, "warning", WARNING, fill, WARNING, WARNING, TEXT, heading)
    detail = f"Warned {duration_text(lead_s)} before the estimated stage changed"
    title = f"Came true: {wording.warning_subject(event)}"
    return Notice(title, detail, "tick", WARNING, title_colour=TEXT)


def wake_up_notice(wake_up: Event) -> Notice:
    return _filled(
        Notice(wording.WAKE_UP, wording.wake_up_reason(wake_up), "wake_up"), WAKE_UP_COLOUR
    )


def _filled(notice: Notice, fill: str) -> Notice:
    ink = BACKGROUND
    return replace(notice, fill=fill, colour=ink, title_colour=ink, detail_colour=ink)


def _split(alarm_text: str) -> tuple[str, str]:
    """An alarm's text is what happened, then what to do. Two inputs may share a remedy."""
    cause, _, remedy = alarm_text.partition(". ")
    return cause, " ".join(dict.fromkeys(re.split(r"(?<=\.) ", remedy)))


class Banner(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.notice = Notice("")

    def show_notice(self, notice: Notice) -> None:
        if notice != self.notice:
            self.notice = notice
            self.setAccessibleDescription(joined(*notice.lines))
            self.setToolTip(plain_tip(notice.lines))
            self.update()

    def needed_height(self) -> int:
        """More than usual when the detail takes a second line."""
        return round(
            (BANNER_HEIGHT + LINE_HEIGHT * (len(self.detail_lines()) - 1)) * scale_of(self)
        )

    def detail_lines(self) -> tuple[str, ...]:
        u = scale_of(self)
        return two_lines(
            self.notice.detail, int(self.width() - sum(MARGINS) * u), round(DETAIL_PX * u)
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        notice, u = self.notice, scale_of(self)
        left, width = MARGINS[0] * u, self.width() - sum(MARGINS) * u
        with QPainter(self) as painter:
            draw_panel(painter, QRectF(self.rect()), notice.fill, notice.border)
            mark = QRectF(11 * u, self.height() / 2 - 13 * u, 26 * u, 26 * u)
            draw_symbol(painter, mark, notice.symbol, notice.colour, notice.fill)
            if notice.symbol == "none":
                line = QRectF(left, 0, width, self.height())
                draw_text(painter, line, notice.title, 15 * u, notice.title_colour)
                return
            roomy = self.height() >= self.needed_height()
            details = self.detail_lines() if roomy and notice.detail else (notice.detail,)
            below = LINE_HEIGHT * len(details) * bool(notice.detail)
            top = (self.height() + (13 * bool(notice.heading) - 23 - below) * u) / 2
            heading = QRectF(left, top - 12 * u, width, 13 * u)
            draw_text(painter, heading, notice.heading, HEADING_PX * u, notice.detail_colour)
            size_px = _fitted(notice.title, width, TITLE_PX * u, SMALLEST_TITLE_PX * u, True)
            title = QRectF(left, top, width, 23 * u)
            draw_text(painter, title, notice.title, size_px, notice.title_colour, bold=True)
            for row, text in enumerate(details):
                size_px = _fitted(text, width, DETAIL_PX * u, HEADING_PX * u, False)
                detail = QRectF(left, top + (22 + LINE_HEIGHT * row) * u, width, 16 * u)
                draw_text(painter, detail, text, size_px, notice.detail_colour)


def _fitted(text: str, width: float, largest_px: float, smallest_px: float, bold: bool) -> int:
    """The largest type between the two in which the text is whole."""
    sizes_px = range(round(largest_px), round(smallest_px), -1)
    return next((px for px in sizes_px if text_width(text, px, bold) <= width), round(smallest_px))
