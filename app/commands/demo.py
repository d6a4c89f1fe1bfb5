"""Watch a synthetic sleeper: its ECG and EEG go over real LSL into the monitor, and from there to
the window and to a broker on this machine. The night is an ordinary one: asleep within a
quarter of an hour, which takes about a minute at the default speed.

examples:
  somnocast demo
  somnocast demo --headless --speed 60 --duration 1800
"""

import argparse
import os
import threading
from pathlib import Path

from ...stream.lsl.selectors import Selectors
from ...stream.mqtt.settings import EMBEDDED, MqttSettings
from ..config.schema import RecordingSettings, Settings
from .options.ranges import positive_number

NIGHT_S = 8 * 3600.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--headless", action="store_true", help="print lines; open no window")
    parser.add_argument(
        "--speed",
        metavar="X",
        type=positive_number,
        default=10.0,
        help="times faster than real time (default: 10)",
    )
    parser.add_argument(
        "--duration",
        metavar="S",
        type=positive_number,
        default=NIGHT_S,
        help="stop after S seconds of signal (default: 8 h)",
    )
    parser.add_argument("--out", metavar="DIR", type=Path, help="also record a session in DIR")


def run(args: argparse.Namespace) -> int:
    from ...stream.lsl.config import configure

    configure()  # first, as it gives the remedy for a missing liblsl

    from ...simulators.playback.player import Player
    from ...simulators.sleeper import Sleeper
    from ..live.launch import start_monitor

    name = f"demo-{os.getpid()}"
    # It plays on past the end, so that the monitor never finds its stream lost.
    night = Sleeper(hours=args.duration / 3600 + 0.05).recording()
    settings = Settings(
        bed="demo",
        inputs=Selectors(ecg=name, eeg=name),
        recording=RecordingSettings(args.out is not None, args.out or Path(), resume_within_min=0),
        mqtt=MqttSettings(EMBEDDED),
    )
    stop = threading.Event()
    sleeper = threading.Thread(target=Player(night, args.speed, name).run, args=(stop,))
    sleeper.start()
    try:
        start_monitor(settings, headless=args.headless, duration_s=args.duration)
    finally:
        stop.set()
        sleeper.join()
    return 0
