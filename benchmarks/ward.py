"""Fifty monitor processes at real speed through one Mosquitto. It needs about 10 GB of memory."""

import random
import time
from collections.abc import Iterator

import numpy as np
import psutil
from bedside import epochs_heard, ward
from stopwatch import Result, duration

BEDS = 50
SETTLING_S, MEASURED_S = 30, 150


def measure() -> Iterator[Result]:
    with ward(BEDS) as (beds, broker, listener, _):
        # Real beds do not share their epochs' ends.
        heads_s = random.Random(0).sample(range(300), BEDS)
        sent_at: list[dict[int, float]] = [{} for _ in beds]
        started = time.monotonic()

        def play(until_s: float) -> None:
            while (played_s := time.monotonic() - started) < until_s:
                for bed, head, times in zip(beds, heads_s, sent_at, strict=True):
                    t_s = round(played_s + head / 10, 1)
                    times.setdefault(int(t_s // 30) - 1, time.monotonic())
                    bed.send_until(t_s)
                time.sleep(0.1 - (time.monotonic() - started) % 0.1)

        mosquitto = psutil.Process(broker.pid)
        play(SETTLING_S)
        before_s, broker_before_s = sum(b.cpu_s() for b in beds), sum(mosquitto.cpu_times()[:2])
        first_message, measured_from = len(listener.heard), time.monotonic()
        play(SETTLING_S + MEASURED_S)
        cores = (sum(bed.cpu_s() for bed in beds) - before_s) / MEASURED_S
        broker_share = (sum(mosquitto.cpu_times()[:2]) - broker_before_s) / MEASURED_S
        messages = listener.heard[first_message:]
        memory_gb = sum(bed.monitor.memory_full_info().pss for bed in beds) / 1e9
        time.sleep(1)

        latencies_s, missing = [], 0
        for bed, times in zip(beds, sent_at, strict=True):
            heard_at = epochs_heard(listener, bed)
            missing += len(set(times) - {-1} - set(heard_at))
            latencies_s += [
                heard_at[e] - at for e, at in times.items() if at > measured_from and e in heard_at
            ]
        kilobytes = sum(len(message.payload) for message in messages) / 1e3
        yield Result(
            f"A ward of {BEDS} monitors at real speed",
            f"{missing} epochs missing; {cores:.2f} cores, {memory_gb:.1f} GB; 99th percentile "
            f"{duration(float(np.percentile(latencies_s, 99)))} over {len(latencies_s)} epochs",
            f"Mosquitto: {broker_share:.1%} of a core, {len(messages) / MEASURED_S:.0f} messages "
            f"and {kilobytes / MEASURED_S:.0f} kB a second",
        )
