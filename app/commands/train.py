"""Fit sleep models to recordings with hypnograms, and print their cross-validation by subject.

The hypnogram of night.edf lies beside it, as night.stages, night.st, night.xml, or
night-hypnogram with any extension. Each recording counts as its own subject unless --subject or
--subjects says otherwise: do say so, or the figures will flatter the model.

  somnocast train nights/ --subject '^(p\\d+)_' --out lab.npz
  somnocast analyze tonight.edf --model lab.npz --out results
"""

import argparse
import re
from pathlib import Path

from ...dsp.errors import InputError
from .options.input import add_hypnogram_arguments, add_reading_arguments, read_options
from .options.model import add_warning_arguments, warning_settings
from .options.ranges import positive_integer, positive_number

MAX_EFFORT = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", metavar="PATH", nargs="+", type=Path, help="recordings, or folders of them"
    )
    parser.add_argument(
        "--unstaged",
        metavar="PATH",
        nargs="+",
        action="extend",
        type=Path,
        default=[],
        help="hearts recorded round the clock, with no hypnogram: day and time in bed are their "
        "weak labels",
    )
    parser.add_argument(
        "--out", metavar="FILE.npz", type=Path, required=True, help="where to write the model"
    )
    parser.add_argument(
        "--results",
        metavar="DIR",
        type=Path,
        help="also write each recording's cross-validated tables, as `analyze` lays them out",
    )
    subjects = parser.add_mutually_exclusive_group()
    subjects.add_argument(
        "--subject", metavar="REGEX", help="finds the subject in a file's stem: its first group"
    )
    subjects.add_argument(
        "--subjects", metavar="FILE", type=Path, help="a table of `recording,subject` rows"
    )
    parser.add_argument("--name", default="own", help="starts the model's version (default: own)")
    parser.add_argument(
        "--folds", metavar="N", type=positive_integer, default=5, help="(default: 5)"
    )
    parser.add_argument(
        "--effort",
        metavar="X",
        type=positive_number,
        default=1.0,
        help="scales the time spent on fitting; 0.1 gives a first look (default: 1)",
    )
    parser.add_argument(
        "--seed", metavar="N", type=positive_integer, default=1, help="(default: 1)"
    )
    add_warning_arguments(
        parser.add_argument_group("warnings to score", "These change the figures, not the model.")
    )
    add_reading_arguments(parser)
    add_hypnogram_arguments(parser, file=False)


def run(args: argparse.Namespace) -> int:
    if args.folds < 2:
        raise InputError("One fold leaves nobody to validate on. Give --folds 2 or more.")
    if args.effort > MAX_EFFORT:
        raise InputError(f"--effort {args.effort:g} is too much. Give at most {MAX_EFFORT}.")
    if not re.fullmatch(r"[\w.-]{1,60}", args.name):
        raise InputError("--name takes up to 60 letters, digits, dots and dashes, like lab-2027.")
    settings = warning_settings(args)

    from ..training.data.corpus import find_entries
    from ..training.evaluate.cross_validation import Plan
    from ..training.run import run_training, say

    entries = find_entries(args.paths, args.subject, args.subjects, say, args.unstaged)
    if args.subject is None and args.subjects is None:
        say("Each recording counts as its own subject. If some share one, give --subject.")
    plan = Plan(args.name, args.folds, args.effort, args.seed)
    run_training(entries, read_options(args), plan, settings, args.out, args.results)
    return 0
