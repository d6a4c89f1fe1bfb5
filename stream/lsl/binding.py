"""Decides which streams are this sleeper's, as they come and go.

A stream that could be another person's is only offered: it takes a flag or the user's consent.
"""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from ...dsp.errors import InputError
from ...dsp.kinds import INPUT_KINDS, MODALITIES, Kind, Modality, modality_of
from ...dsp.records import DeviceOffer
from ..shell import quote
from ..strings import fold, printable
from .identity import Identity
from .selectors import SELECTABLE, Pick, Selectors, fitting, selected, split, unique_name
from .stream_info import Stream

_TAKEN = "another monitor on this machine is using it"
_UNTIED = "it may be another sleeper's"


@dataclass(slots=True)
class Decision:
    """The inputs to connect. A problem stops a monitor that has not started; a remark does not."""

    picks: dict[str, Pick] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    offers: dict[DeviceOffer, Pick] = field(default_factory=dict)


def rate_problem(kind: Kind, rate_hz: float, stream: Stream) -> str | None:
    """The engine's own check comes too late to keep a night running."""
    lowest_hz, highest_hz = INPUT_KINDS[kind].rate_range_hz or (rate_hz, rate_hz)
    if lowest_hz <= rate_hz <= highest_hz:
        return None
    fault = "low" if rate_hz < lowest_hz else "high"
    return (
        f"The sample rate of the LSL stream {stream.title}, {rate_hz:g} Hz, is too {fault}: "
        f"an {kind.upper()} needs {lowest_hz:g} to {highest_hz:g} Hz. Set the device to "
        f"such a rate, choose another stream with --{kind}, or give --{kind} none."
    )


