"""Starts Qt, or says what the machine lacks for it. Qt itself would abort the process."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...dsp.errors import InputError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

LIBRARIES = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon0 libxkbcommon-x11-0 "
    "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-image0 libxcb-randr0 "
    "libxcb-render-util0 libxcb-shape0 libxcb-xkb1"
)
WITHOUT_WINDOW = "`monitor --headless`, `demo --headless`, `analyze` and `report` need no window."
PROBE = "from PySide6.QtGui import QGuiApplication; QGuiApplication([])"
DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def has_display() -> bool:
    """Whether the environment offers somewhere to show a window."""
    return sys.platform in ("darwin", "win32") or any(map(os.environ.get, DISPLAY_VARIABLES))


def start_qt() -> "QApplication":
    if not has_display():
        raise InputError(
            "There is no display to show a window on. Run this on a desktop, or over `ssh -X`. "
            + WITHOUT_WINDOW
        )
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise InputError(_missing_library(error)) from error
    from ...gui.widgets.theme import apply_dark_style

    application = QApplication.instance()
    if not isinstance(application, QApplication):
        if sys.platform == "linux" and os.environ.get("QT_QPA_PLATFORM") != "offscreen":
            _probe_display()
        application = QApplication(["somnocast"])
        application.setQuitOnLastWindowClosed(False)
        apply_dark_style(application)
    return application


@contextmanager
def on_interrupt() -> Iterator[Callable[[], bool]]:
    """Tells whether Ctrl-C or SIGTERM has come. An exception would be lost in Qt's event loop.

    Closing the terminal that a window was started from does not close the window.
    """
    caught: list[int] = []
    handlers: dict[int, Any] = dict.fromkeys(
        (signal.SIGINT, signal.SIGTERM), lambda n, _: caught.append(n)
    )
    if hasattr(signal, "SIGHUP"):
        handlers[signal.SIGHUP] = signal.SIG_IGN
    before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        yield lambda: bool(caught)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _probe_display() -> None:
    """Lets a child process be the one that aborts, then finds out why it did."""
    from PySide6.QtCore import QLibraryInfo

    if subprocess.run([sys.executable, "-c", PROBE], capture_output=True).returncode == 0:
        return
    plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
    try:
        # Qt blames libxcb-cursor whichever library is missing; the loader names the right one.
        ctypes.CDLL(str(plugins / "platforms" / "libqxcb.so"))
    except OSError as error:
        raise InputError(_missing_library(error)) from error
    given = ", ".join(f"{n}={os.environ[n]}" for n in DISPLAY_VARIABLES if os.environ.get(n))
    raise InputError(
        f"The display does not answer ({given}). Check that setting, or run this on a desktop. "
        + WITHOUT_WINDOW
    )


def _missing_library(error: Exception) -> str:
    return (
        f"The window needs a system library that cannot be loaded ({error}). On Debian or Ubuntu "
        f"run `sudo apt install {LIBRARIES}`. {WITHOUT_WINDOW}"
    )
