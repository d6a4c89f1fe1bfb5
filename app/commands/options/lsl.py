"""The flags of every command that uses LSL."""

import argparse
import sys

from ....stream.lsl.config import configure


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
