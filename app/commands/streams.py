"""List the LSL streams, and the channels that `somnocast monitor` would choose among them.

Give the monitor's selectors to see what they would choose. SEL is STREAM[:CHANNEL], or `none`.

examples:
  somnocast streams
  somnocast streams --peer 192.168.1.20
  somnocast streams --eeg Muse:AF7
"""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...stream.shell import quote
from ...stream.strings import printable
from .options.lsl import add_network_arguments, configure_network
from .options.ranges import positive_number

if TYPE_CHECKING:
    from ...stream.lsl.stream_info import Stream

_INPUTS = {"ecg": "ECG", "rr": "RR intervals", "hr": "heart rate", "eeg": "EEG"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for kind, name in _INPUTS.items():
        parser.add_argument(f"--{kind}", metavar="SEL", help=f"where to take the {name} from")
    parser.add_argument(
        "--wait", type=positive_number, default=1.5, metavar="S", help="how long to look"
    )
    add_network_arguments(parser)


def run(args: argparse.Namespace) -> int:
    configure_network(args)
    from ...stream.lsl.binding import Matcher
    from ...stream.lsl.claims import Claims
    from ...stream.lsl.config import configured_scope
    from ...stream.lsl.resolver import NO_STREAM_REMEDY
    from ...stream.lsl.survey import Selectors, survey

    matcher = Matcher(Selectors(**{kind: getattr(args, kind) for kind in _INPUTS}))
    streams, troubles = survey(args.wait)
    for trouble in troubles:
        print(trouble)
    if not streams:
        print(f"No LSL stream found. {NO_STREAM_REMEDY}")
        return 0
    claims = Claims(configured_scope().session_id)
    taken = {stream.uid for stream in streams if claims.is_taken(stream)}
    for stream in streams:
        print(_describe(stream, streams, stream.uid in taken), end="\n\n")
    decision = matcher.decide(streams, taken=taken)
    if decision.problems:
        print("The monitor would not start:")
    elif decision.picks:
        print("The monitor would take:")
    else:
        print("The monitor would take none. Name a channel: --ecg or --eeg STREAM:CHANNEL.")
    chosen = [] if decision.problems else [pick.remark for pick in decision.picks.values()]
    for line in (*decision.problems, *chosen, *decision.remarks):
        print(f"  {line}")
    return 0


def _describe(stream: "Stream", streams: Sequence["Stream"], taken: bool) -> str:
    from ...stream.lsl.selectors import unique_name

    facts = [
        f"type {stream.type or 'unknown'}",
        f"{stream.rate_hz:g} Hz" if stream.rate_hz else "irregular rate",
        f"on {stream.host}",
        *(["synthetic"] if stream.synthetic else []),
        *([] if stream.numeric else ["text"]),
        *(["in use by a monitor"] if taken else []),
    ]
    lines = [f"{stream.title} ({printable(', '.join(facts))})"]
    name = unique_name(stream, streams)
    if name != stream.title or (name := printable(stream.device_id or name)) != stream.title:
        lines.append(f"  also known as {quote(name)}")
    for index, signal in enumerate(stream.signals):
        label, unit = printable(signal.label)[:64] or "(no label)", printable(signal.unit)[:32]
        lines.append(f"  {index:>3}  {label:<16} {unit}".rstrip())
    return "\n".join(lines)
