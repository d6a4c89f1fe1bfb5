"""Runs a monitor without a window, under the control of signals and the keyboard."""

import signal
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any

from ...stream.shell import typed_lines
from .monitor import Monitor, NoteKind
from .sinks import Listener
from .terminal import Terminal

KEYS = (
    "Enter acknowledges alarms. Text and Enter adds a note, or marks `lights off` or `lights on`. "
    "Ctrl-C stops."
)
MARKS: dict[str, NoteKind] = {"lights off": "lights_off", "lights on": "lights_on"}


def run_headless(make_monitor: Callable[[Listener], Monitor]) -> None:
    with closing(Terminal()) as terminal, ExitStack() as stack:
        monitor = make_monitor(terminal)

        def acknowledge() -> None:
            terminal.silence()
            monitor.acknowledge()

        handlers: dict[str, Any] = {
            "SIGINT": lambda *_: monitor.stop(),
            "SIGTERM": lambda *_: monitor.stop(),
            "SIGBREAK": lambda *_: monitor.stop(),
            "SIGUSR1": lambda *_: acknowledge(),
            # A closed terminal must not end the night, nor a background job's read suspend it.
            "SIGHUP": signal.SIG_IGN,
            "SIGTTIN": signal.SIG_IGN,
            "SIGTTOU": signal.SIG_IGN,
        }
        for name, handler in handlers.items():
            if number := getattr(signal, name, None):
                stack.callback(signal.signal, number, signal.signal(number, handler))
        if sys.stdin and sys.stdin.isatty():
            terminal.say(KEYS)
            keys = (monitor, terminal, acknowledge)
            threading.Thread(target=_read_keys, args=keys, name="keys", daemon=True).start()
        monitor.run()


def _read_keys(monitor: Monitor, terminal: Terminal, acknowledge: Callable[[], None]) -> None:
    with suppress(OSError):
        for text in typed_lines():
            word, status = " ".join(text.casefold().split()), terminal.status
            if not text:
                acknowledge()
            elif status and status.between_nights:
                terminal.say("No night is being recorded, so that is not kept.")
            elif word in MARKS:
                monitor.add_note("", MARKS[word])
            elif word in terminal.offers:
                monitor.accept_device(terminal.offers[word])
            else:
                monitor.add_note(text)
