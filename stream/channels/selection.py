"""Which channel of a file or stream to take, and how to bring it to mV or µV."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ...dsp.chunks import Channel
from ...dsp.errors import InputError
from ...dsp.kinds import INPUT_KINDS, WAVEFORM_KINDS, Kind
from ..strings import fold, printable
from . import labels

NONE = "none"
"""The selector that turns a kind of signal off."""

_SLOW_HZ = 64
_LISTED = 24


@dataclass(frozen=True, slots=True)
class Signal:
    """One channel as its source describes it. `type` is the stream's if the channel has none."""

    label: str
    type: str = ""
    unit: str = ""
    rate_hz: float | None = None


@dataclass(frozen=True, slots=True)
class Choice:
    """`(signal[index] - signal[minus]) * scale` is `channel`. `remark` tells the user so."""

    index: int
    minus: int | None
    scale: float
    channel: Channel
    remark: str

    @property
    def indices(self) -> tuple[int, ...]:
        return (self.index,) if self.minus is None else (self.index, self.minus)


def choose(
    kind: Kind,
    signals: Sequence[Signal],
    selector: str | None,
    source_name: str,
    taken: Collection[int] = (),
) -> Choice | None:
    """The channel that `selector` names, or else the best one for `kind` that is not `taken`.

    A selector is a label, a zero-based index, `A-B` for a difference, or `none`. Without one, None
    means that no channel fits. Intervals and heart rates are chosen too, but not scaled.
    """
    if selector is None:
        found = _best(kind, signals, taken)
        return _choice(kind, signals, found, None) if found else None
    if fold(selector) == NONE:
        return None
    if found := _named(signals, selector):
        return _choice(kind, signals, found, None)
    for dash in re.finditer("-", selector):
        plus = _named(signals, selector[: dash.start()])
        minus = _named(signals, selector[dash.end() :])
        if plus and minus:
            _check_difference(signals, plus[0], minus[0], source_name)
            return _choice(kind, signals, plus[:1], minus[0])
    if pair := _with_common_reference(signals, selector):
        _check_difference(signals, *pair, source_name)
        return _choice(kind, signals, [pair[0]], pair[1], printable(selector)[:64])
    raise InputError(
        f"No channel {printable(selector)!r} in {source_name} (it has {listing(signals)}). "
        f"Give --{kind} one of these labels, or an index from 0."
    )


def choose_ecg_and_eeg(
    signals: Sequence[Signal], ecg: str | None, eeg: str | None, source_name: str
) -> list[Choice]:
    """The ECG and the EEG of one file, or whichever of them it has."""
    selectors: dict[Kind, str | None] = {"ecg": ecg, "eeg": eeg}
    choices: list[Choice] = []
    # What the user named goes first, so that it is not taken for the other kind as well.
    for kind in sorted(selectors, key=lambda kind: selectors[kind] is None):
        taken = [index for choice in choices for index in choice.indices]
        if choice := choose(kind, signals, selectors[kind], source_name, taken):
            choices.append(choice)
    if not choices:
        raise InputError(
            f"No ECG or EEG channel in {source_name} (it has {listing(signals)}). "
            "Choose one with --ecg LABEL or --eeg LABEL, or by its index from 0."
        )
    return sorted(choices, key=lambda choice: choice.channel.kind)


def listing(signals: Sequence[Signal]) -> str:
    """The channels' names, for a message."""
    names = [_name(signals, index) for index in range(min(len(signals), _LISTED))]
    more = f" and {len(signals) - _LISTED} more" if len(signals) > _LISTED else ""
    return ", ".join(names) + more if names else "no signals"


def _name(signals: Sequence[Signal], index: int) -> str:
    return printable(signals[index].label)[:64] or f"channel {index}"


def _best(kind: Kind, signals: Sequence[Signal], taken: Collection[int]) -> list[int]:
    ranks = {}
    if kind == "ecg" and not any("ecg" in fold(signal.type) for signal in signals):
        taken = {*taken, *labels.cap_electrodes([signal.label for signal in signals])}
    for index, signal in enumerate(signals):
        rank = labels.rank(kind, signal.label, signal.type, signal.unit)
        if rank is not None and index not in taken:
            ranks[index] = (kind in WAVEFORM_KINDS and 0 < (signal.rate_hz or 0) < _SLOW_HZ, *rank)
    best = min(ranks.values(), default=None)
    return [index for index, rank in ranks.items() if rank == best]


def _named(signals: Sequence[Signal], selector: str) -> list[int]:
    """The channels that match in the strictest way that any does."""
    selector = selector.strip()
    for spelling in (str.strip, fold, _bare):
        wanted = spelling(selector)
        found = [i for i, signal in enumerate(signals) if spelling(signal.label) == wanted]
        if wanted and found:
            return found
        if re.fullmatch("[0-9]{1,9}", selector) and int(selector) < len(signals):
            return [int(selector)]
    return []


def _bare(label: str) -> str:
    """`EEG C3-Ref` as `c3`, and `EEG (C4:A1)` as `c4-a1`."""
    words = re.findall(r"[^\W_]+", fold(label))
    return "-".join(word for word in words if word not in ("eeg", "ecg", "ekg", "ref"))


def _with_common_reference(signals: Sequence[Signal], selector: str) -> tuple[int, int] | None:
    """For `C4-M1`, two channels such as `C4-Cz` and `M1-Cz`, whose difference it is."""
    site, _, reference = _bare(selector).partition("-")
    derivations = [_bare(signal.label).partition("-")[::2] for signal in signals]
    for plus, (first, common) in enumerate(derivations):
        if first == site and common and reference and (reference, common) in derivations:
            return plus, derivations.index((reference, common))
    return None


def _check_difference(signals: Sequence[Signal], plus: int, minus: int, source_name: str) -> None:
    a, b = signals[plus], signals[minus]
    if plus == minus or a.rate_hz != b.rate_hz or labels.volts(a.unit) != labels.volts(b.unit):
        raise InputError(
            f"Cannot subtract {_name(signals, minus)} from {_name(signals, plus)} in "
            f"{source_name}. Choose two different channels with the same rate and unit."
        )


def _choice(
    kind: Kind, signals: Sequence[Signal], found: list[int], minus: int | None, label: str = ""
) -> Choice:
    index = found[0]
    signal = signals[index]
    label = label or "-".join(_name(signals, i) for i in (index, minus) if i is not None)
    notes = [f"channel {index}" + ("" if minus is None else f" minus {minus}")]
    scale, unit, rate_hz = 1.0, None, None
    if kind in WAVEFORM_KINDS:
        rate_hz = signal.rate_hz or None
        if rate_hz:
            notes.append(f"{rate_hz:g} Hz")
        have, want = labels.volts(signal.unit), labels.volts(str(INPUT_KINDS[kind].unit))
        if have and want:
            scale, unit = float(f"{have / want:.0e}"), INPUT_KINDS[kind].unit
        else:
            notes.append("unit unknown")
    remark = f"{kind.upper()}: {label if signal.label else 'unlabelled'} ({', '.join(notes)})"
    if len(found) > 1:
        remark += f", the first of {len(found)} that fit equally; --{kind} takes another"
        if kind == "eeg" and re.fullmatch(r"(exg channel \d+)?", fold(signal.label)):
            remark += ", and if one is an ECG, --ecg must name it"
    return Choice(index, minus, scale, Channel(kind, rate_hz, unit, label), remark + ".")
