"""What `replay` and `simulate` share: their flags, and playing to the end in a terminal."""

import argparse
import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ....stream.strings import printable
from .lsl import add_network_arguments, configure_network
from .ranges import positive_number

if TYPE_CHECKING:
    from ....simulators.playback.faults import Faults, Span
    from ....stream.files.recording import Recording

DEVICE_NAMES = ("muse", "openbci", "polar", "polar-raw", "polar-rr", "opensignals", "liveamp")
_SPAN_FLAGS = {
    "lead-off": ("lead_off", "an electrode is off, and the signal flat"),
    "mains": ("mains", "50 Hz hum"),
    "movement": ("movement", "movement artefacts"),
    "dropout": ("dropouts", "samples are lost, while the stream stays open"),
    "freeze": ("freezes", "nothing is sent, and then the backlog at once"),
    "restart": ("restarts", "the stream closes, and then a new one opens"),
}


def add_playing_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--speed", type=positive_number, default=1.0, metavar="X", help="times real time"
    )
    parser.add_argument("--name", type=_stream_name, help="what to call the streams")
    parser.add_argument(
        "--no-wait", action="store_true", help="start at once, not at the first subscriber"
    )
    faults = parser.add_argument_group(
        "faults",
        "SPAN is START:LENGTH or START:LENGTH:EVERY, in seconds of signal; its flags may be\n"
        "repeated. So may --device, which imitates a device's streams and their habits.",
    )
    faults.add_argument(
        "--device",
        dest="devices",
        action="append",
        default=[],
        choices=DEVICE_NAMES,
        metavar="NAME",
        help=", ".join(DEVICE_NAMES),
    )
    for flag, (dest, effect) in _SPAN_FLAGS.items():
        faults.add_argument(
            f"--{flag}",
            dest=dest,
            action="append",
            default=[],
            type=_span,
            metavar="SPAN",
            help=effect,
        )
    faults.add_argument(
        "--bursts", type=_between(0.01, 10), metavar="S", help="send S seconds with one stamp"
    )
    faults.add_argument(
        "--jitter", type=_between(0, 1000), metavar="MS", help="mean random delay of the stamps"
    )
    faults.add_argument(
        "--drift",
        type=_between(-10, 8),
        metavar="PERCENT",
        help="the first stream's sample clock runs this much fast, or slow if negative",
    )
    faults.add_argument(
        "--step-back", action="store_true", help="every 10 s, some stamps are a second early"
    )
    faults.add_argument("--unix-time", action="store_true", help="stamp with Unix time")
    faults.add_argument(
        "--clock-reset", type=positive_number, metavar="S", help="the stamps start anew at second S"
    )
    faults.add_argument("--only", choices=("heart", "brain"), help="spare the other stream")
    add_network_arguments(parser)


def read_faults(args: argparse.Namespace) -> "Faults":
    from ....simulators.playback.faults import Faults

    return Faults(
        **{dest: tuple(getattr(args, dest)) for dest, _ in _SPAN_FLAGS.values()},
        drift=(args.drift or 0.0) / 100,
        burst_s=args.bursts or 0.0,
        jitter_s=(args.jitter or 0.0) / 1000,
        step_back=args.step_back,
        unix_time=args.unix_time,
        clock_reset_s=args.clock_reset,
        only=args.only,
    )


def play(recording: "Recording", args: argparse.Namespace) -> int:
    """Plays to the end, or until Ctrl-C, which is a normal way to stop."""
    configure_network(args)
    from ....simulators.playback.player import Player

    player = Player(
        recording, args.speed, args.name, read_faults(args), args.devices, not args.no_wait
    )
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    for device in player.devices:
        rate = f"{device.rate_hz:g} Hz" if device.rate_hz else "irregular"
        kinds = " and ".join(sorted(map(str.upper, device.kinds)))
        print(f"LSL stream {printable(device.name)}: {kinds}, {rate}.")
    if player.speed < args.speed:
        print(f"LSL would drop samples at --speed {args.speed:g}, so it is {player.speed:.0f}.")
    if not args.no_wait:
        print("Waiting for a subscriber, such as `somnocast monitor`. Ctrl-C stops.")
    sys.stdout.flush()
    with progress_bar(recording.duration_s) as on_progress:
        player.run(stop, on_progress)
    print(f"Played {min(player.t_s, recording.duration_s):.0f} of {recording.duration_s:.0f} s.")
    return 0


@contextmanager
def progress_bar(duration_s: float) -> Iterator[Callable[[float], object]]:
    """Yields a function that takes the second reached. Only a terminal shows the bar."""
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {n:.0f} of {total:.0f} s"
    with tqdm(total=duration_s, bar_format=layout, disable=None, leave=False) as bar:
        yield lambda t_s: bar.update(t_s - bar.n)


def _stream_name(text: str) -> str:
    # liblsl puts a name between apostrophes in its queries, and does not escape it.
    if not (0 < len(text) <= 100 and text == printable(text)) or "'" in text or text == "none":
        raise argparse.ArgumentTypeError(
            f"{text!r} cannot name a stream; use up to 100 printable characters, without ' or "
            "outer spaces, and not `none`"
        )
    return text


def _between(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= float(text) <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not between {low:g} and {high:g}")
        return float(text)

    return number


def _span(text: str) -> "Span":
    from ....simulators.playback.faults import Span

    try:
        start_s, length_s, *every_s = map(float, text.split(":"))
    except ValueError:
        start_s, length_s, every_s = math.nan, math.nan, []
    repeats_well = not every_s or (len(every_s) == 1 and length_s < every_s[0] < math.inf)
    if not (0 <= start_s < math.inf and 0 < length_s < math.inf and repeats_well):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a span; give seconds as START:LENGTH, such as 60:10, or as "
            "START:LENGTH:EVERY with EVERY above LENGTH"
        )
    return Span(start_s, length_s, *every_s)
