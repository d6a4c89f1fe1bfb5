"""The heart's columns of `epochs.csv`."""

from ..column_spec import Column

FW_HRV_BANDS_HZ = {
    "total": (0.01, 0.5),
    "humoral": (0.01, 0.06),
    "sympathetic": (0.06, 0.15),
    "parasympathetic": (0.15, 0.4),
}

HEART_COLUMNS = (
    Column("hr_bpm", "HR", "bpm", "Mean heart rate in this epoch"),
    Column("hr_median_bpm", "Median HR", "bpm", "60000 / median NN interval, last 5 min"),
    Column("sdnn_ms", "SDNN", "ms", "Standard deviation of NN intervals, last 5 min"),
    Column("rmssd_ms", "RMSSD", "ms", "RMS of successive NN differences, last 5 min"),
    Column("pnn50_pct", "pNN50", "%", "Successive NN differences above 50 ms, last 5 min"),
    Column("lf_ms2", "LF", "ms²", "HRV power at 0.04–0.15 Hz, last 5 min"),
    Column("hf_ms2", "HF", "ms²", "HRV power at 0.15–0.4 Hz, last 5 min"),
    Column("lf_hf", "LF/HF", "", "LF over HF power"),
    Column("dfa_a1", "DFA α1", "", "DFA slope over boxes of 4–11 beats, last 5 min"),
    Column("dfa_a2", "DFA α2", "", "DFA slope over boxes of 12–64 beats, last 5 min"),
    *(
        Column(
            f"fw_hrv_{band}_hz",
            f"HRV fw, {band}",
            "Hz",
            f"Spectrum-weighted frequency of HRV at {low:g}–{high:g} Hz, last 60 s",
        )
        for band, (low, high) in FW_HRV_BANDS_HZ.items()
    ),
)

IRREGULAR_RHYTHM_COLUMN = Column(
    "irregular_rhythm",
    "Irregular rhythm",
    "",
    "1 while the beats are irregularly irregular, which empties HRV, DFA and HRV fw and keeps the "
    "heart out of the stage; else 0. It is not a diagnosis",
    "integer",
)
IRREGULAR_RHYTHM_REASON = (
    "The heartbeat is too irregular for HRV or for a sleep stage from the heart. A poor signal "
    "can look the same, and this is not a diagnosis."
)
