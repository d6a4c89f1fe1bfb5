"""Writes the report of a night that has closed."""

import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

LOOK_EVERY_S = 0.25


def write_report(session_path: Path, keep_alive: Callable[[], object]) -> str:
    """Puts it beside the session, and says how that went. `keep_alive` is called all along.

    Another process does it, as Matplotlib's 40 MB would stay with a monitor that goes on.
    """
    session_path = session_path.absolute()
    path = session_path.with_suffix(".html")
    command = [sys.executable, "-m", "somnocast.app", "report", str(session_path), f"--out={path}"]
    nothing = subprocess.DEVNULL
    try:
        child = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=subprocess.PIPE)
    except OSError as error:
        return f"Its report could not be written: {error}."
    while True:
        with suppress(subprocess.TimeoutExpired):
            _, complaint = child.communicate(timeout=LOOK_EVERY_S)
            break
        keep_alive()
    if child.returncode == 0:
        return f"Its report is {path}."
    cause = complaint.decode(errors="replace").strip().rpartition("\n")[2]
    return f"Its report could not be written. Try `somnocast report` on the session. {cause}"
