"""Runs the windows for the commands. Qt is imported only once a window is really wanted."""

import gc
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ...dsp.stages import EPISODE_HORIZON_S
from ...stream.strings import printable
from .qt import has_display, on_interrupt, start_qt

if TYPE_CHECKING:
    from PySide6.QtWidgets import QWidget

    from ...gui.bed.inbox import Item
    from ...gui.review.window import Review
    from ...stream.lsl.selectors import Selectors
    from ...stream.mqtt.settings import MqttSettings
    from ..offline.results import NightResults

__all__ = ["choose_source", "has_display", "review_of", "run_bedside", "run_review", "run_ward"]

Listener = Callable[[Sequence["Item"]], None]


class Monitoring(Protocol):
    def run(self) -> object: ...
    def stop(self) -> None: ...
    def acknowledge(self, kind: str) -> None: ...
    def add_note(self, text: str, kind: Any) -> None: ...
    def accept_device(self, offer_id: str) -> None: ...


def run_bedside(
    make_monitor: Callable[[Listener], Monitoring], horizon_s: int = EPISODE_HORIZON_S
) -> None:
    """Runs the monitor in a thread behind its window until either ends, and raises its errors."""
    start_qt()
    from ...gui.bed.bedside import BedsideWindow

    window = BedsideWindow()
    window.state.history.set_horizon(horizon_s)
    monitor = make_monitor(window.inbox.post)
    window.acknowledged.connect(lambda kind: monitor.acknowledge(kind))
    window.noted.connect(lambda text, kind: monitor.add_note(text, kind))
    window.device_accepted.connect(lambda offer_id: monitor.accept_device(offer_id))
    window.message_received.connect(_print)
    with ThreadPoolExecutor(1, "monitor") as thread:
        running = thread.submit(monitor.run)
        try:
            _show(window, window.close_unasked, until=running)
        finally:
            monitor.stop()
    for message in window.inbox.take_messages():  # since the last frame, such as the report's name
        _print(message)
    _discard(window)
    running.result()


def choose_source(selectors: "Selectors") -> "Selectors | Path | None":
    """The streams that the user chose, a recording to review, or None if they cancelled."""
    start_qt()
    from ...gui.start.dialog import StartDialog
    from ...stream.channels.selection import NONE
    from ...stream.lsl.survey import Preview, candidates

    dialog = StartDialog(candidates, Preview)
    _show(dialog, dialog.reject)
    accepted, path, chosen = dialog.result(), dialog.path, dialog.chosen
    _discard(dialog)
    if not accepted:
        return None
    # A modality that the user left out must not be filled from another sleeper's stream.
    inputs: dict[str, Any] = {"ecg": NONE, "eeg": NONE, **chosen}
    return path or replace(selectors, **inputs)


def run_review(path: Path, *options: Any, **named_options: Any) -> None:
    """Opens a session or recording. The options are those of `night.load_night`."""
    start_qt()
    from ...gui.widgets.progress import ProgressDialog
    from ...stream.files import limits

    limits.check_file(path, limits.MAX_SIGNAL_BYTES)
    dialog = ProgressDialog(path.name)
    share, abandoned = 0.0, False

    def note_progress(done: float) -> None:
        nonlocal share
        share = done
        if abandoned:
            raise KeyboardInterrupt

    def load() -> "NightResults":
        from ..offline.results import load_night
        from ..warmup import announce_compiling

        announce_compiling()
        return load_night(path, *options, on_progress=note_progress, **named_options)

    with ThreadPoolExecutor(1, "analysis") as thread:
        loading = thread.submit(load)
        _show(dialog, dialog.close, until=loading, each_look=lambda: dialog.show_share(share))
        abandoned = not loading.done()
    _discard(dialog)
    if not abandoned:
        from ...gui.review.window import ReviewWindow

        window = ReviewWindow(review_of(loading.result(), path.name))
        _show(window, window.close)
        _discard(window)


def review_of(night: "NightResults", name: str) -> "Review":
    from ...gui.review.window import Review

    recording = night.recording
    return Review(
        name,
        recording.channels,
        recording.duration_s,
        recording.start,
        recording.read,
        night.beats,
        night.epochs,
        night.events,
        night.summary,
        night.hypnogram,
        recording.synthetic,
        recording.remarks,
        night.aasm_hypnogram,
    )


def run_ward(settings: "MqttSettings") -> None:
    from ...stream.mqtt.subscriber import Subscriber

    with Subscriber(settings) as subscriber:
        start_qt()
        from ...gui.ward.window import WardWindow
        from .ward_feed import feed_ward

        window = WardWindow(partial(feed_ward, subscriber))
        _show(window, window.close)
        _discard(window)


def _print(message: str) -> None:
    try:
        print(printable(message), flush=True)
    except OSError:
        # The terminal has been closed. What is still buffered would fail again at the exit.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _show(
    window: "QWidget",
    close: Callable[[], object],
    *,
    until: Future[Any] | None = None,
    each_look: Callable[[], object] = lambda: None,
) -> None:
    """Shows a window until the user closes it, `until` is done, or Ctrl-C or SIGTERM comes."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop, timer = QEventLoop(), QTimer()

    def look() -> None:
        each_look()
        if interrupted() or (until is not None and until.done()):
            close()
        if not window.isVisible():
            loop.quit()

    timer.timeout.connect(look)
    timer.start(50)
    with on_interrupt() as interrupted:
        window.show()
        loop.exec()
    timer.stop()


def _discard(window: "QWidget") -> None:
    """Frees a window here and now: the collector might otherwise do it in another thread."""
    from shiboken6 import delete

    delete(window)
    gc.collect()
