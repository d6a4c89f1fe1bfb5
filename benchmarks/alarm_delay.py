"""How soon a subscriber hears that a stream is lost, and how much a killed monitor loses."""

import json
import random
import signal
import subprocess
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from bedside import ward
from mosquitto import Listener, Mosquitto, wait_until
from stopwatch import SOMNOCAST, Result, duration

from somnocast.stream.session.reader import SessionReader

ROUNDS = 3


def measure() -> Iterator[Result]:
    for word, blow in (("killed", signal.SIGKILL), ("frozen", signal.SIGSTOP)):
        worst_s = max(_alarm_delay_s(blow) for _ in range(ROUNDS))
        work = f"A source is {word}: its alarm at a subscriber, worst of {ROUNDS}"
        yield Result(work, duration(worst_s))
    moments = random.Random(0)
    worst_s = max(_lost_s(moments.uniform(3, 6)) for _ in range(2 * ROUNDS))
    work = f"The monitor is killed: signal not in the session, worst of {2 * ROUNDS}"
    yield Result(work, duration(worst_s))


def _alarm_delay_s(blow: signal.Signals) -> float:
    name = f"bench-{uuid.uuid4().hex[:8]}"
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    with (
        TemporaryDirectory() as scratch,
        Mosquitto(Path(scratch)) as broker,
        Listener(broker.port) as listener,
    ):
        words = ["monitor", "--headless", "--ecg", name, "--eeg", name, "--mqtt", broker.url]
        monitor = subprocess.Popen([*SOMNOCAST, *words], cwd=scratch, **quiet)
        source = subprocess.Popen([*SOMNOCAST, "simulate", "--name", name], **quiet)
        try:
            wait_until(lambda: any(vitals["hr_bpm"] for vitals in listener.payloads("/vitals")), 90)
            struck_at = time.monotonic()
            source.send_signal(blow)
            alarms = wait_until(
                lambda: [m for m in listener.on("/stream_lost") if json.loads(m.payload)["active"]]
            )
            return alarms[0].monotonic_s - struck_at
        finally:
            for process in (monitor, source):
                process.kill()
                process.wait()


def _lost_s(after_s: float) -> float:
    with ward(1) as ([bed], _, _, folder):
        started = time.monotonic()
        while (played_s := time.monotonic() - started) < after_s:
            bed.send_until(played_s)
            time.sleep(0.05)
        bed.monitor.kill()
        bed.monitor.wait()
        [path] = folder.glob("sessions/*.somno")
        return played_s - SessionReader(path).t_s
