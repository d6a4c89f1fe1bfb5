"""The thread that looks for streams and connects to them, so that reading never has to wait."""

import math
import threading
import time
from collections.abc import Collection, Iterable
from contextlib import closing
from dataclasses import dataclass
from queue import SimpleQueue

from ...dsp.errors import InputError
from ...dsp.kinds import MODALITIES
from ...dsp.records import DeviceOffer
from ..strings import printable
from .binding import Decision, Matcher
from .claims import Claims
from .config import configured_scope
from .discovery import Scanner
from .identity import Identity
from .inlet import Inlet, UnreachableError, describe
from .selectors import Selectors
from .stream_info import Stream

_ANSWER_S = 0.05
_SEARCH_EVERY_S = 0.4
_WATCH_EVERY_S = 2.5
_FORGET_AFTER_SCANS = 4
# Streams that appear together are judged together, so that a twin cannot hide behind the first.
_SETTLE_S = 1.0
_SETTLE_KNOWN_S = 0.3  # for streams that were there at the start, or that the user named
_RETRY_S = 3.0
_COMPLAIN_AFTER_S = 4.0
_OFFER_ALL_AFTER_S = 8.0  # a ward's monitors would else all query every stream at a restart
_BESIDE_S = 2.0  # a newcomer that runs beside our stream for this long is not its restart
_HALF_OPEN_S = 60.0  # after a network outage, a connection may be dead without ever saying so

NO_STREAM_REMEDY = (
    "Start the device's LSL program, or try `somnocast simulate`. If it runs on another machine, "
    "add --peer HOST or --lan, and let LSL through the firewall."
)


@dataclass(frozen=True, slots=True)
class Opened:
    """A new connection for an input. `before` is the device that the night had until now."""

    inlet: Inlet
    device: Identity
    before: Identity | None


Finding = dict[str, Opened] | str | Exception
"""Inputs by modality that were opened together, a remark for the user, or what ended the search."""


def blocked(name: str) -> str:
    return (
        f"The LSL stream {printable(name)} is visible but refuses a connection. Let TCP ports from "
        "16572 up through the firewall of its machine."
    )


def unresolved(host: str) -> str:
    return f"The peer {printable(host)} has no address. Check its name, and the network."


