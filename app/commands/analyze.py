"""Run the engine over recordings, and write DIR/<stem>/ for each, with beats.csv, epochs.csv,
events.csv, hypnogram.edf and summary.json. Several nights also give DIR/cohort.csv and
DIR/cohort.json.

Nights that are already finished are skipped. A bad file does not stop the others: it is named,
and the exit status is 2.

examples:
  somnocast analyze night.edf --out results
  somnocast analyze night.edf --eeg C3-M2 --hypnogram night.xml --out results
  somnocast analyze study/ --hypnogram "{stem}.stages" --jobs 8 --out results
"""

import argparse
import gc
from pathlib import Path
from typing import TYPE_CHECKING

from .options.input import add_hypnogram_arguments, add_reading_arguments, read_options
from .options.model import add_forecasting_arguments, warning_settings
from .options.ranges import positive_integer
from .options.wake import add_wake_argument, wake_window

if TYPE_CHECKING:
    from ..offline.analysis import AnalysisOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="a recording, or a folder of them"
    )
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="where to write")
    parser.add_argument("--force", action="store_true", help="redo nights that are finished")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs",
        type=positive_integer,
        metavar="N",
        help="nights to analyse at once (default: one for each core, at most 8)",
    )
    where.add_argument("--dask", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add_analysis_arguments(parser)


def add_analysis_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags that bear on one night's results."""
    add_reading_arguments(parser)
    add_hypnogram_arguments(parser)
    add_forecasting_arguments(parser)
    add_wake_argument(parser)


def analysis_options(args: argparse.Namespace) -> "AnalysisOptions":
    from ..offline.analysis import AnalysisOptions

    return AnalysisOptions(
        read_options(args), args.model, warning_settings(args), args.hypnogram, wake_window(args)
    )


def run(args: argparse.Namespace) -> int:
    # Loading numba makes so many objects that the usual threshold spends 0.15 s on collections.
    gc.set_threshold(100_000)
    from ..batch.jobs import plan
    from ..batch.running import run_batch

    jobs = plan(args.files, args.out, analysis_options(args))
    cohort = len(jobs) > 1 or any(path.is_dir() for path in args.files)
    run_batch(jobs, cohort=cohort, force=args.force, processes=args.jobs, cluster=args.dask)
    return 0
