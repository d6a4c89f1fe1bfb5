"""A live monitor after seven hours: its delay, its cost at real speed, and its restart."""

import json
import random
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from bedside import Bed, epochs_heard, ward
from mosquitto import Listener
from nights import RATE_HZ
from stopwatch import Result, duration

EPOCHS_AN_HOUR = 120
EIGHTH_HOUR = range(7 * EPOCHS_AN_HOUR, 8 * EPOCHS_AN_HOUR)
BEDS = 3
ROUNDS = 3  # with BEDS, nine nights: 1,080 epochs of an eighth hour
STRIDE_EPOCHS = 10
LAST_PIECE_S = 0.1
STEADY_S = 90


def measure() -> Iterator[Result]:
    latencies_s: list[float] = []
    for round_ in range(ROUNDS):
        with ward(BEDS) as (beds, _, listener, _):
            _fast_forward(beds, listener, EIGHTH_HOUR.start)
            latencies_s += _latencies_s(beds, listener, random.Random(round_))
            if round_ < ROUNDS - 1:
                continue
            yield Result(
                "An epoch's last sample to an MQTT subscriber, 99th percentile of "
                f"{len(latencies_s):,} epochs in the eighth hour",
                duration(float(np.percentile(latencies_s, 99))),
                f"Median {duration(float(np.median(latencies_s)))}, "
                f"slowest {duration(max(latencies_s))}",
            )
            for bed in beds[1:]:
                bed.close()
            yield _cost(beds[0])
            yield _restart(beds[0], listener)


def _fast_forward(beds: Sequence[Bed], listener: Listener, epochs: int) -> None:
    for count in range(STRIDE_EPOCHS, epochs + 1, STRIDE_EPOCHS):
        for bed in beds:
            bed.send_until(30 * count)
        for bed in beds:
            _await_epoch(listener, bed, count - 1)


def _latencies_s(beds: Sequence[Bed], listener: Listener, pauses: random.Random) -> list[float]:
    """Most of an epoch is sent at once. Its last 100 ms follow alone, as a device sends them."""
    sent_at: list[dict[int, float]] = [{} for _ in beds]
    for epoch in EIGHTH_HOUR:
        for bed in beds:
            bed.send_until(30 * (epoch + 1) - LAST_PIECE_S)
        time.sleep(0.25)  # for the monitors to catch up, as they have at real speed
        for bed, times in zip(beds, sent_at, strict=True):
            time.sleep(pauses.uniform(0.03, 0.08))
            times[epoch] = time.monotonic()
            bed.send_until(30 * (epoch + 1))
            _await_epoch(listener, bed, epoch)
    heard_at = [epochs_heard(listener, bed) for bed in beds]
    pairs = zip(heard_at, sent_at, strict=True)
    return [heard[epoch] - sent[epoch] for heard, sent in pairs for epoch in EIGHTH_HOUR]


def _cost(bed: Bed) -> Result:
    _play_in_real_time(bed, lambda played_s: played_s >= 5)
    before_s = bed.cpu_s()
    _play_in_real_time(bed, lambda played_s: played_s >= STEADY_S)
    return Result(
        "A headless monitor at real speed, in its ninth hour",
        f"{(bed.cpu_s() - before_s) / STEADY_S:.2%} of a core, {bed.memory_mb():.0f} MB",
    )


def _restart(bed: Bed, listener: Listener) -> Result:
    """The alarms watch the heart rate of `vitals`, so they work once that has a value again."""
    bed.monitor.kill()
    bed.monitor.wait()
    time.sleep(0.2)
    first, started = len(listener.heard), time.monotonic()
    bed.start_monitor()

    def has_a_rate(played_s: float) -> bool:
        if played_s > 60:
            raise RuntimeError("The restarted monitor gave no heart rate.")
        vitals = (each for each in listener.heard[first:] if each.topic.endswith("/vitals"))
        return any(json.loads(each.payload)["hr_bpm"] for each in vitals)

    _play_in_real_time(bed, has_a_rate)
    return Result(
        "Continuing an 8 h night after a kill, until a subscriber has the heart rate again",
        duration(time.monotonic() - started),
    )


def _await_epoch(listener: Listener, bed: Bed, epoch: int) -> None:
    """Looks from the newest message back, so as not to hold up the listener's thread."""
    deadline, ending = time.monotonic() + 60, f"/{bed.name}/epoch"
    while time.monotonic() < deadline:
        time.sleep(0.02)
        last = next(
            (each for each in reversed(listener.heard) if each.topic.endswith(ending)), None
        )
        if last and json.loads(last.payload)["epoch"] >= epoch:
            return
    raise RuntimeError(f"Epoch {epoch} never came.")


def _play_in_real_time(bed: Bed, is_enough: Callable[[float], bool]) -> None:
    started, from_s = time.monotonic(), bed.sent / RATE_HZ
    while not is_enough(played_s := time.monotonic() - started):
        bed.send_until(from_s + played_s)
        time.sleep(0.1)
