"""Which channels of which streams a selector such as `Muse:AF7` means."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ...dsp.brain.columns import BANDS_HZ
from ...dsp.chunks import Channel
from ...dsp.errors import InputError
from ...dsp.kinds import (
    HEART_KINDS,
    INPUT_KINDS,
    MODALITIES,
    SERIES_KINDS,
    WAVEFORM_KINDS,
    Kind,
    modality_of,
)
from ..channels.labels import rank
from ..channels.selection import NONE, Choice, Signal, choose, listing
from ..shell import quote
from ..strings import fold, printable
from .stream_info import Stream

IntervalUnit = Literal["ms", "s", "1/1024"]

SELECTABLE: tuple[Kind, ...] = (*HEART_KINDS, "eeg")
"""The kinds that have a flag. Band powers are chosen with --eeg."""


@dataclass(frozen=True, slots=True)
class Selectors:
    """For each kind `STREAM[:CHANNEL]`, `none`, or None to go by type and label.

    A rate or a unit that is given here overrules what the stream declares.
    """

    ecg: str | None = None
    eeg: str | None = None
    rr: str | None = None
    hr: str | None = None
    ecg_rate_hz: float | None = None
    eeg_rate_hz: float | None = None
    rr_unit: IntervalUnit | None = None

    def check(self) -> None:
        """Not on construction, as a flag may yet replace what a settings file names."""
        if len(self._named(HEART_KINDS)) > 1:
            raise InputError("The monitor takes one heart input. Give one of --ecg, --rr and --hr.")
        for kind in WAVEFORM_KINDS:
            rate_hz, limits_hz = self.stated_rate_hz(kind), INPUT_KINDS[kind].rate_range_hz
            if rate_hz is not None and limits_hz and not limits_hz[0] <= rate_hz <= limits_hz[1]:
                raise InputError(
                    f"An {kind.upper()} cannot be analysed at {rate_hz:g} Hz. "
                    f"Give --{kind}-rate from {limits_hz[0]:g} to {limits_hz[1]:g}."
                )

    def stated_rate_hz(self, kind: Kind) -> float | None:
        return {"ecg": self.ecg_rate_hz, "eeg": self.eeg_rate_hz}.get(kind)

    def wanted(self, modality: str) -> dict[Kind, str | None]:
        """The kinds that may serve as "heart" or "brain", best first, with their selectors."""
        kinds = [kind for kind in SELECTABLE if modality_of(kind) == modality]
        if named := self._named(kinds):
            return named
        if getattr(self, kinds[0]):
            return {}
        return {kind: None for kind in kinds if not getattr(self, kind)}

    def concerned(self, streams: Sequence[Stream]) -> list[Stream]:
        """Those of `streams` that could be chosen, judging by their names alone."""
        texts = [text for modality in MODALITIES for text in self.wanted(modality).values()]
        named = [split(text, streams)[0] if text else [] for text in texts]
        return [s for s in streams if not all(named) or any(s in each for each in named)]

    def _named(self, kinds: Sequence[Kind]) -> dict[Kind, str | None]:
        given = {kind: getattr(self, kind) for kind in kinds}
        return {kind: text for kind, text in given.items() if text and fold(text) != NONE}


@dataclass(frozen=True, slots=True)
class Pick:
    """A channel of a stream, as one input of the engine."""

    stream: Stream
    choice: Choice

    @property
    def kind(self) -> Kind:
        return self.choice.channel.kind

    @property
    def remark(self) -> str:
        return f"From the LSL stream {self.stream.title}, {self.choice.remark}"


def fitting(kind: Kind, streams: Sequence[Stream], other: Pick | None = None) -> list[Pick]:
    """The best channel of each stream that has one, leaving out what the `other` input took."""
    picks = []
    for stream in streams:
        if not (stream.numeric and stream.signals):
            continue
        taken = other.choice.indices if other and other.stream.uid == stream.uid else ()
        if kind == "eeg" and [fold(signal.label) for signal in stream.signals] == list(BANDS_HZ):
            picks.append(Pick(stream, Choice(0, None, 1.0, Channel("bands"), "EEG: band powers.")))
        elif choice := choose(kind, _signals(kind, stream), None, stream.title, taken):
            picks.append(Pick(stream, choice))
    return picks


def selected(
    kind: Kind, selector: str, streams: Sequence[Stream], other: Pick | None = None
) -> list[Pick]:
    """All that `selector` fits. Raises InputError if its stream is there without such a channel."""
    named, channel = split(selector, streams)
    if not named:
        # A label alone, such as C3-M2, stands for that channel in whichever stream has it.
        label = selector.removeprefix(":")
        return [] if selector.isdecimal() else _with_channel(kind, label, streams)[0]
    suited = fitting(kind, named, other)
    if channel is not None:
        picks, errors = _with_channel(kind, channel, named)
        if errors and not picks:
            raise errors[0]
        # Streams may share a name, and then an index fits them all.
        likely = [pick for pick in picks if any(pick.stream is fit.stream for fit in suited)]
        return likely or picks
    if suited:
        return suited
    stream = named[0]
    if len(named) == len(stream.signals) == 1 and stream.numeric:
        return _with_channel(kind, "0", named)[0]
    has = listing(stream.signals) if stream.numeric else "only text"
    raise InputError(
        f"No {kind.upper()} channel in the LSL stream {stream.title} (it has {has}). "
        f"Choose one with --{kind} {quote(stream.title + ':CHANNEL')}, by label or index from 0."
    )


def split(selector: str, streams: Sequence[Stream]) -> tuple[list[Stream], str | None]:
    """The streams that a selector names, and its channel. Names and labels may hold colons."""
    cuts = [len(selector), *(i for i in reversed(range(len(selector))) if selector[i] == ":")]
    for spelling in (str, lambda text: fold(printable(text))):
        for cut in cuts:
            name = spelling(selector[:cut])
            named = [s for s in streams if name and name in map(spelling, _aliases(s))]
            if named:
                return named, selector[cut + 1 :] or None
    return [], None


def unique_name(stream: Stream, rivals: Sequence[Stream]) -> str:
    """The most readable STREAM that means this one alone among `rivals`."""
    others = {alias for s in rivals if s.uid != stream.uid for alias in _aliases(s)}
    return printable(next((a for a in _aliases(stream) if a and a not in others), stream.uid))


def _signals(kind: Kind, stream: Stream) -> Sequence[Signal]:
    """A strap's bridge may say what it sends only in its name, such as `RRinterval`."""
    (signal, *others), slow = stream.signals, stream.rate_hz < 10
    if kind in SERIES_KINDS and slow and not others and not signal.label:
        typed = any(rank(each, "", signal.type, "") for each in SELECTABLE)
        return stream.signals if typed else [replace(signal, label=stream.name)]
    return stream.signals


def _aliases(stream: Stream) -> tuple[str, ...]:
    return stream.name, f"{stream.name}@{stream.host}", stream.source_id, stream.uid


def _with_channel(
    kind: Kind, channel: str, streams: Sequence[Stream]
) -> tuple[list[Pick], list[InputError]]:
    picks, errors = [], []
    for stream in streams:
        signals = stream.signals if stream.numeric else ()
        try:
            if choice := choose(kind, signals, channel, f"the LSL stream {stream.title}"):
                picks.append(Pick(stream, choice))
        except InputError as error:
            errors.append(error)
    return picks, errors
