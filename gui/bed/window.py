"""The window of one bed. The bedside and the review each feed it, and add their own controls."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import (
    QHBoxLayout,
    QSplitter,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from ...dsp.chunks import Channel
from ...dsp.kinds import MODALITIES
from ...dsp.records import Summary
from ..format.clock import Clock
from ..widgets.theme import ElidedLabel, Label, ScaledWindow, footer, scale_of
from .banners import (
    BANNER_HEIGHT,
    Banner,
    Notice,
    alarm_notice,
    calm_notice,
    forecast_notice,
    quiet_notice,
    wake_up_notice,
)
from .event_log import EventLog
from .heart_brain import HeartBrain
from .history import History
from .hypnogram_strips import ExpertStages
from .night_chart import NightChart
from .snapshot import Snapshot
from .tiles import Tiles
from .traces import GAIN_STEP, Trace, is_traced

FRAME_MS = 40
BANNER_SHARES = 20
LEAST_NEWS_SHARES = 5
TABS = ("Night", "Heart–brain", "Log")


class BedWindow(ScaledWindow):
    """`wall` is the monotonic clock, in seconds."""

    def __init__(
        self,
        history: History,
        expert: ExpertStages | None = None,
        wall: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__()
        self.wall = wall
        self.title = ElidedLabel("somnocast", "title")
        self.synthetic = Label("SYNTHETIC", "badge")
        self.clock_label = Label(role="clock")
        self.message = ElidedLabel(role="muted")
        self.tabs = QTabBar()
        self.tiles = Tiles()
        self.alarm_banner = Banner("Alarms")
        self.warning_banner = Banner("Early warning")
        self.chart = NightChart(history, expert)
        self.heart_brain = HeartBrain()
        self.log = EventLog(history)
        self.traces: dict[str, Trace] = {}
        self.states, self.controls = QHBoxLayout(), QHBoxLayout()
        self.alarm_controls, self.news_controls = QHBoxLayout(), QHBoxLayout()
        self._channels: Mapping[str, Channel] = {}
        self._page_went_last = False
        self._pages = QStackedWidget()
        self._trace_row, self._notice_row = QWidget(), QWidget()
        self._assemble()
        QShortcut("F11", self, self.toggle_full_screen)
        for key, factor in (("+", GAIN_STEP), ("=", GAIN_STEP), ("-", 1 / GAIN_STEP), ("0", None)):
            QShortcut(key, self, partial(self._zoom_traces, factor))
        self.timer = QTimer(self)
        self.timer.timeout.connect(self.frame)
        self.timer.start(FRAME_MS)

    def frame(self) -> None:
        raise NotImplementedError

    def draw_traces(self) -> bool:
        """Brings the traces up to date, and says whether that took any drawing."""
        raise NotImplementedError

    def set_name(self, name: str, synthetic: bool) -> None:
        self.title.show_text(name)
        self.synthetic.setVisible(synthetic)
        self.setWindowTitle(f"{self.title.text()}{' (synthetic)' * synthetic} – somnocast")

    def set_channels(self, channels: Mapping[str, Channel]) -> None:
        """Fits the window to its "heart" and "brain" inputs."""
        if channels == self._channels:
            return
        self._channels = dict(channels)
        self.tiles.set_channels(self._channels)
        self.chart.set_kinds([channel.kind for channel in channels.values()])
        for trace in self.traces.values():
            trace.hide()
            trace.deleteLater()
        drawable = [channels[modality] for modality in MODALITIES if modality in channels]
        self.traces = {
            each.kind: Trace(each, len(channels) == 1) for each in drawable if is_traced(each)
        }
        for trace in self.traces.values():
            self._trace_layout.addWidget(trace, 1)
        self._turn_to(self.tabs.currentIndex())
        self._share_height()

    def show_snapshot(self, snapshot: Snapshot, clock: Clock, summary: Summary | None) -> None:
        self.clock_label.show_text(self.clock_text(snapshot, clock))
        self.tiles.show_snapshot(snapshot)
        self._show_notices(self.alarm_notice(snapshot, clock), self.news_notice(snapshot, clock))
        # The traces and the page each take much of a frame, so when both have work they take turns.
        if self._page_went_last and self.draw_traces():
            self._page_went_last = False
            return
        self._page_went_last = self._advance_page(snapshot, clock, summary)
        if not self._page_went_last:
            self.draw_traces()

    def clock_text(self, snapshot: Snapshot, clock: Clock) -> str:
        return clock.text(snapshot.t_s, seconds=True)

    def alarm_notice(self, snapshot: Snapshot, clock: Clock) -> Notice:
        if snapshot.alarms:
            return alarm_notice(snapshot.alarms, clock, lit=self.wall() % 1.0 < 0.6)
        return calm_notice(snapshot)

    def news_notice(self, snapshot: Snapshot, clock: Clock) -> Notice:
        if snapshot.wake_up:
            return wake_up_notice(snapshot.wake_up)
        forecast = snapshot.forecast()
        return forecast_notice(forecast, clock) if forecast else quiet_notice(snapshot)

    def rescale(self, scale: float) -> None:
        gap = round(6 * scale)
        self._column.setContentsMargins(2 * gap, gap, 2 * gap, gap)
        for layout in (self._column, self._trace_layout, self._notice_layout, self.controls):
            layout.setSpacing(gap)
        self.states.setSpacing(3 * gap)
        self._header.setSpacing(2 * gap)
        self._splitter.setHandleWidth(gap)
        self._notice_row.setFixedHeight(round(BANNER_HEIGHT * scale))
        self.tiles.rescale(scale)
        self.log.rescale(scale)
        self._share_height()

    def _advance_page(self, snapshot: Snapshot, clock: Clock, summary: Summary | None) -> bool:
        page = self._pages.currentWidget()
        if page is self.chart:
            return self.chart.advance(clock, snapshot.t_s)
        if page is self.heart_brain:
            return self.heart_brain.advance(summary)
        return self.log.advance(clock)

    def _show_notices(self, alarm: Notice, news: Notice) -> None:
        """The banners share their row equally unless one needs more. An alarm's need goes first."""
        self.alarm_banner.show_notice(alarm)
        self.warning_banner.show_notice(news)
        self._notice_row.setFixedHeight(self.alarm_banner.needed_height())
        u = scale_of(self)
        share_px = max(self.alarm_banner.width() + self.warning_banner.width(), 1) / BANNER_SHARES
        left, right = (math.ceil(notice.needed_width(u) / share_px) for notice in (alarm, news))
        left = max(left, min(BANNER_SHARES // 2, BANNER_SHARES - right))
        left = min(left, BANNER_SHARES - LEAST_NEWS_SHARES)
        self._notice_layout.setStretchFactor(self.alarm_banner, left)
        self._notice_layout.setStretchFactor(self.warning_banner, BANNER_SHARES - left)

    def _zoom_traces(self, factor: float | None) -> None:
        for trace in self.traces.values():
            trace.zoom(factor)

    def _share_height(self) -> None:
        """The raw signals get more room when the night has few strips."""
        share = 22 if len(self.chart.strips) > 5 else 30
        self._splitter.setSizes([100 * (100 - share), 100 * share])

    def _assemble(self) -> None:
        self.synthetic.hide()
        self.tabs.setDrawBase(False)
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for index, page in enumerate((self.chart, self.heart_brain, self.log)):
            self._pages.addWidget(page)
            self.tabs.addTab(TABS[index])
            self.tabs.setTabToolTip(index, f"Key: {index + 1}")
            QShortcut(str(index + 1), self, partial(self.tabs.setCurrentIndex, index))
        self.tabs.currentChanged.connect(self._turn_to)

        self._header = QHBoxLayout()
        for widget in (self.title, self.synthetic, self.tabs):
            self._header.addWidget(widget)
        self._header.addStretch()
        self._header.addLayout(self.states)
        self._header.addWidget(self.clock_label)

        self._notice_layout = QHBoxLayout(self._notice_row)
        self._notice_layout.addWidget(self.alarm_banner, 1)
        self._notice_layout.addLayout(self.alarm_controls)
        self._notice_layout.addWidget(self.warning_banner, 1)
        self._notice_layout.addLayout(self.news_controls)
        self._trace_layout = QHBoxLayout(self._trace_row)
        for layout in (self._notice_layout, self._trace_layout):
            layout.setContentsMargins(0, 0, 0, 0)

        self._splitter = QSplitter(Qt.Orientation.Vertical)
        self._splitter.setChildrenCollapsible(False)
        self._splitter.addWidget(self._pages)
        self._splitter.addWidget(self._trace_row)
        self._trace_row.hide()

        self._column = QVBoxLayout(self)
        self._column.addLayout(self._header)
        self._column.addWidget(self.tiles)
        self._column.addWidget(self._notice_row)
        self._column.addWidget(self._splitter, 1)
        self._column.addLayout(footer(self.controls, self.message))

    def _turn_to(self, index: int) -> None:
        self._pages.setCurrentIndex(index)
        self._trace_row.setVisible(bool(self.traces) and index != TABS.index("Heart–brain"))
