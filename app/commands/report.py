"""Write the morning report of a session or recording: one printable HTML file that needs
nothing else. A folder of sessions gives one page of trends across its nights.

examples:
  somnocast report sessions/bed1-20260314-2251.somno --out night.html
  somnocast report night.edf --hypnogram night.xml --out night.html
  somnocast report sessions --out week.html
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from ...dsp.errors import InputError
from ...dsp.sleep.settings import WarningSettings
from ...stream.files.options import AUTOMATIC
from ...stream.strings import printable
from .options.input import add_hypnogram_arguments, add_reading_arguments, read_options
from .options.model import add_forecasting_arguments, warning_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a session, a recording, or a folder of sessions"
    )
    parser.add_argument(
        "--out", required=True, type=Path, metavar="FILE.html", help="the report to write"
    )
    add_reading_arguments(parser)
    add_hypnogram_arguments(parser)
    add_forecasting_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{args.out} is no HTML file. Give --out a name that ends in .html.")

    from ...stream.results.atomic_write import replacing

    page, remarks = _nights_page(args) if args.file.is_dir() else _night_page(args)
    with replacing(args.out) as file:
        file.write(page)
    for line in (*remarks, f"Wrote {args.out}."):
        print(printable(line))
    return 0


def _night_page(args: argparse.Namespace) -> tuple[str, Sequence[str]]:
    from ..offline.results import load_night
    from ..report.page import render_report
    from ..warmup import announce_compiling

    announce_compiling()
    night = load_night(
        args.file,
        read_options(args),
        model_path=args.model,
        warnings=warning_settings(args),
        hypnogram_path=args.hypnogram,
    )
    return render_report(night, args.file.name), night.recording.remarks


def _nights_page(args: argparse.Namespace) -> tuple[str, Sequence[str]]:
    as_recorded = read_options(args) == AUTOMATIC and warning_settings(args) == WarningSettings()
    if args.model or args.hypnogram or not as_recorded:
        raise InputError(
            f"{args.file} is a folder, and its trends show the nights as the monitor recorded "
            "them. Give only --out, or name one session."
        )

    from ..report.nights import read_nights
    from ..report.nights_page import render_nights

    nights, left_out = read_nights(args.file)
    return render_nights(nights, left_out, args.file.resolve().name), left_out
