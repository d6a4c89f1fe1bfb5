"""The EEG's columns of `epochs.csv`."""

import numpy as np

from ..column_spec import Column

BANDS_HZ = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 12.0),
    "sigma": (12.0, 16.0),
    "beta": (16.0, 30.0),
}

SPECTRUM_HZ = np.arange(2, 121) / 4
"""The frequencies of the EEG spectrum that each epoch carries for display."""

FW_EEG_BANDS_HZ = {
    "total": (0.5, 30.5),
    "delta": (0.5, 3.5),
    "theta": (3.5, 7.5),
    "alpha": (7.5, 12.5),
    "smr": (12.0, 15.0),
    "beta": (12.5, 30.5),
}

BRAIN_COLUMNS = (
    *(
        Column(
            f"fw_eeg_{band}_hz",
            f"EEG fw, {band}",
            "Hz",
            f"Spectrum-weighted frequency of the EEG at {low:g}–{high:g} Hz",
        )
        for band, (low, high) in FW_EEG_BANDS_HZ.items()
    ),
    Column("swa_uv2", "SWA", "µV²", "EEG power at 0.5–4 Hz; empty when the unit is unknown"),
    Column("f_eeg_hz", "EEG mean frequency", "Hz", "Peak frequency of each 2 s, over 9 epochs"),
    Column("slow_amplitude", "Slow amplitude", "", "Of the slow wave, in the EEG's unit"),
    Column("slow_frequency_hz", "Slow frequency", "Hz", "Of the slow wave, weighted by amplitude"),
    Column("fast_amplitude", "Fast amplitude", "", "Of the fast wave, in the EEG's unit"),
    Column("fast_frequency_hz", "Fast frequency", "Hz", "Of the fast wave, weighted by amplitude"),
)

BAND_POWER_COLUMNS = tuple(
    Column(
        f"{band}_power",
        f"{band.capitalize()} power",
        "",
        f"EEG power at {low:g}–{high:g} Hz, as the stage uses it: in µV², or in the square of the "
        "input's own unit when that is unknown",
    )
    for band, (low, high) in BANDS_HZ.items()
)

POSSIBLE_RMS_UV = (0.5, 2000.0)
"""At 0.5–30 Hz. A signal outside this is no EEG in µV, whatever its label says."""
