"""The sound of a wake-up in a terminal: its bell, which is often muted, and the system's player."""

import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...gui.format.tones import PLAYERS, write_tone

LONGEST_S = 600.0
PAUSE_S = 2.0
HUNG_S = 10.0


class WakeSound:
    """Repeats from `start` until `stop`, or for `LONGEST_S` if nobody is there."""

    def __init__(self, bell: Callable[[], None]) -> None:
        self._bell = bell
        self._stopped = threading.Event()

    def start(self) -> None:
        self.stop()
        self._stopped = threading.Event()
        self._bell()
        threading.Thread(target=self._ring, args=(self._stopped,), name="wake-up").start()

    def stop(self) -> None:
        self._stopped.set()

    def _ring(self, stopped: threading.Event) -> None:
        until = time.monotonic() + LONGEST_S
        while time.monotonic() < until:
            with suppress(OSError, subprocess.TimeoutExpired):  # the bell is left
                _play()
            if stopped.wait(PAUSE_S):
                return
            self._bell()


def _play() -> None:
    """With the first player that works."""
    with tempfile.TemporaryDirectory(prefix="somnocast-") as folder:
        path = Path(folder, "wake_up.wav")
        write_tone(path, "wake_up")
        for player in (each for each in PLAYERS if shutil.which(each[0])):
            played = subprocess.run(
                [*player, path], stdin=subprocess.DEVNULL, capture_output=True, timeout=HUNG_S
            )
            if played.returncode == 0:
                return
