"""Reads the marker stream that the user names, in a thread, as connecting may take seconds."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress

import pylsl

from ..strings import printable
from .inlet import TIMEOUT_S
from .stream_info import Stream

LOOK_EVERY_S = 0.25
COMPLAIN_AFTER_LOOKS = 20
FOREIGN_CLOCK_S = 600.0  # a stamp that is further from the present is not LSL's time
LONGEST_TEXT = 1000
MOST_WAITING = 1000  # markers between two calls of `take`; more are dropped, with a remark


class MarkerReader:
    """Follows the one stream among the `visible` whose name or source_id is `name`."""

    def __init__(self, name: str, visible: Callable[[], Sequence[Stream]]) -> None:
        self._name, self._visible = name, visible
        self._markers: deque[tuple[float, str]] = deque()
        self._remarks: deque[str] = deque()
        self._last_remark = ""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="lsl-markers", daemon=True)
        self._thread.start()

    def take(self) -> list[tuple[float, str]]:
        """Each new marker's stamp, on this machine's clock, and its text."""
        return [self._markers.popleft() for _ in range(len(self._markers))]

    def remarks(self) -> list[str]:
        return [self._remarks.popleft() for _ in range(len(self._remarks))]

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        looks, ended_uid = 0, ""
        while not self._closing.wait(LOOK_EVERY_S):
            looks += 1
            found = [each for each in self._visible() if self._fits(each) and each.uid != ended_uid]
            if len(found) > 1:
                self._say("is one of several by that name. Give --markers its source_id.")
            elif found and found[0].numeric and found[0].rate_hz:
                self._say("is a sampled signal. Give --markers a stream of markers.")
            elif found:
                with suppress(RuntimeError):  # it does not answer, or has just closed
                    self._read(found[0])
                    ended_uid = found[0].uid
            elif looks == COMPLAIN_AFTER_LOOKS and not ended_uid:
                self._say("has not been found. Still looking.")

    def _fits(self, stream: Stream) -> bool:
        names = (stream.name.casefold(), stream.source_id.casefold())
        return self._name.casefold() in names and not stream.is_output

    def _read(self, stream: Stream) -> None:
        """Returns when the stream or this reader closes."""
        inlet = pylsl.StreamInlet(stream.info, recover=False)
        inlet.info(TIMEOUT_S)
        inlet.open_stream(TIMEOUT_S)
        remote = stream.remote
        self._say("is connected.")
        while not self._closing.is_set():
            try:
                values, stamp = inlet.pull_sample(LOOK_EVERY_S)
                if stamp is None:
                    continue
                stamp += inlet.time_correction(TIMEOUT_S) if remote else 0.0
            except UnicodeDecodeError:
                self._say("sent a marker that is not UTF-8, which is left out.")
                continue
            except RuntimeError:
                self._say("has closed. It will be picked up again.")
                return
            if not abs(stamp - pylsl.local_clock()) < FOREIGN_CLOCK_S:
                stamp = pylsl.local_clock()
                self._say("has stamps from another clock, so its markers are timed by arrival.")
            if len(self._markers) >= MOST_WAITING:
                self._say("sends too many markers, and some are left out.")
                continue
            words = (each if isinstance(each, str) else f"{each:.15g}" for each in values)
            self._markers.append((stamp, " ".join(words)[:LONGEST_TEXT]))

    def _say(self, news: str) -> None:
        if news != self._last_remark:
            self._last_remark = news
            self._remarks.append(f"The marker stream {printable(self._name)} {news}")
