"""Real LSL in one process: players in threads, and sources that collect what they receive."""

import threading
import time
import uuid
from contextlib import ExitStack, contextmanager

from somnocast.app.engine_factory import create_engine
from somnocast.dsp.chunks import BandPowers, Channel, Gap, Samples
from somnocast.dsp.records import Beat, Epoch
from somnocast.stream.lsl.config import configure
from somnocast.stream.lsl.source import LiveSource

configure()  # before a test's own outlets load liblsl, whose log would drown the report


def unique_name():
    return f"test-{uuid.uuid4().hex[:8]}"


class Receiver:
    """A LiveSource, and everything that it has said."""

    def __init__(self, selectors):
        self.source = LiveSource(selectors)
        self.chunks, self.remarks = [], []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.source.close()

    def poll(self, timeout_s=0.05):
        self.chunks += self.source.poll(timeout_s)
        self.remarks += self.source.remarks()

    def until(self, condition, timeout_s=60):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline, (self.remarks, self.source.health())
            self.poll()

    def reached_s(self):
        """How far every input has got."""
        ends_s = {chunk.kind: _end_s(chunk) for chunk in self.chunks}
        return min(ends_s.values(), default=0.0)

    def state(self):
        return [health.state for health in self.source.health()]


def _end_s(chunk):
    match chunk:
        case Channel():
            return 0.0
        case Gap():
            return chunk.until_s
        case Samples():
            return chunk.end_s
        case BandPowers():
            return chunk.t_s[-1] + 30
    return chunk.t_s[-1]


@contextmanager
def playing(player):
    stop = threading.Event()
    thread = threading.Thread(target=player.run, args=(stop,))
    thread.start()
    try:
        yield thread
    finally:
        stop.set()
        thread.join()


def play_all(beds, short_by_s=1e-3):
    """Plays each (player, selectors) to its end, several at once, and returns their receivers."""
    batches = (beds[start : start + 7] for start in range(0, len(beds), 7))
    return [receiver for batch in batches for receiver in _play_together(batch, short_by_s)]


def _play_together(beds, short_by_s):
    with ExitStack() as stack:
        receivers = [stack.enter_context(Receiver(selectors)) for _, selectors in beds]
        for player, _ in beds:
            player.linger_s = 300
            stack.enter_context(playing(player))
        deadline = time.monotonic() + 240
        unfinished = list(zip(beds, receivers, strict=True))
        while unfinished:
            assert time.monotonic() < deadline, [receiver.remarks for _, receiver in unfinished]
            time.sleep(0.05)
            for entry in list(unfinished):
                (player, _), receiver = entry
                receiver.poll(0)
                if receiver.reached_s() > player.duration_s - short_by_s:
                    unfinished.remove(entry)
    return receivers


def beats_and_rows(chunks):
    """What the engine makes of `chunks` live, where nobody tells it that they have ended."""
    engine = create_engine()
    records = [record for chunk in chunks for record in engine.push(chunk)]
    beats = [record for record in records if isinstance(record, Beat)]
    return beats, [record.row() for record in records if isinstance(record, Epoch)]
