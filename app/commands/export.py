"""Write what a monitor recorded as DIR/<stem>/, with beats.csv, epochs.csv, events.csv,
hypnogram.edf and summary.json as `analyze` writes them, and the raw signals as signals.edf (EDF+).

The tables hold what the monitor reported that night, with its alarms and notes. The session may
be from a monitor that was killed, or from one that is still recording.

example:
  somnocast export sessions/bed_2026-03-14_22-41-07.somno --out results
"""

import argparse
import sys
from itertools import chain
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION", help="a .somno file")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="where to write")


def run(args: argparse.Namespace) -> int:
    from ...dsp.records import Record
    from ...stream.results.tables import write_tables
    from ...stream.session.edf_export import write_edf
    from ...stream.session.reader import SessionReader
    from ...stream.strings import printable
    from ..offline.results import load_night
    from ..warmup import announce_compiling

    session = SessionReader(args.session)
    folder = args.out / args.session.stem
    announce_compiling()
    night = load_night(args.session)
    records = chain[Record](night.beats, night.epochs, night.events)
    write_tables(folder, records, lambda: night.summary, night.recording.start)
    remarks = write_edf(session, folder / "signals.edf")
    models = {run.versions.get("model") for run in session.runs()} - {None}
    if models and night.summary.content.get("model") not in models:
        remarks.append(
            "The monitor left no final summary, so summary.json was computed with the shipped "
            "model, not the night's. For that, run `analyze` on the session with --model."
        )
    for remark in remarks:
        print(remark, file=sys.stderr)
    print(printable(f"Wrote {folder}"))
    return 0
