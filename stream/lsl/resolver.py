"""The thread that looks for streams and connects to them, so that reading never has to wait."""

import math
import threading
import time
from collections.abc import Collection
from queue import SimpleQueue
from typing import Any

import pylsl

from ...dsp.errors import InputError
from ...dsp.kinds import MODALITIES
from ..strings import printable
from .binding import Decision, Matcher
from .inlet import Inlet, UnreachableError, describe, outline
from .selectors import Selectors
from .stream_info import Stream

RESOLVE_S = 1.0
"""Every stream answers within this time, so a twin cannot hide behind the first to answer."""
_LOOK_EVERY_S = 0.25
_FORGET_AFTER_S = 4.0
_RETRY_S = _FORGET_AFTER_S + 1
_COMPLAIN_AFTER_S = 4.0
_BESIDE_S = 2.0  # a newcomer that runs beside our stream for this long is not its restart
_HALF_OPEN_S = 60.0  # after a network outage, a connection may be dead without ever saying so

NO_STREAM_REMEDY = (
    "Start the device's LSL program, or try `somnocast simulate`. If it runs on another machine, "
    "add --peer HOST or --lan, and let LSL through the firewall."
)

Finding = dict[str, Inlet] | str | Exception
"""Inlets by modality that were opened together, a remark for the user, or what ended the search."""


def blocked(name: str) -> str:
    return (
        f"The LSL stream {printable(name)} is visible but refuses a connection. Let TCP ports from "
        "16572 up through the firewall of its machine."
    )


