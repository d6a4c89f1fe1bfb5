"""Every column of `beats.csv`, `epochs.csv` and `events.csv`, in order. New ones go last."""

from .brain.columns import BAND_POWER_COLUMNS, BRAIN_COLUMNS
from .column_spec import Column
from .coupling.columns import COUPLING_COLUMNS
from .heart.columns import HEART_COLUMNS, IRREGULAR_RHYTHM_COLUMN
from .sleep.columns import AASM_COLUMN, EPISODE_COLUMNS, OUT_OF_RANGE_COLUMN, SLEEP_COLUMNS

BEAT_COLUMNS = (
    Column("t_s", "Time", "s", "The R peak"),
    Column("rr_ms", "RR", "ms", "The interval that this beat ends; empty after a gap"),
    Column("normal", "Normal", "", "1 if the interval is used for HRV, else 0", "integer"),
)

MEASURES = (
    Column("ecg_quality", "Heart signal", "", "Usable share of the heart input, 0 to 1"),
    Column("eeg_quality", "EEG signal", "", "Usable share of the EEG, 0 to 1"),
    *HEART_COLUMNS,
    *BRAIN_COLUMNS,
    *SLEEP_COLUMNS,
    *COUPLING_COLUMNS,
    *EPISODE_COLUMNS,
    AASM_COLUMN,
    *BAND_POWER_COLUMNS,
    IRREGULAR_RHYTHM_COLUMN,
    OUT_OF_RANGE_COLUMN,
)

EPOCH_COLUMNS = (
    Column("epoch", "Epoch", "", "Counts from 0", "integer"),
    Column("t_s", "Time", "s", "The epoch's end: 30 × (epoch + 1)"),
    *MEASURES,
)

EVENT_COLUMNS = (
    Column("t_s", "Time", "s", "When the event became known"),
    Column(
        "type",
        "Type",
        "",
        "warning, onset, wake_up, stage, arousal, arousal_response, alarm, note or gap",
        "string",
    ),
    Column(
        "kind",
        "Kind",
        "",
        "The transition, the episode, the new stage, cortical or autonomic, the alarm's name, "
        "or the input that has the gap. A note is note, lights_off, lights_on or marker, and a "
        "wake_up is light, wake or window_end",
        "string",
    ),
    Column("from_stage", "From", "", "The stage that is left", "string"),
    Column("probability", "Probability", "", "Of the transition, or of the new stage"),
    Column("evidence", "Evidence", "", "What a warning rests on, in plain words", "string"),
    Column(
        "precision",
        "Came true",
        "",
        "Share of such warnings or onsets that were right in validation",
    ),
    Column("signals", "Signals", "", "The inputs that a stage or warning rests on", "string"),
    Column("onset_s", "Onset", "s", "When an episode, an arousal or a gap began"),
    Column("duration_s", "Duration", "s", "How long a gap lasted"),
    Column("state", "State", "", "An alarm's change: raised, acknowledged or cleared", "string"),
    Column("priority", "Priority", "", "An alarm's priority: low, medium or high", "string"),
    Column("text", "Text", "", "An alarm's message, or a note", "string"),
    Column("details", "Details", "", "Figures of an arousal response, as JSON", "object"),
    Column(
        "horizon_s",
        "Horizon",
        "s",
        "How far a warning looks ahead: 600 for an episode, 180 for a transition",
        "integer",
    ),
)

COLUMN_BY_NAME = {column.name: column for column in EPOCH_COLUMNS}
