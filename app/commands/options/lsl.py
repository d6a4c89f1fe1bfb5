"""The flags of every command that uses LSL."""

import argparse
import sys
from dataclasses import replace
from typing import get_args

from ....stream.lsl.config import configure
from ....stream.lsl.selectors import IntervalUnit, Selectors
from .ranges import positive_number


def add_network_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "LSL network", "Discovery stays on this machine. Your own lsl_api.cfg overrides all this."
    )
    group.add_argument("--lan", action="store_true", help="extend it to the local network")
    group.add_argument(
        "--peer",
        dest="peers",
        metavar="HOST",
        action="append",
        default=[],
        help="extend it to one host; may be repeated",
    )


def configure_network(args: argparse.Namespace) -> None:
    if remark := configure(args.lan, args.peers):
        print(remark, file=sys.stderr)


def add_correction_arguments(group: "argparse._ActionsContainer") -> None:
    for kind in ("ecg", "eeg"):
        group.add_argument(
            f"--{kind}-rate",
            dest=f"{kind}_rate_hz",
            metavar="HZ",
            type=positive_number,
            help=f"the {kind.upper()}'s true sample rate, if its stream declares a wrong one",
        )
    group.add_argument(
        "--rr-unit",
        choices=get_args(IntervalUnit),
        help="the unit of the RR intervals (default: found from the stream)",
    )


def corrected(selectors: Selectors, args: argparse.Namespace) -> Selectors:
    """`selectors` with the rates and the unit that the flags state."""
    given = {name: getattr(args, name) for name in ("ecg_rate_hz", "eeg_rate_hz", "rr_unit")}
    return replace(selectors, **{name: value for name, value in given.items() if value})
