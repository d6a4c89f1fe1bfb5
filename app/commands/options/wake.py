"""The flag that asks for a wake-up."""

import argparse

from ....dsp.sleep.wake_window import WakeWindow


def add_wake_argument(parser: argparse.ArgumentParser | argparse._ArgumentGroup) -> None:
    parser.add_argument(
        "--wake",
        metavar="FROM-TO",
        help="wake the sleeper at a moment of light sleep in this window, or else at its end: "
        "06:30-07:00 by the clock, or +6:30-7:00 from the start",
    )


def wake_window(args: argparse.Namespace) -> WakeWindow | None:
    return None if args.wake is None else WakeWindow.from_text(args.wake)
