"""Monitor one bed from its LSL streams, and record the night.

Without --ecg, --eeg, --rr or --hr, the channels are found by type and label. SEL is
STREAM[:CHANNEL], as `somnocast streams` prints it, or `none`. Streams may start later.
A restart on the same bed within 30 min continues the night. Ctrl-C stops.

examples:
  somnocast monitor
  somnocast monitor --ecg "Polar H10" --eeg Muse:AF7 --bed 4 --mqtt mqtt://localhost
  somnocast monitor --wake 06:30-07:00 --end 08:00 --every-night
  somnocast monitor --config bed4.toml --headless
"""

import argparse
import math
from dataclasses import asdict, replace
from pathlib import Path

from ...dsp.kinds import HEART_KINDS
from ...stream.lsl.selectors import Selectors
from ..config.schema import LslSettings, NightSettings, Settings
from .options.lsl import (
    add_correction_arguments,
    add_network_arguments,
    configure_network,
    corrected,
)
from .options.model import add_forecasting_arguments, warning_settings
from .options.mqtt import add_broker_arguments, mqtt_settings
from .options.ranges import positive_number
from .options.wake import add_wake_argument

TIMED_RUN_WAIT_S = 60.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs = parser.add_argument_group("inputs")
    inputs.add_argument("--ecg", metavar="SEL", help="the ECG channel")
    inputs.add_argument("--eeg", metavar="SEL", help="the EEG channel, or two as STREAM:C3-M2")
    inputs.add_argument("--rr", metavar="SEL", help="RR intervals, in place of an ECG")
    inputs.add_argument("--hr", metavar="SEL", help="heart rate alone, in place of an ECG")
    add_correction_arguments(inputs)
    inputs.add_argument("--markers", metavar="STREAM", help="log this LSL stream's markers")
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
    parser.add_argument(
        "--lsl-out", action="store_true", help="publish the epochs and events as LSL streams"
    )
    night = parser.add_argument_group(
        "the end of the night", "A night that closes by itself gets its report beside its session."
    )
    add_wake_argument(night)
    night.add_argument(
        "--end", metavar="TIME", help="close the night at 08:00, or +9:00 from its start"
    )
    night.add_argument(
        "--end-after-silence",
        metavar="MIN",
        type=positive_number,
        help="close the night after this many minutes with no usable signal",
    )
    night.add_argument(
        "--every-night",
        action="store_true",
        help="then wait for the next night (--end-after-silence is then 60 by default)",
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
    from ..config.validation import check_times_of_night

    base = load_settings(args.config) if args.config else Settings()
    heart = {kind: getattr(args, kind) for kind in HEART_KINDS}
    # One heart input named here replaces whichever the file names.
    inputs: dict = asdict(base.inputs) | (heart if any(heart.values()) else {})
    inputs["eeg"] = args.eeg or base.inputs.eeg
    recording = replace(
        base.recording,
        enabled=not args.no_record and (base.recording.enabled or args.out is not None),
        folder=args.out or base.recording.folder,
        resume_within_min=0.0 if args.new else base.recording.resume_within_min,
    )
    settings = replace(
        base,
        bed=base.bed if args.bed is None else args.bed,
        model=args.model or base.model,
        inputs=corrected(Selectors(**inputs), args),
        lsl=LslSettings(
            lan=args.lan or base.lsl.lan,
            peers=(*base.lsl.peers, *args.peers),
            out=args.lsl_out or base.lsl.out,
            markers=args.markers or base.lsl.markers,
        ),
        recording=recording,
        mqtt=mqtt_settings(args, base.mqtt),
        warnings=warning_settings(args, base.warnings),
        wake=base.wake if args.wake is None else args.wake,
        night=NightSettings(
            base.night.end if args.end is None else args.end,
            args.end_after_silence or base.night.end_after_silence_min,
            args.every_night or base.night.repeat,
        ),
    )
    check_times_of_night(settings)
    return settings
