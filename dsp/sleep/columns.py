"""The stage's and the forecasts' columns of `epochs.csv`."""

from ..column_spec import Column
from ..stages import EPISODES, STAGE_LABELS, STAGES, TRANSITION_LABELS, TRANSITIONS

SLEEP_COLUMNS = (
    Column("stage", "Stage", "", "wake, light, deep or rem", "string"),
    Column(
        "signals",
        "Signals",
        "",
        "What the stage rests on: eeg, beats, hr, eeg+beats or eeg+hr",
        "string",
    ),
    *(
        Column(f"p_{stage}", STAGE_LABELS[stage], "", f"Probability that the stage is {stage}")
        for stage in STAGES
    ),
    *(
        Column(
            f"p_{kind}",
            TRANSITION_LABELS[kind],
            "",
            f"Probability that {kind} starts in 30 to 180 s and holds for a minute",
        )
        for kind in TRANSITIONS
    ),
)

EPISODE_COLUMNS = tuple(
    Column(
        f"p_{kind}_10min",
        f"{episode.label} within 10 min",
        "",
        f"Probability that an episode of {kind} begins in 30 to 600 s",
    )
    for kind, episode in EPISODES.items()
)

AASM_COLUMN = Column("aasm_stage", "AASM stage", "", "W, N1, N2, N3 or R, from an EEG", "string")

OUT_OF_RANGE_COLUMN = Column(
    "heart_out_of_range",
    "Heart out of range",
    "",
    "1 if the heart is far outside what the model has seen in sleep, and so gives no stage",
    "integer",
)
OUT_OF_RANGE_REASON = (
    "The model has seen no sleeper's heart like this, so the heart has no say in the stage."
)
