"""What a channel's label, type and unit say about it."""

import re
from collections.abc import Sequence

from ...dsp.kinds import SERIES_KINDS
from ..strings import fold

_VOLT_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "μ": 1e-6, "micro": 1e-6}
_VOLT_PREFIXES |= {"mu": 1e-6, "aμ": 1e-6, "iμ": 1e-6, "n": 1e-9, "nano": 1e-9}
_OTHER_UNITS = re.compile(
    r"k?(ohms?|ω)|%|bpm|1/min|m?s|hz|m?g|mmhg|cmh2o|mbar|pa|db|l|l/s|l/min|deg.*|°.*|boolean"
)
_OTHER_SIGNALS = re.compile(
    r"imp|imped.*|z|ohms?|.?eog.*|.?emg.*|loc|roc|chin|legs?|stat|status|trig.*|stim.*|mark.*|"
    r"events?|annotations?|.*counter|nseq|index|seq|time.*|quality|qual|cq|sqi|off|battery|aux|"
    r"acc|accel.*|gyro.*|ppg|pleth|resp.*|edr|flow|temp.*|gsr|eda|spo|sao|sat.*|fft|power|peaks?"
)
_RATE_WORDS = re.compile(r"hr|bpm|rate|heartrate|pulse|puls|herzfrequenz")
_INTERVAL_WORDS = re.compile(r"(rr|ibi|nn|ppi?)i?s?(intervals?)?(ms|s)?|interbeat.*")
_ECG_WORD = re.compile(r"e[ck]g|electrocardio")
_LEAD_II = re.compile(r"(lead|einthoven|ml|m|d)? ?(ii)|(lead|d) ?2")
_LEAD = re.compile(
    r"(lead|ml|d)? ?i{1,3}|(lead ?)?(av[rlf]|v[1-9]?r?)|(lead|mcl|ml|mv|cm|cc|cs) ?\d\d?|d ?[13]|"
    r"mod\.? ?v\d|mcl|[ea]-s|a-i|v[1-6][- ]v[1-6]|(chest ?strap|einthoven)\b.*"
)
# French and Italian ECGs call the limb leads D1 to D3. Dense EEG caps count from A1 to D32.
_LETTERED = re.compile(r"(eeg )?d ?0?(\d\d?)\b")
_SITE = re.compile(
    r"(?<![a-z0-9])(fp|af|fc|ft|cp|tp|po|[cfpot])(z|10|[1-9])(?![0-9])(?=[ma]\d|"
    r"(?:fp|[cfpo])[z\d]|[^a-z]|$)"
)
_MASTOID = re.compile(r"[^a-z]*[ma][12]")
_EYE = re.compile(r"(eeg )?e[12](?![0-9])[^a-z]*([ma][12]|fpz|cz)")

CENTRAL, NEAR_CENTRAL, FRONTAL, FOREHEAD, UNPLACED, ELSEWHERE, UNLABELLED = range(7)


def volts(unit: str) -> float | None:
    """One `unit` in volts, or None if it is no voltage. "NV" is a normalised value."""
    match = re.fullmatch(r"(.*?) ?(v|volts?)", fold(unit))
    return _VOLT_PREFIXES.get(match[1]) if match and unit.strip() != "NV" else None


def rank(kind: str, label: str, type_: str, unit: str) -> tuple[int, int] | None:
    """How well a channel suits `kind`, lowest first, or None if it must not be taken unasked.

    The label outranks the type, since a stream's type also covers its counters and triggers.
    """
    label, type_ = fold(label), fold(type_)
    if kind in SERIES_KINDS:
        return (0, 0) if (_series_kind(label) or _series_kind(type_)) == kind else None
    if _OTHER_UNITS.fullmatch(fold(unit)) or _series_kind(label) or _has(_OTHER_SIGNALS, label):
        return None
    if _has(_OTHER_SIGNALS, type_) and not (_ECG_WORD.search(label) or "eeg" in label):
        return None
    return _rank_ecg(label, type_) if kind == "ecg" else _rank_eeg(label, type_)


def cap_electrodes(labels: Sequence[str]) -> set[int]:
    """Which labels are electrodes of a lettered cap, although D2 alone would be lead II."""
    numbers = {
        i: int(m[2]) for i, label in enumerate(labels) if (m := _LETTERED.match(fold(label)))
    }
    lettered = any(re.fullmatch(r"(eeg )?b\d\d?", fold(label)) for label in labels)
    return set(numbers) if lettered or max(numbers.values(), default=0) > 3 else set()


def _has(pattern: re.Pattern[str], text: str) -> bool:
    return any(pattern.fullmatch(word) for word in re.findall("[a-z]+", text))


def _series_kind(text: str) -> str | None:
    text = re.sub(r"\b([hr])[-. ]r\b", r"\1r", text)
    if _has(_INTERVAL_WORDS, text):
        return "rr"
    return "hr" if _has(_RATE_WORDS, text) and not _has(_OTHER_SIGNALS, text) else None


def _rank_ecg(label: str, type_: str) -> tuple[int, int] | None:
    named = _ECG_WORD.search(label)
    lead = _ECG_WORD.sub("", label).replace("_", " ").strip(" -(),.;:")
    if _LETTERED.match(lead) and not named and "eeg" in type_:
        return None
    if _LEAD_II.fullmatch(lead):
        return 0, 0
    if _LEAD.fullmatch(lead) and (named or "eeg" not in type_):
        return 1, 0
    if named:
        return 0, 0
    return (2, 0) if _ECG_WORD.search(type_) and "eeg" not in label else None


def _rank_eeg(label: str, type_: str) -> tuple[int, int] | None:
    if _rank_ecg(label, type_) or _EYE.match(label):
        return None
    place = label.replace("eeg", " ").strip(" -_(")
    if re.match(r"[ma][12](?![0-9])", place) and not _SITE.search(place):
        return (UNLABELLED, 1) if "eeg" in label + type_ else None
    site = _SITE.search(place) if "eeg" in label + type_ else _SITE.match(place)
    if site:
        if re.match(r"[ma][12]", place):
            return (ELSEWHERE, 2) if site[0] == "cz" else (_region(site[1], site[2]), 0)
        return _region(site[1], site[2]), 0 if _MASTOID.match(place, site.end()) else 1
    if "eeg" in label:
        return CENTRAL if "central" in label else FRONTAL if "frontal" in label else UNPLACED, 1
    return (UNLABELLED, 0) if "eeg" in type_ else None


def _region(row: str, column: str) -> int:
    usual = column in ("3", "4", "z")
    if row in ("c", "fc", "cp"):
        return CENTRAL if row == "c" and usual else NEAR_CENTRAL
    if row in ("f", "fp", "af"):
        return FRONTAL if row == "f" and usual else FOREHEAD
    return ELSEWHERE
