"""Play a recording or a session as LSL streams, one for the heart and one for the EEG.

Playing starts when a program subscribes, and no sample is lost at any speed, so the monitor gives
the rows that `analyze` gives. The streams are called "replay" unless you give --name.

examples:
  somnocast replay night.edf
  somnocast replay night.edf --speed 60 --name bed2 --eeg C3-M2
  somnocast replay night.edf --device polar --dropout 120:10 --only heart
"""

import argparse
from pathlib import Path

from ...stream.strings import printable
from .options.input import add_reading_arguments, read_options
from .options.playback import add_playing_arguments, play


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="any file that `analyze` takes")
    add_playing_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ...stream.files.registry import open_recording

    recording = open_recording(args.file, read_options(args))
    for remark in recording.remarks:
        print(printable(remark))
    return play(recording, args)
