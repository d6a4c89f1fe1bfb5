"""Make a synthetic night of ECG and EEG, whose stages, beats and arousals are known.

It plays as two LSL streams called "synthetic", from the moment a program subscribes. With --to
it becomes an EDF file instead, with its truth beside it: FILE.stages, which --hypnogram reads,
and FILE.truth.json. It shows that things work, never how accurate they are.

examples:
  somnocast simulate --speed 20
  somnocast simulate --device muse --device polar --lead-off 300:60 --only heart
  somnocast simulate --hours 8 --seed 3 --cardiac-lead 120 --to night.edf
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...dsp.errors import InputError
from ...stream.strings import printable
from .options.playback import add_playing_arguments, play, progress_bar, read_faults
from .options.ranges import positive_number

if TYPE_CHECKING:
    from ...simulators.sleeper import Sleeper


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--hours", type=positive_number, default=8.0, metavar="H", help="how long (default: 8)"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="the same seed gives the same night"
    )
    parser.add_argument(
        "--cardiac-lead",
        type=float,
        default=90.0,
        metavar="S",
        help="the heart changes stage this long before the EEG, or after if negative (default: 90)",
    )
    for kind in ("ecg", "eeg"):
        parser.add_argument(
            f"--{kind}-rate", type=positive_number, default=256.0, metavar="HZ", help="default: 256"
        )
    parser.add_argument("--to", type=Path, metavar="FILE.edf", help="write a file, not streams")
    add_playing_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ...simulators.sleeper import Sleeper

    hours = round(min(args.hours, 1e6) * 3600) / 3600  # EDF holds whole seconds
    sleeper = Sleeper(hours, args.seed, args.cardiac_lead, args.ecg_rate, args.eeg_rate)
    return _write(sleeper, args) if args.to else play(sleeper.recording(), args)


def _write(sleeper: "Sleeper", args: argparse.Namespace) -> int:
    from ...simulators.playback.faults import NO_FAULTS
    from ...simulators.sleeper.edf_export import write_night

    if args.to.suffix.lower() != ".edf":
        raise InputError(f"{args.to} does not end in .edf. Give --to a name like night.edf.")
    faults = read_faults(args)
    if args.devices or replace(faults, lead_off=(), mains=(), movement=(), only=None) != NO_FAULTS:
        raise InputError(
            "A file can hold --lead-off, --mains and --movement, but the other faults and --device "
            "happen to streams. Leave them out here, and give them to `somnocast replay`."
        )
    _refuse_to_replace_a_recording(args.to)
    settings = {"hours": args.hours, "seed": args.seed, "cardiac_lead_s": args.cardiac_lead}
    with progress_bar(sleeper.recording().duration_s) as on_progress:
        night, stages, truth = write_night(sleeper, args.to, faults, settings, on_progress)
    print(printable(f"Wrote a synthetic night to {night}, and its truth to {stages} and {truth}."))
    return 0


def _refuse_to_replace_a_recording(path: Path) -> None:
    """A night cannot be recorded twice; a synthetic one can, and has its truth beside it."""
    if path.is_file() and path.stat().st_size and not path.with_suffix(".truth.json").exists():
        raise InputError(
            f"{path} exists, and may be a real recording. Delete it, or give --to another name."
        )
