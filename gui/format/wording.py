"""Records in the words that the windows, the terminal and the report use."""

import html
from collections.abc import Iterable, Mapping

from ...dsp.heart.columns import IRREGULAR_RHYTHM_REASON
from ...dsp.kinds import INPUT_LABELS
from ...dsp.records import Event, Fault, Value
from ...dsp.sleep.columns import OUT_OF_RANGE_REASON
from ...dsp.sleep.outcomes import horizon_of
from ...dsp.stages import EPISODE_HORIZON_S, EPISODES, STAGE_LABELS, TRANSITION_LABELS
from .clock import duration_text
from .palette import GOOD, MUTED, PRIORITY_COLOURS

DISCLAIMER = "Research tool, not a medical device"

WAKE_UP = "Time to wake up"
IRREGULAR_RHYTHM = "Irregular rhythm"

HEART_FLAGS = {
    "irregular_rhythm": (IRREGULAR_RHYTHM, IRREGULAR_RHYTHM_REASON),
    "heart_out_of_range": ("Heart outside the model's range", OUT_OF_RANGE_REASON),
}
"""The columns that say why the heart gives no stage, each with its name and its effect."""

NOTE_HEADINGS = {
    "note": "Note",
    "lights_off": "Lights off",
    "lights_on": "Lights on",
    "marker": "Marker",
}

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


def heart_flag(values: Mapping[str, Value]) -> str | None:
    """The first of `HEART_FLAGS` that an epoch has set."""
    return next((name for name in HEART_FLAGS if values.get(name)), None)


def episode_label(kind: str) -> str:
    """An episode's name, from the kind of its onset or of its warning."""
    episode = EPISODES.get(kind.removeprefix("to_"))
    return episode.label if episode else kind


def warning_subject(warning: Event) -> str:
    """What a warning is of: an episode ("Deep sleep") or a transition ("Entering deep sleep")."""
    if horizon_of(warning) == EPISODE_HORIZON_S:
        return episode_label(warning.kind)
    return TRANSITION_LABELS.get(warning.kind, warning.kind)


def warning_title(warning: Event) -> str:
    """Such as "Deep sleep, 40% likely within 10 min"."""
    likely = "" if warning.probability is None else f", {warning.probability:.0%} likely"
    return f"{warning_subject(warning)}{likely} within {duration_text(horizon_of(warning))}"


def warning_record(warning: Event) -> str:
    """How often such a warning comes true, or nothing when that is not known."""
    return "" if warning.precision is None else f"{warning.precision:.0%} came true in validation"


def warning_grounds(warning: Event) -> str:
    return joined(warning_record(warning), warning.evidence)


def onset_title(onset: Event) -> str:
    return f"{episode_label(onset.kind)} onset"


def onset_record(onset: Event) -> str:
    """How often such an onset is right, or nothing when that is not known."""
    return "" if onset.precision is None else f"{onset.precision:.0%} were right in validation"


def wake_up_reason(wake_up: Event) -> str:
    reason = (wake_up.text or "").removeprefix(f"{WAKE_UP}: ")
    return reason[:1].upper() + reason[1:]


def joined(*parts: str | None) -> str:
    return " · ".join(filter(None, parts))


def describe(event: Event) -> tuple[str, str]:
    """An event's heading and its details, for the log."""
    match event.type:
        case "warning":
            return "Early warning", joined(warning_title(event), warning_grounds(event))
        case "onset":
            delay_s = 0.0 if event.onset_s is None else event.t_s - event.onset_s
            began = f"Began {duration_text(delay_s)} earlier" if delay_s > 0 else ""
            return onset_title(event), joined(began, onset_record(event))
        case "wake_up":
            return "Wake-up", event.text or WAKE_UP
        case "stage":
            stages = filter(None, (event.from_stage, event.kind))
            return "Stage", " → ".join(STAGE_LABELS.get(stage, stage) for stage in stages)
        case "alarm":
            return f"Alarm {event.state}", f"{event.text or event.kind} ({event.priority} priority)"
        case "note":
            heading = NOTE_HEADINGS.get(event.kind, NOTE_HEADINGS["note"])
            return heading, "" if event.text in (None, heading) else str(event.text)
        case "gap":
            missing = INPUT_LABELS.get(event.kind, event.kind)
            return "Gap", f"{missing} missing for {duration_text(event.duration_s or 0)}"
    return event.type.replace("_", " ").capitalize(), event.kind.capitalize()
