"""Whole commands, from start to exit, on one core."""

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from nights import edf_file
from stopwatch import SOMNOCAST, Result, duration, run_process, versus


def measure() -> Iterator[Result]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def analyze(path: Path, rounds: int) -> tuple[float, float]:
            command = [*SOMNOCAST, "analyze", path, "--out", folder / "out", "--force"]
            return min(run_process(command) for _ in range(rounds))

        night = edf_file(folder, 8)
        night_s, night_mb = analyze(night, 4)
        peer_s, _ = run_process([sys.executable, Path(__file__).with_name("peers.py"), night])
        work = "`somnocast analyze` on 8 h of ECG and EEG"
        yield versus(work, night_s, "NeuroKit2, SciPy and `emd`", peer_s)

        long_s, long_mb = analyze(edf_file(folder, 80), 1)
        times, memory = long_s / night_s, long_mb / night_mb
        yield Result(
            "An 80 h file against the 8 h one",
            f"{times:.1f}× the time, {memory:.2f}× the memory",
            f"8 h: {night_mb:.0f} MB",
        )

        help_s = max(
            min(run_process([*SOMNOCAST, *words, "--help"])[0] for _ in range(5))
            for words in ([], ["monitor"], ["analyze"], ["simulate"], ["view"], ["train"])
        )
        yield Result("`--help`, the slowest command's", duration(help_s))

        ready = "import somnocast.app.live.launch, somnocast.app.warmup as w; w.warm_up()"
        for work in ("First start, which compiles", "Warm start"):
            cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
            yield Result(work, duration(run_process([sys.executable, "-c", ready], cache)[0]))