class Finder:
    """Puts `findings` on a queue. Its reader keeps it told which modalities are `silent`."""

    def __init__(self, selectors: Selectors) -> None:
        self.findings: SimpleQueue[Finding] = SimpleQueue()
        self.silent: Collection[str] = ()
        self._selectors = selectors
        self._matcher = Matcher(selectors)
        self._inlets: dict[str, Inlet] = {}
        self._lost: set[str] = set()
        self._visible: dict[str, Stream] = {}
        self._known: dict[str, tuple[Stream, float]] = {}
        self._failed_at: dict[str, float] = {}
        self._said: set[str] = set()
        self._resolver = pylsl.ContinuousResolver(forget_after=_FORGET_AFTER_S)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="lsl-finder", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self._resolver = None

    def _run(self) -> None:
        complain_at = time.monotonic() + _COMPLAIN_AFTER_S
        settled_view = None
        while not self._stop.wait(_LOOK_EVERY_S):
            try:
                looked_at = time.monotonic()
                self._update(self._resolver.results(), looked_at)
                self._note_losses(looked_at)
                view = (set(self._known), set(self._lost), set(self.silent), self._fresh())
                if view != settled_view and self._act(looked_at):
                    settled_view = view
                if looked_at > complain_at and view == settled_view:
                    complain_at = math.inf
                    self._complain()
            except Exception as error:
                if not self._matcher.bound:
                    self.findings.put(error)
                    return
                # Nothing that another stream does may end a night that is running.
                self._say(
                    f"Looking for LSL streams failed: {printable(repr(error))}. Still looking."
                )

    def _update(self, results: list[Any], looked_at: float) -> None:
        found = {info.uid(): info for info in results}
        if found.keys() == self._visible.keys() and not self._failed_at:
            return
        self._visible = {uid: outline(info) for uid, info in found.items()}
        self._known = {uid: entry for uid, entry in self._known.items() if uid in found}
        self._failed_at = {uid: at for uid, at in self._failed_at.items() if uid in found}
        for stream in self._selectors.concerned(list(self._visible.values())):
            if stream.uid not in self._known and self._may_try(stream.uid):
                try:
                    self._known[stream.uid] = describe(stream), looked_at
                except UnreachableError:
                    self._note_failure(stream.uid, stream.name)

    def _note_losses(self, now: float) -> None:
        for modality, inlet in self._inlets.items():
            if inlet.lost and modality not in self._lost:
                self._lost.add(modality)
                # It stays visible for a moment, and liblsl would spin trying to reach it.
                self._failed_at[inlet.pick.stream.uid] = now
            elif modality in self.silent and now - inlet.heard_at > _HALF_OPEN_S:
                self._lost.add(modality)

    def _fresh(self) -> set[str]:
        return {
            uid
            for uid, (_, seen_at) in self._known.items()
            for modality, inlet in self._inlets.items()
            if modality not in self.silent
            and seen_at > max(inlet.made_at, inlet.heard_at - _BESIDE_S)
        }

    def _act(self, looked_at: float) -> bool:
        """Acts on the streams now visible, and tells whether that settles it until they change."""
        decision = self._decide()
        ages_s = {uid: looked_at - seen_at for uid, (_, seen_at) in self._known.items()}
        # Streams that appear together are judged together, but a restless network stops nobody.
        concerned = [ages_s[pick.stream.uid] for pick in decision.picks.values()]
        newcomer = any(age_s < RESOLVE_S for age_s in ages_s.values())
        if newcomer and all(age_s < RESOLVE_S for age_s in concerned):
            return False
        if decision.problems and not self._matcher.bound:
            raise InputError(decision.problems[0])
        for remark in decision.problems + decision.remarks:
            self._say(remark)
        self._connect(decision)
        return not decision.picks

    def _decide(self) -> Decision:
        streams = [stream for stream, _ in self._known.values()]
        decision = self._matcher.decide(streams, self._lost.union(self.silent), self._fresh())
        # A connection that still stands is kept: the frozen source may have a backlog for it.
        decision.picks = {
            modality: pick
            for modality, pick in decision.picks.items()
            if modality in self._lost or pick != self._matcher.bound.get(modality)
        }
        return decision

    def _connect(self, decision: Decision) -> None:
        ready: dict[str, Inlet] = {}
        opened = {}
        for modality, pick in decision.picks.items():
            if self._may_try(pick.stream.uid):
                same = (i for i in ready.values() if i.pick.stream.uid == pick.stream.uid)
                try:
                    ready[modality] = Inlet(pick, next((i.connection for i in same), None))
                except UnreachableError:
                    self._note_failure(pick.stream.uid, pick.stream.name)
        for modality, inlet in ready.items():  # back to back, so that both start at the same moment
            try:
                inlet.open()
            except UnreachableError:
                inlet.close()
                self._note_failure(inlet.pick.stream.uid, inlet.pick.stream.name)
            else:
                opened[modality] = self._inlets[modality] = inlet
                self._matcher.bind(modality, inlet.pick)
                self._lost.discard(modality)
        if opened:
            self.findings.put(opened)

    def _may_try(self, uid: str) -> bool:
        waited_s = time.monotonic() - self._failed_at.get(uid, -math.inf)
        return waited_s > _RETRY_S and not self._stop.is_set()

    def _note_failure(self, uid: str, name: str) -> None:
        # A stream that has just died stays visible for a moment; a blocked one fails again.
        if uid in self._failed_at:
            self._say(blocked(name))
        self._failed_at[uid] = time.monotonic()

    def _complain(self) -> None:
        names = sorted({stream.title for stream in self._visible.values()})
        seen = f" (visible: {', '.join(names)})" if names else ""
        missing = [
            f"--{kind} {printable(selector)}"
            for modality in MODALITIES
            if modality not in self._matcher.bound
            for kind, selector in self._selectors.wanted(modality).items()
            if selector
        ]
        if missing or not self._matcher.bound:
            what = f"for {' and '.join(missing)}" if missing else "with ECG, RR, heart rate or EEG"
            hint = " `somnocast streams` shows how to name a channel." if names else ""
            self._say(f"No LSL stream found {what}{seen}. Still looking. {NO_STREAM_REMEDY}{hint}")

    def _say(self, remark: str) -> None:
        if remark not in self._said:
            self._said.add(remark)
            self.findings.put(remark)
