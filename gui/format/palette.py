"""The colours of the windows and the report. Free of Qt, so that anything may import it.

Red and amber belong to alarms alone, and nothing is told by colour alone.
"""

BACKGROUND = "#0a0d12"
PANEL = "#12161d"
RAISED = "#1c222c"
LINE = "#2a3240"
TEXT = "#d5dae2"
MUTED = "#8f99a8"
FAINT = "#5c6675"

HEART = "#5fcf9a"
BRAIN = "#7fb4f0"
WARNING = "#c9a8ff"
AROUSAL = "#e3d5b8"
GOOD = HEART

STAGE_COLOURS = {"wake": "#d9a877", "light": "#4fb3d1", "deep": "#5a6ff0", "rem": "#dd7fb8"}
"""Mid-tones, which hold on a dark screen and on white paper."""

TRANSITION_COLOURS = {
    "to_sleep": "#9bd17a",
    "to_wake": STAGE_COLOURS["wake"],
    "to_deep": "#8493ff",
    "from_deep": STAGE_COLOURS["light"],
    "to_rem": STAGE_COLOURS["rem"],
    "from_rem": "#a9b1bd",
}

PRIORITY_COLOURS = {"high": "#ff5d5d", "medium": "#ffc14d", "low": "#62d4e3"}
"""Red, yellow and cyan, as on clinical monitors."""

SERIES = ("#5fcf9a", "#e0b36a", "#7fb4f0", "#dd7fb8")
"""For curves that share a plot."""

SPECTROGRAM = ("#0d1119", "#15254a", "#1f4a7a", "#2a7a92", "#5aa890", "#c4c584")
"""From low to high power, rising in lightness."""

DIVERGING = ("#4f8fe0", RAISED, "#d98a4a")
"""From negative through zero to positive."""
