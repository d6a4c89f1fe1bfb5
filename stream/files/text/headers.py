"""What the heading of a column says: its role in the table, and its unit."""

import re
from dataclasses import dataclass

from ....dsp.brain.columns import BANDS_HZ
from ...channels.labels import rank, volts
from ...strings import fold, printable
from .cells import PADDING

_SECONDS = {
    "s|secs?|seconds?|sek": 1.0,
    "ms|msecs?|millis|milliseconds?": 1e-3,
    "us|μs|microseconds?": 1e-6,
    "ns|nanoseconds?": 1e-9,
    "min|mins|minutes?": 60.0,
    "h|hours?": 3600.0,
}
_OTHER_UNITS = re.compile(
    r"samples|bpm|1/min|beats/min|%|k?ohms?|mmhg|l|a\.?u\.?|.*(hh|mm):.*|[dmy/.-]{6,}"
)
_WHEN = r"(time ?stamps?|times?|date ?(and )?time|time (and )?date)"
_ROLES = {
    "beat": r"(r|r ?peaks?|beats?|qrs) times?|(ecg )?r ?peaks?",
    "time": rf"((phone|sensor|device|unix|epoch|utc|local|clock|elapsed|iso|lsl) )?{_WHEN}"
    r"( (unix|utc|formatted|of day))?|t|ts|elapsed|unix|seconds|secs?|(uhr)?zeit|zeitstempel|temps|"
    r"heure|tiempo|hora|tijd|hh mm|mm ss",
    "onset": r"(recording )?onset( time)?|(start|begin)( ?(date ?)?time| date)?|(heure de )?debut|"
    r"(anfangs?|start)zeit|beginn|inicio",
    "end": r"(end|stop)( ?(date ?)?time| date)?|(heure de )?fin|ende|endzeit",
    "duration": r"duration|length|dur|duree|dauer|duracion|durata",
    "date": r"date|datum|fecha",
    "day": r"day",
    "sample": r"samples?( (interval|number|no|index|count))?",
    "epoch": r"epo(ch|che|que)( (number|no|nr|index))?",
    "stage": r"(sleep ?)?stages?|(schlaf)?stadium|stade|hypnogram|score|scoring|event|evenement|"
    r"ereignis|annotations?|description|label",
    "rr": r"(r ?r|ibi|nn|pp)i?s?( ?interval(s|le?)?)?|(inter ?beat |beat )?intervals?|"
    r"rr data|rr ?\d",
    "hr": r"(avg |average |mean )?(hr|heart ?rate)( avg| average| mean)?|bpm|"
    r"pulse( ?rate)?|puls|herzfrequenz|frequence cardiaque",
    "skip": r"skip",
    **{band: f"{band}( power)?" for band in BANDS_HZ},
}


@dataclass(frozen=True, slots=True)
class Heading:
    """`role` is a key of `_ROLES`, "signal" for an ECG or EEG, or empty if it is not known.

    `type` is the kind of sensor, if a device's layout gives it.
    """

    label: str = ""
    unit: str = ""
    role: str = ""
    type: str = ""

    @property
    def unit_s(self) -> float | None:
        """The unit in seconds, if it is one of time such as "ms" or "0.004 sec"."""
        return _seconds(self.unit)


def read_heading(text: str, unit_below: str = "") -> Heading:
    """Reads `rr_ms`, `RR-interval [ms]` or `EEG (C4-A1)`, with its cell in a row of units."""
    label, unit = printable(text[:100]).strip(PADDING), ""
    label = re.sub("(?i)beats[ _]per[ _]min(ute)?", "bpm", label)
    for pattern in (r"(.*?) ?[\[(]([^\[(]*)[\])]", r"(.+?)(?: in |[_ ,/]+)([^_ ,/]+)"):
        if (match := re.fullmatch(pattern, label)) and is_unit(match[2]):
            label, unit = match.groups()
            break
    unit = unit or printable(unit_below[:100]).strip(PADDING + "[]()")
    if re.fullmatch(r"\([^()]*\)", label):
        label = label[1:-1]
    words = " ".join(re.findall(r"[^\W_]+", fold(re.split(r" ?[\[(]", label)[0] or label)))
    role = next((role for role, names in _ROLES.items() if re.fullmatch(names, words)), "")
    if (
        not role
        and len(words.split()) <= 4
        and any(rank(k, label, "", unit) for k in ("ecg", "eeg"))
    ):
        role = "signal"
    if role == "hr" and _seconds(unit) and "/" not in text:  # "HR min" is the least rate.
        return Heading(f"{label} {unit}")
    if role == "time" and not unit and _seconds(label):
        unit = label
    return Heading(label, unit, role)


def is_unit(text: str) -> bool:
    text = text.strip(PADDING + "[]()")
    return bool(_seconds(text) or volts(text) or _OTHER_UNITS.fullmatch(fold(text)))


def _seconds(unit: str) -> float | None:
    match = re.fullmatch(r"(\d{1,6}(?:[.,]\d{1,12})?)? ?(\D+)", fold(unit))
    if match is None:
        return None
    factor = float((match[1] or "1").replace(",", "."))
    return next(
        (factor * s for names, s in _SECONDS.items() if re.fullmatch(names, match[2])), None
    )
