"""Runs a monitor without a window, under the control of signals and the keyboard."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from .monitor import Monitor
from .sinks import Listener
from .terminal import Terminal


def run_headless(make_monitor: Callable[[Listener], Monitor]) -> None:
    with closing(Terminal()) as terminal:
        monitor = make_monitor(terminal)
        handlers: dict[str, Any] = {
            "SIGINT": lambda *_: monitor.stop(),
            "SIGTERM": lambda *_: monitor.stop(),
            "SIGUSR1": lambda *_: monitor.acknowledge(),
            # A closed terminal must not end the night, nor a background job's read suspend it.
            "SIGHUP": signal.SIG_IGN,
            "SIGTTIN": signal.SIG_IGN,
        }
        for name, handler in handlers.items():
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), handler)
        if sys.stdin and sys.stdin.isatty():
            print(
                "Enter acknowledges alarms. Text and Enter adds a note. Ctrl-C stops.", flush=True
            )
            threading.Thread(target=_read_keys, args=(monitor,), name="keys", daemon=True).start()
        monitor.run()


def _read_keys(monitor: Monitor) -> None:
    with suppress(OSError):
        while line := os.read(sys.stdin.fileno(), 4096):
            text = line.decode(sys.stdin.encoding, "replace").strip()
            if not text:
                monitor.acknowledge()
            elif text.casefold() == "lights off":
                monitor.add_note("", "lights_off")
            else:
                monitor.add_note(text)
