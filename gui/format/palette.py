"""The colours of the windows and the report. Free of Qt, so that anything may import it.

Red and amber belong to alarms alone, and nothing is told by colour alone.
"""

from ...dsp.stages import AASM_STAGES, STAGES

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
WAKE_UP_COLOUR = "#f4ecd6"
GOOD = HEART

STAGE_COLOURS = {"wake": "#d9a877", "light": "#4fb3d1", "deep": "#5a6ff0", "rem": "#dd7fb8"}
"""Mid-tones, which hold on a dark screen and on white paper."""

AASM_COLOURS = {name: STAGE_COLOURS[STAGES[stage]] for name, stage in AASM_STAGES.items()} | {
    "N1": "#9fdcd6"
}

EPISODE_COLOURS = {
    "sleep": "#9bd17a",
    "wake": STAGE_COLOURS["wake"],
    "deep": "#8493ff",
    "rem": STAGE_COLOURS["rem"],
}

TRANSITION_COLOURS = {f"to_{kind}": colour for kind, colour in EPISODE_COLOURS.items()} | {
    "from_deep": STAGE_COLOURS["light"],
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
