"""The `somnocast` command."""

import argparse
import errno
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..dsp.errors import InputError
from ..stream.strings import printable
from .environment import prepare_process

COMMANDS = {
    "demo": "watch a synthetic sleeper, end to end, with nothing to set up",
    "connect": "send a strap's, headband's or board's signal as an LSL stream",
    "streams": "list the LSL streams, and the channels that would be chosen",
    "monitor": "monitor and record one bed, live",
    "replay": "play a recording as LSL streams",
    "simulate": "make a synthetic night, as LSL streams or as a file with its truth",
    "analyze": "run the engine over recordings, and write tables",
    "export": "write a session as tables and an EDF+ file",
    "report": "write the morning report as one HTML file",
    "view": "review a session or recording in the window",
    "ward": "show every bed on an MQTT broker",
    "train": "fit sleep models to recordings with hypnograms",
}

EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """The parser, with the options of `command` alone, so that no other command is imported."""
    parser = argparse.ArgumentParser(
        prog="somnocast",
        description="A live sleep monitor for ECG and EEG. A research tool, not a medical device.",
        epilog="Start with `somnocast demo`. Each command has its own --help.",
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        subparser = commands.add_parser(
            name, help=purpose, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if name == command:
            module = import_module(f".commands.{name}", __package__)
            subparser.description = module.__doc__
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader of our output, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_INTERRUPTED


def _run(words: list[str]) -> int:
    prepare_process()
    parser = build_parser(words[0] if words else None)
    args = parser.parse_args(words)
    if args.version:
        print("somnocast", import_module("importlib.metadata").version("somnocast"))
        return 0
    if args.command is None:
        parser.print_help()
        return EXIT_BAD_INPUT
    try:
        return int(args.run(args))
    except InputError as error:
        problem = str(error)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        disk = f"The disk that holds {error.filename}" if error.filename else "A disk"
        problem = f"{disk} is full. Free some space, and run the command again."
    message = "\n  ".join(map(printable, problem.split("\n")))
    print(f"somnocast {args.command}: {message}", file=sys.stderr)
    return EXIT_BAD_INPUT
