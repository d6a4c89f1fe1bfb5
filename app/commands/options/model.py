"""The flags of every command that estimates stages and raises early warnings."""

import argparse
from pathlib import Path

from ....dsp.errors import InputError
from ....dsp.sleep.settings import HORIZONS_S, SENSITIVITIES, WarningSettings
from ....dsp.stages import TRANSITIONS

DEFAULTS = WarningSettings()


def add_forecasting_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "stages and early warnings",
        "By default a kind warns only on the inputs where it did well in validation.",
    )
    group.add_argument(
        "--model", metavar="FILE", type=Path, help="a model that `somnocast train` wrote"
    )
    add_warning_arguments(group)


def add_warning_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--horizon",
        type=int,
        choices=HORIZONS_S,
        help="in seconds: 600 warns of episodes that last, and 180 of every transition "
        "(default: 600)",
    )
    group.add_argument(
        "--sensitivity",
        choices=SENSITIVITIES,
        help="higher foresees more, with more false warnings (default: normal)",
    )
    for flag, purpose in (
        ("--warn", f"turn on {', '.join(TRANSITIONS)} or all"),
        ("--no-warn", "turn off a kind, or all"),
    ):
        group.add_argument(
            flag,
            metavar="KIND",
            action="append",
            default=[],
            choices=(*TRANSITIONS, "all"),
            help=f"{purpose}; may be repeated",
        )


def warning_settings(args: argparse.Namespace, base: WarningSettings = DEFAULTS) -> WarningSettings:
    """The flags overrule `base`, and a kind that is named overrules `all`."""
    if both := sorted(set(args.warn) & set(args.no_warn)):
        raise InputError(f"Both --warn and --no-warn name {both[0]}. Leave one of them out.")
    wanted = dict.fromkeys(base.on, True) | dict.fromkeys(base.off, False)
    if "all" in args.warn + args.no_warn:
        wanted = dict.fromkeys(TRANSITIONS, "all" in args.warn)
    wanted |= dict.fromkeys(args.warn, True) | dict.fromkeys(args.no_warn, False)
    return WarningSettings(
        args.sensitivity or base.sensitivity,
        on=tuple(kind for kind in TRANSITIONS if wanted.get(kind) is True),
        off=tuple(kind for kind in TRANSITIONS if wanted.get(kind) is False),
        horizon=args.horizon or base.horizon,
    )
