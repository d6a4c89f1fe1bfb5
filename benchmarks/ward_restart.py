"""Thirty monitors on one machine, whose devices' program closes every outlet and starts again."""

import time
from collections.abc import Iterator

from bedside import ward
from stopwatch import Result, duration

BEDS = 30
SETTLING_S, OUTAGE_S, PATIENCE_S = 10, 3, 60


def measure() -> Iterator[Result]:
    with ward(BEDS) as (beds, _, listener, _):
        started = time.monotonic()

        def play() -> None:
            for bed in beds:
                bed.send_until(time.monotonic() - started)
            time.sleep(0.1)

        def lost() -> int:
            states = (listener.payloads(f"/{bed.name}/alarm/stream_lost") for bed in beds)
            return sum(bool(each) and each[-1]["active"] for each in states)

        while time.monotonic() < started + SETTLING_S:
            play()
        for bed in beds:
            del bed.outlet
        time.sleep(OUTAGE_S)
        alarmed, restarted = lost(), time.monotonic()
        for bed in beds:
            bed.open_outlet()
        while lost() and time.monotonic() < restarted + PATIENCE_S:
            play()
        yield Result(
            f"The outlets of {BEDS} beds restart, until a subscriber sees their alarms clear",
            f"{alarmed - lost()} of {alarmed} in {duration(time.monotonic() - restarted)}",
        )
