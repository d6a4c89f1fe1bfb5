"""Runs benchmarks and prints their table. Use a machine that is doing nothing else."""

import argparse
import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from stopwatch import HEADING

USUAL = ("kernels", "commands", "live", "frames")
LONG = ("alarm_delay", "soak", "ward", "ward_restart")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=USUAL, help=f"of {', '.join(USUAL + LONG)}")
    parts = parser.parse_args().parts
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[variable] = "1"
    # The tests' private Mosquitto serves here too.
    sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))

    libraries = ("numpy", "scipy", "numba", "sleepecg", "neurokit2", "emd")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in libraries), end="\n\n")
    print(HEADING)
    for part in parts:
        for result in import_module(part).measure():
            print(result, flush=True)


if __name__ == "__main__":
    main()