class Matcher:
    """`bound` holds the stream that serves each modality. `devices` holds the device of each that
    belongs to the night, which may be one from `earlier`, before a restart."""

    def __init__(self, selectors: Selectors, earlier: Iterable[Identity] = ()) -> None:
        selectors.check()
        self.bound: dict[str, Pick] = {}
        self.devices: dict[str, Identity] = {modality_of(each.kind): each for each in earlier}
        self._selectors = selectors
        # Streams seen beside a working input of their kind, by uid. They are someone else's.
        self._strangers: dict[str, Stream] = {}
        self._replaced: set[str] = set()
        self._consented: set[str] = set()
        self._streams: Sequence[Stream] = ()
        self._taken: Collection[str] = ()
        self._silent: Collection[str] = ()

    def bind(self, modality: str, pick: Pick) -> None:
        old, uid = self.bound.get(modality), pick.stream.uid
        restarted = old and self.devices[modality].fits(pick.stream) and uid not in self._strangers
        if old and restarted and old.stream.uid != uid:
            self._replaced.add(old.stream.uid)
        self._strangers.pop(uid, None)
        self.bound[modality] = pick
        self.devices[modality] = Identity.of(pick, self._selector(modality))

    def decide(
        self,
        streams: Sequence[Stream],
        silent: Collection[str] = (),
        fresh: Collection[str] = (),
        taken: Collection[str] = (),
        accepted: Collection[str] = (),
    ) -> Decision:
        """What to connect, given the visible `streams` and the bound modalities that are `silent`.

        A stream whose uid is `fresh` has not yet been seen to run beside ours: it may be ours,
        restarted so quickly that the silence has not been noticed. Other monitors have `taken` some
        uids, and the user has `accepted` the offers with some ids.
        """
        decision = Decision()
        self._streams = [s for s in streams if s.uid not in self._replaced and not s.is_output]
        self._silent, self._taken = silent, taken
        # What is known or named goes first, since it tells whose the other stream must be.
        for modality in sorted(
            MODALITIES, key=lambda each: (each not in self.devices, not self._selector(each))
        ):
            try:
                if modality in self.bound and modality not in silent:
                    self._note_strangers(modality, fresh, decision)
                elif modality in self.bound or self._is_remembered(modality):
                    self._find_again(modality, decision)
                else:
                    self._find(modality, decision)
            except InputError as error:
                decision.problems.append(str(error))
            for offer, pick in decision.offers.items():
                if offer.id in accepted and modality_of(offer.kind) == modality:
                    decision.picks[modality] = pick
                    self._consented.add(pick.stream.uid)
        decision.offers = {
            offer: pick
            for offer, pick in decision.offers.items()
            if modality_of(offer.kind) not in decision.picks
        }
        return decision

    def _selector(self, modality: str) -> str | None:
        return next(filter(None, self._selectors.wanted(modality).values()), None)

    def _is_named(self, modality: str, stream: Stream) -> bool:
        """Whether the user chose this stream, and not just a channel's label."""
        named = split(self._selector(modality) or "", [stream])[0]
        return bool(named) or stream.uid in self._consented

    def _is_remembered(self, modality: str) -> bool:
        """Whether only the night's earlier device will do: no new flag names another."""
        device, selector = self.devices.get(modality), self._selector(modality)
        if device is None or not self._selectors.wanted(modality):
            return False
        if not selector or selector == device.selector or split(selector, [device.outline])[0]:
            return True
        return not split(selector, self._streams)[0]

    def _find(self, modality: Modality, decision: Decision) -> None:
        """For an input that the night has not had yet."""
        other = self._other(modality, decision)
        refused: list[tuple[Pick, str]] = []
        for kind, selector in self._selectors.wanted(modality).items():
            picks = self._fitting(kind, selector, other)
            problems = [problem for pick in picks if (problem := self._rate_problem(pick))]
            picks = [pick for pick in picks if not self._rate_problem(pick)]
            if not all(self._is_named(modality, pick.stream) for pick in picks):
                picks = self._own(modality, picks, other, refused)
            if len(picks) > 1:
                self._offer([(pick, _UNTIED) for pick in picks], decision)
                raise InputError(_ambiguity(kind, picks))
            if picks:
                decision.picks[modality] = picks[0]
                return
            if problems and not refused:
                raise InputError(problems[0])
        self._offer(refused, decision)
        decision.remarks += [
            f"Not using the LSL stream {pick.stream.title}: {reason}. To use it, start with "
            f"{self._flag_for(pick)}."
            for pick, reason in refused
        ]

    def _other(self, modality: str, decision: Decision) -> Pick | None:
        return decision.picks.get(_opposite(modality)) or self.bound.get(_opposite(modality))

    def _fitting(self, kind: Kind, selector: str | None, other: Pick | None) -> list[Pick]:
        streams = self._streams
        if not selector:
            return fitting(kind, streams, other)
        wanted = self._selectors.wanted(_opposite(modality_of(kind)))
        if shared := [each for each, text in wanted.items() if text == selector]:
            # One name for both inputs: this one's stream may simply not have started yet.
            theirs = [pick.stream for pick in (*fitting(shared[0], streams), other) if pick]
            streams = [s for s in streams if s not in theirs or fitting(kind, [s], other)]
        return selected(kind, selector, streams, other)

    def _own(
        self, modality: str, picks: list[Pick], other: Pick | None, refused: list[tuple[Pick, str]]
    ) -> list[Pick]:
        """Those of `picks` that could be this sleeper's. The rest are added to `refused`."""
        opposite = _opposite(modality)
        if other and (kin := [pick for pick in picks if self._are_kin(pick.stream, other)]):
            return [pick for pick in kin if pick.stream.uid == other.stream.uid] or kin
        awaited = self._selector(opposite) or (
            opposite in self.devices and self._selectors.wanted(opposite)
        )
        if other is None and awaited:
            # One that the other flag names will be judged once the other input is there.
            picks = [pick for pick in picks if not self._is_named(opposite, pick.stream)]
            doubts = [(pick, _UNTIED) for pick in picks if self._selector(modality) is None]
            refused += doubts
            return [] if doubts else self._own_alone(picks, None, refused)
        if other and (self._is_named(opposite, other.stream) or opposite in self._silent):
            refused += [(pick, _UNTIED) for pick in picks]
            return []
        return self._own_alone(picks, other, refused)

    def _own_alone(
        self, picks: list[Pick], other: Pick | None, refused: list[tuple[Pick, str]]
    ) -> list[Pick]:
        """For streams that nothing ties to the `other` input. Several are left to the user."""
        if len(picks) != 1:
            return picks
        stream = picks[0].stream
        reason = self._reason_against(stream)
        if other and not reason:
            rivals = [
                pick
                for pick in self._spares(modality_of(other.kind))
                if pick.stream.uid != other.stream.uid
                and (pick.kind == other.kind or self._are_kin(stream, pick))
            ]
            if rivals or other.stream.remote or stream.synthetic != other.stream.synthetic:
                reason = _UNTIED
        if reason:
            refused.append((picks[0], reason))
        return [] if reason else picks

    def _reason_against(self, stream: Stream) -> str | None:
        if stream.uid in self._taken:
            return _TAKEN
        return f"it is on another machine, {printable(stream.host)}" if stream.remote else None

    def _are_kin(self, stream: Stream, other: Pick) -> bool:
        """Whether `stream` comes from the same device or bed as the `other` input."""
        theirs = other.stream
        if stream.uid == theirs.uid:
            return True
        if (stream.host, stream.synthetic) != (theirs.host, theirs.synthetic):
            return False
        if stream.device_id and stream.device_id == theirs.device_id:
            return True
        # A name that all devices of a make share says nothing, and is why one pins an id.
        modality = modality_of(other.kind)
        selector = fold(self._selector(modality) or "")
        pinned = self._is_named(modality, theirs) and not (
            selector.startswith(fold(theirs.name))
            and split(selector, [Stream(theirs.name, "", 0, (), host=theirs.host)])[0]
        )
        namesakes = [s for s in self._streams if (s.name, s.type) == (theirs.name, theirs.type)]
        return stream.name == theirs.name and not pinned and len(namesakes) <= 1

    def _note_strangers(self, modality: str, fresh: Collection[str], decision: Decision) -> None:
        ours = self.bound[modality]
        others = [s for s in self._streams if s.uid != ours.stream.uid and s.uid not in fresh]
        if self._selector(modality):
            rivals = [s for s in others if (s.name, s.type) == (ours.stream.name, ours.stream.type)]
        else:
            rivals = [pick.stream for pick in fitting(_flag(ours.kind), others)]
        self._strangers |= {stream.uid: stream for stream in rivals}
        decision.remarks += [
            f"Another {_flag(ours.kind).upper()} stream has appeared: {stream.full_title}. "
            f"Staying with the first, {ours.stream.full_title}."
            for stream in rivals
            if stream.uid not in self._taken
        ]

    def _find_again(self, modality: Modality, decision: Decision) -> None:
        """For an input whose device is silent, or has not been seen since a restart."""
        device, other = self.devices[modality], self._other(modality, decision)
        picks = [
            pick
            for stream in self._streams
            if device.fits(stream) and (pick := self._as_before(modality, stream, other))
        ]
        still = [pick for pick in picks if pick.stream.uid == device.uid]
        back = [p for p in picks if p not in still and self._has_returned(modality, p.stream)]
        if len(back) == 1 and (modality in self.bound or not still):
            decision.picks[modality] = back[0]
            return
        if still and modality not in self.bound:
            decision.picks[modality] = still[0]
            return
        spares = [
            pick
            for pick in self._spares(modality, other)
            if pick.stream.uid != device.uid
            and pick.stream.uid not in self._taken
            and (pick.kind == device.kind or not device.fits(pick.stream))
        ]
        self._offer(
            [(pick, self._reason_against(pick.stream) or _UNTIED) for pick in spares], decision
        )
        if new := [pick for pick in spares if pick.stream.uid not in self._strangers]:
            decision.remarks.append(
                f"The LSL stream {device.outline.full_title} is silent, and "
                f"{new[0].stream.full_title} is not clearly the same source: {_UNTIED}. Bring the "
                f"first back, or restart the monitor with {self._flag_for(new[0])}. "
                "For another sleeper, add --new."
            )

    def _as_before(self, modality: str, stream: Stream, other: Pick | None) -> Pick | None:
        """The channel that the night had of this device, unless a new flag names another."""
        device, ours = self.devices[modality], self.bound.get(modality)
        if ours and stream.looks_like(ours.stream):
            return Pick(stream, ours.choice)
        picks: list[Pick] = []
        with suppress(InputError):
            for kind, selector in self._selectors.wanted(modality).items():
                if selector and (selector != device.selector or kind != _flag(device.kind)):
                    return next(iter(selected(kind, selector, [stream], other)), None)
            picks = fitting(_flag(device.kind), [stream], other)
            if stream.type == device.type and not any(
                Identity.of(pick, None).channel == device.channel for pick in picks
            ):
                picks = selected(_flag(device.kind), f"{stream.uid}:{device.channel}", [stream])
        return next((pick for pick in picks if not self._rate_problem(pick)), None)

    def _has_returned(self, modality: str, new: Stream) -> bool:
        """Whether a new stream that fits the night's device can only be that device."""
        visible = {stream.uid for stream in self._streams}
        if new.uid in self._strangers:
            return False
        for uid, twin in self._strangers.items():
            if uid not in visible and twin.looks_like(new) and twin.device_id == new.device_id:
                return False  # it could just as well be that twin, restarted
        if new.device_id:
            return True
        # Without a lasting id only the name is left, so the old stream must be gone.
        shared = modality in self.bound and self._is_named(modality, new)
        return self.devices[modality].uid not in visible and (shared or new.uid not in self._taken)

    def _spares(self, modality: str, other: Pick | None = None) -> list[Pick]:
        """Every stream's channels that could serve `modality`, whatever the flags say."""
        kinds = [kind for kind in SELECTABLE if modality_of(kind) == modality]
        picks = [pick for kind in kinds for pick in fitting(kind, self._streams, other)]
        return [pick for pick in picks if not self._rate_problem(pick)]

    def _rate_problem(self, pick: Pick) -> str | None:
        rate_hz = self._selectors.stated_rate_hz(pick.kind) or pick.stream.rate_hz
        return rate_problem(pick.kind, rate_hz, pick.stream) if rate_hz else None

    def _flag_for(self, pick: Pick) -> str:
        """It must also tell the stream from the night's earlier devices."""
        rivals = [*self._streams, *(device.outline for device in self.devices.values())]
        rivals = [s for s in rivals if s.type == pick.stream.type or s.name != pick.stream.name]
        return f"--{_flag(pick.kind)} {quote(unique_name(pick.stream, rivals))}"

    def _offer(self, refused: Sequence[tuple[Pick, str]], decision: Decision) -> None:
        for pick, reason in refused:
            offer_id, sentence = (
                f"{pick.kind}:{pick.stream.uid}",
                f"{reason[0].upper()}{reason[1:]}.",
            )
            decision.offers[DeviceOffer(offer_id, pick.kind, pick.stream.full_title, sentence)] = (
                pick
            )


def _opposite(modality: str) -> Modality:
    return "brain" if modality == "heart" else "heart"


def _flag(kind: Kind) -> Kind:
    return "eeg" if kind == "bands" else kind


def _ambiguity(kind: Kind, picks: Sequence[Pick]) -> str:
    streams = [pick.stream for pick in picks]
    names = ", ".join(stream.title for stream in streams)
    flags = " or ".join(f"--{kind} {quote(unique_name(stream, streams))}" for stream in streams)
    return (
        f"{len(picks)} LSL streams fit as the {kind.upper()} ({names}), and they may be different "
        f"sleepers. Choose one with {flags}, or do without with --{kind} none."
    )