class Finder:
    """Puts `findings` on a queue. Any thread may read `offers` and `visible`, and call the rest."""

    def __init__(self, selectors: Selectors, earlier: Iterable[Identity] = ()) -> None:
        self.findings: SimpleQueue[Finding] = SimpleQueue()
        self.offers: tuple[DeviceOffer, ...] = ()
        self.visible: dict[str, Stream] = {}
        self._selectors = selectors
        self._matcher = Matcher(selectors, earlier)
        self._scope = configured_scope()
        self._claims = Claims(self._scope.session_id)
        self._silent: frozenset[str] = frozenset()
        self._accepted: set[str] = set()
        self._inlets: dict[str, Inlet] = {}
        self._lost: set[str] = set()
        self._misses: dict[str, int] = {}
        self._known: dict[str, Stream] = {}
        self._seen_at: dict[str, float] = {}
        self._failed_at: dict[str, float] = {}
        self._said: set[str] = set()
        self._settled_view: object = None
        self._started_at = self._whole_at = time.monotonic()
        self._complain_at = self._started_at + _COMPLAIN_AFTER_S
        self._has_looked = self._stopping = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="lsl-finder", daemon=True)
        self._thread.start()

    def report_silent(self, modalities: Collection[str]) -> None:
        if self._silent != (silent := frozenset(modalities)):
            self._silent = silent
            self._wake.set()

    def accept(self, offer_id: str) -> None:
        self._accepted = self._accepted | {offer_id}
        self._wake.set()

    def close(self) -> None:
        self._stopping = True
        self._wake.set()
        self._thread.join()
        self._claims.hold(())

    def _run(self) -> None:
        with closing(Scanner(self._scope)) as scanner:
            while not self._stopping:
                self._wake.clear()
                try:
                    self._look(scanner)
                except Exception as error:
                    if not self._matcher.bound:
                        self.findings.put(error)
                        return
                    # Nothing that another stream does may end a night that is running.
                    self._say(
                        f"Looking for LSL streams failed: {printable(repr(error))}. Still looking."
                    )
                calm = self._settled_view and not self._is_searching()
                self._wake.wait(_WATCH_EVERY_S if calm else _SEARCH_EVERY_S - _ANSWER_S)

    def _look(self, scanner: Scanner) -> None:
        looked_at = time.monotonic() if self._has_looked else self._started_at
        self._has_looked = True
        found = scanner.scan(_ANSWER_S)
        now = time.monotonic()
        if not self._is_searching():
            self._whole_at = now
        self._update(found, looked_at, now)
        self._note_losses(now)
        self._claims.hold(pick.stream for pick in self._matcher.bound.values())
        accepted = self._accepted
        view = (set(self._known), set(self._lost), self._silent, self._fresh(), self._taken())
        if view != self._settled_view or accepted:
            self._settled_view = view if self._act(accepted, now) else None
            self._accepted = self._accepted - accepted
        if self._settled_view and now > self._complain_at:
            self._complain_at = math.inf
            self._complain(scanner.unresolved)

    def _is_searching(self) -> bool:
        """Whether an input is missing that was asked for, or that the night has had."""
        matcher = self._matcher
        for modality in set(MODALITIES) - matcher.bound.keys():
            wanted = self._selectors.wanted(modality)
            if any(wanted.values()) or (wanted and modality in matcher.devices):
                return True
        return bool(self._silent) or not matcher.bound

    def _update(self, found: list[Stream], looked_at: float, now: float) -> None:
        self._misses = {uid: count + 1 for uid, count in self._misses.items()}
        self._misses |= {stream.uid: 0 for stream in found}
        self._misses = {uid: n for uid, n in self._misses.items() if n < _FORGET_AFTER_SCANS}
        streams = {stream.uid: stream for stream in found} | self.visible
        self.visible = {uid: streams[uid] for uid in self._misses}
        self._seen_at = {uid: self._seen_at.get(uid, looked_at) for uid in self.visible}
        self._known = {uid: stream for uid, stream in self._known.items() if uid in self.visible}
        self._failed_at = {uid: at for uid, at in self._failed_at.items() if uid in self.visible}
        for stream in self._to_describe(now):
            try:
                self._known[stream.uid] = describe(stream)
            except UnreachableError:
                self._note_failure(stream.uid, stream.name)

    def _to_describe(self, now: float) -> list[Stream]:
        """Learning a stream's channels takes a connection, so only those that matter are asked."""
        usable = [stream for stream in self.visible.values() if not stream.is_output]
        new = [s for s in usable if s.uid not in self._known and self._may_try(s.uid)]
        if not new:
            return []
        concerned = {stream.uid for stream in self._selectors.concerned(usable)}
        devices = [device.outline for device in self._matcher.devices.values()]
        missing_s = now - self._whole_at if devices else 0.0
        return [
            stream
            for stream in new
            if stream.uid in concerned
            or any((stream.name, stream.device_id) == (d.name, d.device_id) for d in devices)
            or (missing_s > _OFFER_ALL_AFTER_S and not self._claims.is_taken(stream))
            or (missing_s > 0 and any(stream.name == device.name for device in devices))
        ]

    def _note_losses(self, now: float) -> None:
        for modality, inlet in self._inlets.items():
            if inlet.lost and modality not in self._lost:
                self._lost.add(modality)
                # It stays visible for a moment, and liblsl would spin trying to reach it.
                self._failed_at[inlet.pick.stream.uid] = now
            elif modality in self._silent and now - inlet.heard_at > _HALF_OPEN_S:
                self._lost.add(modality)

    def _fresh(self) -> set[str]:
        return {
            uid
            for uid in self._known
            for modality, inlet in self._inlets.items()
            if modality not in self._silent
            and self._seen_at[uid] > max(inlet.made_at, inlet.heard_at - _BESIDE_S)
        }

    def _taken(self) -> set[str]:
        return {uid for uid, stream in self._known.items() if self._claims.is_taken(stream)}

    def _act(self, accepted: Collection[str], now: float) -> bool:
        """Acts on the streams now visible, and tells whether that settles it until they change."""
        decision = self._decide(accepted)
        if not accepted and self._is_early(decision, now):
            return False
        bound = [pick.stream for pick in self._matcher.bound.values()]
        if not self._claims.hold([*bound, *(pick.stream for pick in decision.picks.values())]):
            decision = self._decide(accepted)  # another monitor may just have been quicker
        if decision.problems and not (self._matcher.bound or self._matcher.devices):
            raise InputError(decision.problems[0])
        for remark in decision.problems + decision.remarks:
            self._say(remark)
        self.offers = tuple(decision.offers)
        self._connect(decision)
        return not decision.picks

    def _is_early(self, decision: Decision, now: float) -> bool:
        """Whether twins of the picked streams may yet appear. A restless network stops nobody."""
        picked = [pick.stream.uid for pick in decision.picks.values()]
        if picked and all(uid in {d.uid for d in self._matcher.devices.values()} for uid in picked):
            return False
        named = all(all(self._selectors.wanted(each).values()) for each in MODALITIES)
        young = set()
        for uid in self._known:
            known = named or self._seen_at[uid] == self._started_at
            if now - self._seen_at[uid] < (_SETTLE_KNOWN_S if known else _SETTLE_S):
                young.add(uid)
        return bool(young) and young.issuperset(picked)

    def _decide(self, accepted: Collection[str]) -> Decision:
        streams, silent = list(self._known.values()), self._lost | self._silent
        decision = self._matcher.decide(streams, silent, self._fresh(), self._taken(), accepted)
        # Only a connection that has ended is made anew: a frozen source may have a backlog for it.
        for modality in self._lost - decision.picks.keys():
            if (pick := self._matcher.bound[modality]).stream.uid in self._known:
                decision.picks[modality] = pick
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
                before = self._matcher.devices.get(modality)
                self._inlets[modality] = inlet
                self._matcher.bind(modality, inlet.pick)
                self._lost.discard(modality)
                opened[modality] = Opened(inlet, self._matcher.devices[modality], before)
        if opened:
            self.findings.put(opened)

    def _may_try(self, uid: str) -> bool:
        waited_s = time.monotonic() - self._failed_at.get(uid, -math.inf)
        return waited_s > _RETRY_S and not self._misses.get(uid) and not self._stopping

    def _note_failure(self, uid: str, name: str) -> None:
        # A stream that has just died stays visible for a moment; a blocked one fails again.
        if uid in self._failed_at:
            self._say(blocked(name))
        self._failed_at[uid] = time.monotonic()

    def _complain(self, unresolved_peers: Iterable[str]) -> None:
        for host in unresolved_peers:
            self._say(f"{unresolved(host)} Still trying.")
        names = sorted({stream.title for stream in self.visible.values()})
        seen = f" (visible: {', '.join(names)})" if names else ""
        missing = [
            f"--{kind} {printable(selector)}"
            for modality in MODALITIES
            if modality not in self._matcher.bound
            for kind, selector in self._selectors.wanted(modality).items()
            if selector
        ]
        if missing or not (self._matcher.bound or self.offers):
            what = f"for {' and '.join(missing)}" if missing else "with ECG, RR, heart rate or EEG"
            hint = " `somnocast streams` shows how to name a channel." if names else ""
            self._say(f"No LSL stream found {what}{seen}. Still looking. {NO_STREAM_REMEDY}{hint}")

    def _say(self, remark: str) -> None:
        if remark not in self._said:
            self._said.add(remark)
            self.findings.put(remark)
