"""The heart–brain columns of `epochs.csv`."""

from ..column_spec import Column

LAG_LABELS = {"hr": "HR", "sdnn": "SDNN", "lf": "LF", "hf": "HF"}
POLAR_LABELS = {"hr": "HR", "sdnn": "SDNN", "pnn50": "pNN50"}

LAG_INPUT_COLUMNS = (
    Column("hr_9ep_bpm", "HR, 9 epochs", "bpm", "Mean heart rate over the epochs of f_eeg_hz"),
    Column("sdnn_9ep_ms", "SDNN, 9 epochs", "ms", "SDNN over the epochs of f_eeg_hz"),
    Column("ln_lf_9ep", "ln LF, 9 epochs", "", "ln of HRV power in ms² at 0.01–0.15 Hz, likewise"),
    Column("ln_hf_9ep", "ln HF, 9 epochs", "", "ln of HRV power in ms² at 0.15–0.4 Hz, likewise"),
)

LAG_COLUMNS = tuple(
    column
    for name, label in LAG_LABELS.items()
    for column in (
        Column(
            f"lag_{name}_s",
            f"{label} lag",
            "s",
            f"Of {label} behind f_eeg_hz, for the night so far; negative when the heart leads",
        ),
        Column(f"lag_{name}_r", f"{label} lag, r", "", "The correlation at that lag"),
        Column(
            f"lag_{name}_p",
            f"{label} lag, p",
            "",
            "Against shifted surrogates, from about 2 h on; significant up to 0.01",
        ),
    )
)

POLAR_COLUMNS = tuple(
    column
    for name, label in POLAR_LABELS.items()
    for column in (
        Column(
            f"polar_{name}_a",
            f"{label} polar a",
            "",
            f"Intercept of the polar fit of SWA and {label}, for the night so far",
        ),
        Column(f"polar_{name}_b", f"{label} polar b", "/rad", "Its slope"),
        Column(f"polar_{name}_r2", f"{label} polar R²", "", "Its R²"),
        Column(
            f"polar_{name}_r2_shuffled",
            f"{label} polar R², shuffled",
            "",
            f"The control: R² with {label} shuffled among the epochs",
        ),
    )
)

COUPLING_COLUMNS = (
    Column(
        "aroused",
        "Aroused",
        "",
        "1 if an arousal touches this epoch, else 0; empty when none could be seen",
        "integer",
    ),
    Column(
        "arousal_index_per_h",
        "Arousal index",
        "/h",
        "Arousals for each hour of sleep, for the night so far",
    ),
    *LAG_INPUT_COLUMNS,
    *LAG_COLUMNS,
    *POLAR_COLUMNS,
)
