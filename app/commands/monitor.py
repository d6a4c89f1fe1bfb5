"""Monitor one bed from its LSL streams, and record the night.

Without --ecg, --eeg, --rr or --hr, the channels are found by type and label. SEL is
STREAM[:CHANNEL], as `somnocast streams` prints it, or `none`. Streams may start later.
A restart on the same bed within 30 min continues the night. Ctrl-C stops.

examples:
  somnocast monitor
  somnocast monitor --ecg 'Polar H10' --eeg Muse:AF7 --bed 4 --mqtt mqtt://localhost
  somnocast monitor --config bed4.toml --headless
"""

import argparse
import math
from dataclasses import asdict, replace
from pathlib import Path

from ...dsp.kinds import HEART_KINDS
from ...stream.lsl.selectors import Selectors
from ..config.schema import NetworkSettings, Settings
from .options.lsl import add_network_arguments, configure_network
from .options.model import add_forecasting_arguments, warning_settings
from .options.mqtt import add_broker_arguments, mqtt_settings
from .options.ranges import positive_number

TIMED_RUN_WAIT_S = 60.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs = parser.add_argument_group("inputs")
    inputs.add_argument("--ecg", metavar="SEL", help="the ECG channel")
    inputs.add_argument("--eeg", metavar="SEL", help="the EEG channel, or two as STREAM:C3-M2")
    inputs.add_argument("--rr", metavar="SEL", help="RR intervals, in place of an ECG")
    inputs.add_argument("--hr", metavar="SEL", help="heart rate alone, in place of an ECG")
    parser.add_argument("--bed", metavar="ID", help="names the topics and files (default: bed1)")
    parser.add_argument("--config", metavar="FILE", type=Path, help="settings and alarms, in TOML")
    parser.add_argument("--headless", action="store_true", help="print lines; open no window")
    parser.add_argument(
        "--duration", metavar="S", type=positive_number, help="stop after S seconds of signal"
    )
    parser.add_argument(
        "--wait",
        metavar="S",
        type=positive_number,
        help="give up if no data comes in S seconds (default: never, or 60 with --duration)",
    )
    recording = parser.add_argument_group("recording")
    recording.add_argument(
        "--out", metavar="DIR", type=Path, help="the folder for sessions (default: sessions)"
    )
    recording.add_argument("--new", action="store_true", help="never continue an earlier night")
    recording.add_argument("--no-record", action="store_true", help="write no session")
    add_broker_arguments(parser)
    add_network_arguments(parser)
    add_forecasting_arguments(parser)


def run(args: argparse.Namespace) -> int:
    settings = _settings(args)
    args.lan, args.peers = settings.lsl.lan, settings.lsl.peers
    configure_network(args)

    from ..live.launch import start_monitor

    start_monitor(
        settings,
        headless=args.headless,
        duration_s=args.duration,
        wait_s=args.wait or (TIMED_RUN_WAIT_S if args.duration else math.inf),
    )
    return 0


def _settings(args: argparse.Namespace) -> Settings:
    """The file's settings, with the flags in their place."""
    from ..config.file import load_settings

    base = load_settings(args.config) if args.config else Settings()
    heart = {kind: getattr(args, kind) for kind in HEART_KINDS}
    # One heart input named here replaces whichever the file names.
    inputs = asdict(base.inputs) | (heart if any(heart.values()) else {})
    recording = replace(
        base.recording,
        enabled=not args.no_record and (base.recording.enabled or args.out is not None),
        folder=args.out or base.recording.folder,
        resume_within_min=0.0 if args.new else base.recording.resume_within_min,
    )
    return replace(
        base,
        bed=base.bed if args.bed is None else args.bed,
        model=args.model or base.model,
        inputs=Selectors(**inputs | {"eeg": args.eeg or base.inputs.eeg}),
        lsl=NetworkSettings(args.lan or base.lsl.lan, (*base.lsl.peers, *args.peers)),
        recording=recording,
        mqtt=mqtt_settings(args, base.mqtt),
        warnings=warning_settings(args, base.warnings),
    )
