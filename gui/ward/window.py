"""Every bed on a broker in one window, alarms first."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QRect, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QShortcut
from PySide6.QtWidgets import QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from ...dsp.records import AlarmState
from ..bed.banners import Banner, alarm_notice
from ..format.palette import PRIORITY_COLOURS
from ..format.wording import BROKER_STATES
from ..widgets.sound_button import SoundButton
from ..widgets.theme import ElidedLabel, Label, ScaledWindow, footer, scale_of
from .beds import Bed, Beds
from .tile import SMALLEST, BedTile, content_of

FRAME_MS = 50
TURNS = 10
LARGEST_ZOOM = 2.6
TALLEST = 1.5
"""A tile may be stretched this much in height, which goes to its hypnogram."""
OFFLINE_SOUND_S = 30.0
"""A monitor that has died cannot raise its own alarm, so the ward sounds one for this long."""
WAKE_UP_SOUND_S = 10.0
LINK_STATES = BROKER_STATES | {"lost": ("✕ NOT RECEIVING", PRIORITY_COLOURS["medium"])}
"""The broker may be there, and refuse the login or the subscription."""
NO_BEDS = "No beds yet. A bed appears when its monitor publishes to this broker."


@dataclass(frozen=True, slots=True)
class BrokerStatus:
    """The ward's connection. `ignored` counts malformed messages."""

    url: str
    state: str
    problem: str | None = None
    ignored: int = 0


Feed = Callable[[Beds, float], BrokerStatus]
"""Brings the beds up to date at a time of the monotonic clock, without waiting."""


class WardWindow(ScaledWindow):
    def __init__(self, feed: Feed, wall: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self.setWindowTitle("Ward – somnocast")
        self.beds = Beds()
        self.tiles: dict[str, BedTile] = {}
        self.counts, self.broker = Label(), Label()
        self.banner = Banner("Broker")
        self.message = ElidedLabel(role="muted")
        self.sound_button = SoundButton(wall)
        self._feed, self._wall = feed, wall
        self._clock = Label(role="clock")
        self._tile_area = QWidget()
        self._scroller = QScrollArea()
        self._arranged: tuple[list[str], QSize] | None = None
        self._turn = 0
        self._assemble()
        QShortcut("F11", self, self.toggle_full_screen)
        self.timer = QTimer(self)
        self.timer.timeout.connect(self.frame)
        self.timer.start(FRAME_MS)

    def frame(self) -> None:
        wall_s = self._wall()
        link = self._feed(self.beds, wall_s)
        beds = self.beds.in_order(wall_s)
        online = [bed for bed in beds if bed.online(wall_s)]
        alarms = [alarm for bed in online for alarm in bed.alarms]
        if any(
            not bed.online(wall_s) and wall_s - bed.heard_wall_s < OFFLINE_SOUND_S for bed in beds
        ):
            alarms.append(_own_alarm("A bed has gone offline."))
        if link.state == "lost":
            alarms.append(_own_alarm(f"No bed can be seen. {link.problem or ''}"))
            self.banner.show_notice(alarm_notice(alarms[-1:], None))
            self.banner.setFixedHeight(self.banner.needed_height())
        self.banner.setVisible(link.state == "lost")
        self.sound_button.sound_alarms(alarms)
        if any(bed.wake_up(wall_s, WAKE_UP_SOUND_S) for bed in online):
            self.sound_button.sound_wake_up()
        self._show_totals(link, beds, online)
        self._arrange([bed.name for bed in beds])
        self._draw_tiles(wall_s)

    def rescale(self, scale: float) -> None:
        gap = round(6 * scale)
        self._column.setContentsMargins(2 * gap, gap, 2 * gap, gap)
        self._header.setSpacing(3 * gap)
        self.sound_button.setFixedWidth(round(132 * scale))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.timer.stop()
        self.sound_button.speaker.close()

    def _assemble(self) -> None:
        self._header = QHBoxLayout()
        self._header.addWidget(Label("Ward", "title"))
        self._header.addWidget(self.counts, 1)
        self._header.addWidget(self.broker)
        self._header.addWidget(self._clock)
        self._scroller.setWidget(self._tile_area)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._empty = Label(NO_BEDS)
        controls = QHBoxLayout()
        controls.addWidget(self.sound_button)
        self._column = QVBoxLayout(self)
        self._column.addLayout(self._header)
        self._column.addWidget(self.banner)
        self._column.addWidget(self._empty)
        self._column.addWidget(self._scroller, 1)
        self._column.addLayout(footer(controls, self.message))
        self.banner.hide()

    def _show_totals(self, link: BrokerStatus, beds: list[Bed], online: list[Bed]) -> None:
        alarmed = sum(bool(bed.alarms) for bed in online)
        offline = len(beds) - len(online)
        self.counts.show_text(f"{len(online)} online · {alarmed} with alarms · {offline} offline")
        self.broker.show_text(*LINK_STATES[link.state])
        self._clock.show_text(time.strftime("%H:%M:%S"))
        ignored = f" · {link.ignored} malformed messages ignored" if link.ignored else ""
        self.message.show_text(f"{link.url} · alarms are acknowledged at the bedside{ignored}")
        self._empty.setVisible(not beds and link.state == "connected")

    def _arrange(self, names: list[str]) -> None:
        room = self._scroller.viewport().size()
        if self._arranged == (names, room):
            return
        self._arranged = names, room
        for name in self.tiles.keys() - set(names):
            self.tiles.pop(name).deleteLater()
        u = scale_of(self)
        gap = round(6 * u)
        columns, cell = _grid(len(names), room + QSize(gap, gap), SMALLEST * u + QSize(gap, gap))
        self._tile_area.resize(
            room.width(), max(math.ceil(len(names) / columns) * cell.height() - gap, 1)
        )
        for index, name in enumerate(names):
            if name not in self.tiles:
                self.tiles[name] = BedTile(self._tile_area)
                self.tiles[name].show()
            row, column = divmod(index, columns)
            place = QRect(column * cell.width(), row * cell.height(), cell.width(), cell.height())
            self.tiles[name].setGeometry(place.adjusted(0, 0, -gap, -gap))

    def _draw_tiles(self, wall_s: float) -> None:
        """In turns, so that no frame draws them all and none waits over half a second."""
        self._turn = (self._turn + 1) % TURNS
        for name, tile in list(self.tiles.items())[self._turn :: TURNS]:
            tile.show_content(content_of(self.beds.named(name), wall_s))


def _own_alarm(text: str) -> AlarmState:
    return AlarmState("ward", True, True, False, "medium", True, text, None)


def _grid(count: int, room: QSize, smallest: QSize) -> tuple[int, QSize]:
    """The columns and the cell that show `count` tiles largest. Too many for the room scroll."""

    def zoom(columns: int) -> float:
        rows = math.ceil(max(count, 1) / columns)
        fit = room.width() / columns / smallest.width(), room.height() / rows / smallest.height()
        return min(*fit, LARGEST_ZOOM)

    most = max(room.width() // smallest.width(), 1)
    columns = max(range(most, 0, -1), key=zoom)
    if zoom(columns) < 0.9:
        return most, QSize(room.width() // most, smallest.height())
    height = min(
        room.height() // math.ceil(max(count, 1) / columns),
        smallest.height() * zoom(columns) * TALLEST,
    )
    return columns, QSize(room.width() // columns, int(height))
