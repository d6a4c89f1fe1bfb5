"""The flags of every command that reads a recording or a hypnogram."""

import argparse
from dataclasses import fields
from pathlib import Path

from ....stream.files.options import ReadOptions
from .ranges import positive_number


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    channels = parser.add_argument_group(
        "channels", "Chosen by label unless given. SEL is a label, an index from 0, or `none`."
    )
    channels.add_argument("--ecg", metavar="SEL", help="the ECG channel")
    channels.add_argument(
        "--eeg", metavar="SEL", help="the EEG channel, or a difference of two such as C3-M2"
    )
    text = parser.add_argument_group("text files", "Needed only when a message asks for one.")
    text.add_argument(
        "--columns",
        metavar="NAMES",
        type=lambda names: tuple(name.strip() for name in names.split(",")),
        help="what the columns hold, such as t_s,skip,rr_ms; also time, t_ms, rr_s, hr_bpm, "
        "ecg_mV, eeg_uV",
    )
    text.add_argument(
        "--sample-rate",
        dest="sample_rate_hz",
        metavar="HZ",
        type=positive_number,
        help="the rate of a signal whose file does not give it",
    )
    text.add_argument(
        "--date-order", choices=("dmy", "mdy", "ymd"), help="how to read a date like 01/02/03"
    )
    text.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark")
    text.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1250")


def add_hypnogram_arguments(parser: argparse.ArgumentParser, *, file: bool = True) -> None:
    """With `file` false there is no --hypnogram, for a command that finds hypnograms itself."""
    group = parser.add_argument_group("expert's hypnogram")
    if file:
        group.add_argument(
            "--hypnogram",
            metavar="FILE",
            type=Path,
            help="EDF+ annotations, WFDB .st, XML, a table, or one stage on each line",
        )
    group.add_argument(
        "--stage-codes",
        metavar="MAP",
        help="what its numbers or unusual labels mean, such as 0=W,1=N1,2=N2,3=N3,5=R,9=?",
    )
    group.add_argument(
        "--hypnogram-epoch",
        dest="hypnogram_epoch_s",
        metavar="S",
        type=positive_number,
        help="the seconds that each line stands for, if it has no times (default: 30)",
    )
    group.add_argument(
        "--hypnogram-offset",
        dest="hypnogram_offset_s",
        metavar="S",
        type=float,
        help="the second of the recording at which it starts, in place of its clock time",
    )


def read_options(args: argparse.Namespace) -> ReadOptions:
    given = {field.name: getattr(args, field.name, None) for field in fields(ReadOptions)}
    return ReadOptions(**given)
