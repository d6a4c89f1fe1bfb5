"""Timing of functions and whole processes, and the rows that report it."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

SOMNOCAST = (sys.executable, "-m", "somnocast.app")
# A child's peak memory counts its parent's at the fork, so a small process starts the command.
LAUNCHER = """
import os, subprocess, sys, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Result:
    work: str
    ours: str
    peer: str = ""

    def __str__(self) -> str:
        return f"| {self.work} | {self.ours} | {self.peer} |"


HEADING = "| Work | somnocast | Beside |\n|---|---|---|"


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def versus(work: str, ours_s: float, peer: str, peer_s: float) -> Result:
    return Result(
        work, f"{duration(ours_s)}, {peer_s / ours_s:.1f}×", f"{peer}, {duration(peer_s)}"
    )


def best_of(rounds: int, *rivals: Callable[[], object]) -> list[float]:
    """Each rival's shortest time. They take turns, so that a busy moment hits them alike."""
    best = [float("inf")] * len(rivals)
    for _ in range(rounds + 1):
        for place, rival in enumerate(rivals):
            started = time.perf_counter()
            rival()
            best[place] = min(best[place], time.perf_counter() - started)
    return best


def run_process(
    command: Sequence[object], env: dict[str, str] | None = None
) -> tuple[float, float]:
    """Seconds from start to exit on one core, and the peak resident memory in MB."""

    def one_core() -> None:
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    done = subprocess.run(
        [sys.executable, "-c", LAUNCHER, *map(str, command)],
        env={**os.environ, **(env or {})},
        preexec_fn=one_core,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    wall_s, peak = map(float, done.stdout.split())
    return wall_s, peak / (1e6 if sys.platform == "darwin" else 1e3)
