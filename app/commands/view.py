"""Review a session or a recording in the window.

Click on the night to see the raw signals there. Space plays and pauses, the
left and right arrows step by an epoch, and up and down set the speed.

  somnocast view night.somno
  somnocast view night.edf --hypnogram night.stages
"""

import argparse
from pathlib import Path

from ..desktop.windows import run_review
from .options.input import add_hypnogram_arguments, add_reading_arguments, read_options
from .options.model import add_forecasting_arguments, warning_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a session or a recording")
    add_reading_arguments(parser)
    add_hypnogram_arguments(parser)
    add_forecasting_arguments(parser)


def run(args: argparse.Namespace) -> int:
    run_review(
        args.file,
        read_options(args),
        model_path=args.model,
        warnings=warning_settings(args),
        hypnogram_path=args.hypnogram,
    )
    return 0
