"""Write the morning report of a session or recording: one printable HTML file that needs
nothing else.

examples:
  somnocast report sessions/bed1-20260314-2251.somno --out night.html
  somnocast report night.edf --hypnogram night.xml --out night.html
"""

import argparse
from pathlib import Path

from ...dsp.errors import InputError
from ...stream.strings import printable
from .options.input import add_hypnogram_arguments, add_reading_arguments, read_options
from .options.model import add_forecasting_arguments, warning_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a session or a recording")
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
    page = render_report(night, args.file.name)
    with replacing(args.out) as file:
        file.write(page)
    for line in (*night.recording.remarks, f"Wrote {args.out}."):
        print(printable(line))
    return 0
