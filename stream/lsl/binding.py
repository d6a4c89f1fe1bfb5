"""Decides which streams are this sleeper's, as they come and go. It never guesses between two."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from shlex import quote

from ...dsp.errors import InputError
from ...dsp.kinds import INPUT_KINDS, MODALITIES, Kind
from .selectors import Pick, Selectors, fitting, selected, unique_name
from .stream_info import Stream


@dataclass(slots=True)
class Decision:
    """The inputs to connect. A problem stops a monitor that has not started; a remark does not."""

    picks: dict[str, Pick] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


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
    """`bound` holds the stream that serves each modality; only its likeness can take its place."""

    def __init__(self, selectors: Selectors) -> None:
        selectors.check()
        self.bound: dict[str, Pick] = {}
        self._selectors = selectors
        # Streams seen beside a working input of their kind, by uid. They are someone else's.
        self._strangers: dict[str, Stream] = {}
        self._replaced: set[str] = set()

    def bind(self, modality: str, pick: Pick) -> None:
        if modality in self.bound and self.bound[modality].stream.uid != pick.stream.uid:
            self._replaced.add(self.bound[modality].stream.uid)
        self.bound[modality] = pick

    def decide(
        self, streams: Sequence[Stream], silent: Collection[str] = (), fresh: Collection[str] = ()
    ) -> Decision:
        """What to connect, given the visible `streams` and the bound modalities that are `silent`.

        A stream whose uid is `fresh` has not yet been seen to run beside ours: it may be ours,
        restarted so quickly that the silence has not been noticed.
        """
        decision = Decision()
        streams = [stream for stream in streams if stream.uid not in self._replaced]
        for modality in self.bound:
            if modality in silent:
                self._find_again(modality, streams, decision)
            else:
                self._note_strangers(modality, [s for s in streams if s.uid not in fresh], decision)
        # What the user named goes first, since it tells whose the other stream must be.
        for modality in sorted(
            MODALITIES, key=lambda modality: not any(self._selectors.wanted(modality).values())
        ):
            if modality not in self.bound:
                try:
                    self._find(modality, streams, decision)
                except InputError as error:
                    decision.problems.append(str(error))
        return decision

    def _find(self, modality: str, streams: Sequence[Stream], decision: Decision) -> None:
        other_modality = MODALITIES[modality == "heart"]
        other = self.bound.get(other_modality) or decision.picks.get(other_modality)
        named = [kind for kind, text in self._selectors.wanted(other_modality).items() if text]
        for kind, selector in self._selectors.wanted(modality).items():
            if selector:
                picks = self._selected(kind, selector, other_modality, streams, other)
            elif named and not other and fitting(named[0], streams):
                return  # the named stream is not there but its like is: this is another bed
            else:
                picks = fitting(kind, streams, other)
                if other:
                    picks = self._same_sleeper(picks, other_modality, other, streams, decision)
            slow = [p for p in picks if p.stream.rate_hz and _rate_problem(p)]
            picks = [pick for pick in picks if pick not in slow]
            if len(picks) > 1:
                raise InputError(_ambiguity(kind, picks))
            if picks:
                decision.picks[modality] = picks[0]
                return
            if slow:
                raise InputError(_rate_problem(slow[0]))

    def _selected(
        self,
        kind: Kind,
        selector: str,
        other_modality: str,
        streams: Sequence[Stream],
        other: Pick | None,
    ) -> list[Pick]:
        shared = [
            k for k, text in self._selectors.wanted(other_modality).items() if text == selector
        ]
        if shared:  # one name for both inputs: this one's stream may simply not have started yet
            theirs = [pick.stream for pick in (*fitting(shared[0], streams), other) if pick]
            streams = [s for s in streams if s not in theirs or fitting(kind, [s], other)]
        return selected(kind, selector, streams, other)

    def _same_sleeper(
        self,
        picks: list[Pick],
        other_modality: str,
        other: Pick,
        streams: Sequence[Stream],
        decision: Decision,
    ) -> list[Pick]:
        """Those of `picks` that nothing ties to another sleeper than the `other` input's."""
        kin = [pick for pick in picks if pick.stream.name == other.stream.name]
        rivals = [
            pick.stream
            for pick in fitting(_flag(other.kind), streams)
            if pick.stream.uid != other.stream.uid
        ]
        if kin and any(self._selectors.wanted(other_modality).values()):
            own = [pick for pick in kin if pick.stream.uid == other.stream.uid]
            return own or kin
        doubtful = [
            pick
            for pick in picks
            if any(self.bound or rival.name == pick.stream.name for rival in rivals)
            or pick.stream.synthetic != other.stream.synthetic
        ]
        decision.remarks += [
            f"Not using the LSL stream {pick.stream.title}: it may be another sleeper's. To use "
            f"it, start with --{_flag(pick.kind)} {quote(unique_name(pick.stream, streams))}."
            for pick in doubtful
        ]
        return [pick for pick in picks if pick not in doubtful]

    def _note_strangers(self, modality: str, streams: Sequence[Stream], decision: Decision) -> None:
        ours = self.bound[modality]
        for pick in self._candidates(modality, streams):
            self._strangers[pick.stream.uid] = pick.stream
            decision.remarks.append(
                f"Another {_flag(ours.kind).upper()} stream has appeared: {pick.stream.title}. "
                f"Staying with the first, {ours.stream.title}."
            )

    def _find_again(self, modality: str, streams: Sequence[Stream], decision: Decision) -> None:
        ours = self.bound[modality]
        new = [
            p for p in self._candidates(modality, streams) if p.stream.uid not in self._strangers
        ]
        same = [pick for pick in new if self._has_returned(modality, pick.stream, streams)]
        if len(same) == 1:
            decision.picks[modality] = Pick(same[0].stream, ours.choice)
        elif new:
            decision.remarks.append(
                f"The LSL stream {ours.stream.title} is silent, and {new[0].stream.title} is not "
                "clearly the same source: it may be another sleeper's. Bring the first back, or "
                f"restart the monitor with --{_flag(ours.kind)} "
                f"{quote(unique_name(new[0].stream, streams))}."
            )
        elif any(stream.uid == ours.stream.uid for stream in streams):
            decision.picks[modality] = ours

    def _candidates(self, modality: str, streams: Sequence[Stream]) -> list[Pick]:
        """The other streams that would have done for a bound modality."""
        ours = self.bound[modality]
        others = [stream for stream in streams if stream.uid != ours.stream.uid]
        if any(self._selectors.wanted(modality).values()):
            namesakes = [s for s in others if s.name == ours.stream.name]
            return [Pick(s, ours.choice) for s in namesakes if s.type == ours.stream.type]
        return fitting(_flag(ours.kind), others)

    def _has_returned(self, modality: str, new: Stream, streams: Sequence[Stream]) -> bool:
        old = self.bound[modality].stream
        if not new.looks_like(old) or new.host != old.host:
            return False
        visible = {stream.uid for stream in streams}
        for uid, twin in self._strangers.items():
            if uid not in visible and twin.looks_like(new) and twin.device_id == new.device_id:
                return False  # it could just as well be that twin, restarted
        if new.device_id and new.device_id == old.device_id:
            return True
        # Without a lasting identifier only the name is left, and the old stream must be gone.
        by_name = old.name in (
            self._selectors.wanted(modality).get(_flag(self.bound[modality].kind)) or ""
        )
        return old.uid not in visible and (by_name or not (new.device_id or old.device_id))


def _flag(kind: Kind) -> Kind:
    return "eeg" if kind == "bands" else kind


def _rate_problem(pick: Pick) -> str | None:
    return rate_problem(pick.kind, pick.stream.rate_hz, pick.stream)


def _ambiguity(kind: Kind, picks: Sequence[Pick]) -> str:
    streams = [pick.stream for pick in picks]
    names = ", ".join(stream.title for stream in streams)
    flags = " or ".join(f"--{kind} {quote(unique_name(stream, streams))}" for stream in streams)
    return (
        f"{len(picks)} LSL streams fit as the {kind.upper()} ({names}), and they may be different "
        f"sleepers. Choose one with {flags}, or do without with --{kind} none."
    )
