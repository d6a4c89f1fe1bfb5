"""Records in the words that the windows use."""

import html
from collections.abc import Iterable

from ...dsp.kinds import INPUT_LABELS
from ...dsp.records import Event, Fault
from ...dsp.stages import STAGE_LABELS, TRANSITION_LABELS
from .clock import duration_text
from .palette import GOOD, MUTED, PRIORITY_COLOURS

DISCLAIMER = "Research tool, not a medical device"

FAULTS = {
    Fault.NONE: "",
    Fault.MISSING: "no signal",
    Fault.FLAT: "flat",
    Fault.CLIPPED: "clipped",
    Fault.MAINS: "mains hum",
    Fault.MOVEMENT: "movement",
    Fault.NOISE: "noise",
}

BROKER_STATES = {
    "connected": ("● Broker connected", GOOD),
    "connecting": ("○ Broker connecting", MUTED),
    "off": ("○ No broker", MUTED),
    "lost": ("✕ BROKER LOST", PRIORITY_COLOURS["medium"]),
}


def one_line(text: str) -> str:
    """Someone else's text, without the control characters that would break a line or reorder it."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else " " for c in text)
    return " ".join(text.split())


def plain_tip(lines: Iterable[str]) -> str:
    """A tool tip that shows its lines as written. Qt reads any tool tip as markup if it can."""
    return "<p>" + "<br>".join(html.escape(one_line(line)) for line in lines if line) + "</p>"


def signals_text(signals: str) -> str:
    names = {"eeg": "EEG", "hr": "heart rate"}
    return " + ".join(names.get(name, name) for name in signals.split("+"))


def warning_title(warning: Event) -> str:
    title = TRANSITION_LABELS.get(warning.kind, warning.kind)
    return title if warning.probability is None else f"{title}, {warning.probability:.0%} likely"


def warning_grounds(warning: Event) -> str:
    known = warning.precision is not None
    record = f"{warning.precision:.0%} came true in validation" if known else ""
    return " · ".join(filter(None, (record, warning.evidence)))


def describe(event: Event) -> tuple[str, str]:
    """An event's heading and its details, for the log."""
    match event.type:
        case "warning":
            parts = filter(None, (warning_title(event), warning_grounds(event)))
            return "Early warning", " · ".join(parts)
        case "stage":
            stages = filter(None, (event.from_stage, event.kind))
            return "Stage", " → ".join(STAGE_LABELS.get(stage, stage) for stage in stages)
        case "alarm":
            return f"Alarm {event.state}", f"{event.text or event.kind} ({event.priority} priority)"
        case "note" if event.kind == "lights_off":
            return "Lights off", ""
        case "note":
            return "Note", event.text or ""
        case "gap":
            missing = INPUT_LABELS.get(event.kind, event.kind)
            return "Gap", f"{missing} missing for {duration_text(event.duration_s or 0)}"
    return event.type.replace("_", " ").capitalize(), event.kind.capitalize()
