"""The standard sleep statistics of a hypnogram."""

import numpy as np

from ..column_spec import Column
from ..stages import (
    AASM_STAGES,
    EPOCH_S,
    LIGHT,
    REM,
    STAGE_LABELS,
    STAGES,
    UNSCORED,
    WAKE,
    AasmHypnogram,
    Hypnogram,
)

_LIGHT_PARTS = {name: code for code, name in enumerate(AASM_STAGES) if AASM_STAGES[name] == LIGHT}

STATISTICS = (
    Column("recording_min", "Recording time", "min", "All epochs, with a stage or without"),
    Column("total_sleep_min", "Total sleep time", "min", "Epochs of light, deep or REM sleep"),
    Column(
        "sleep_efficiency_pct",
        "Sleep efficiency",
        "%",
        "Total sleep time over the time that has a stage",
    ),
    Column("sleep_latency_min", "Sleep latency", "min", "From the start to the first sleep epoch"),
    Column("rem_latency_min", "REM latency", "min", "From sleep onset to the first REM epoch"),
    Column(
        "waso_min",
        "Wake after sleep onset",
        "min",
        "Wake epochs from sleep onset to the recording's end",
    ),
    Column("awakenings", "Awakenings", "", "Changes from sleep to wake", "integer"),
    Column("unscored_min", "Without a stage", "min", "Epochs with no usable signal"),
    *(Column(f"{s}_min", f"{STAGE_LABELS[s]} time", "min", "Epochs of that stage") for s in STAGES),
    *(Column(f"{s}_pct", f"{STAGE_LABELS[s]} share", "%", "Of total sleep") for s in STAGES[1:]),
    *(Column(f"{s.lower()}_min", f"{s} time", "min", "Part of light sleep") for s in _LIGHT_PARTS),
    *(Column(f"{s.lower()}_pct", f"{s} share", "%", "Of total sleep") for s in _LIGHT_PARTS),
    Column(
        "undivided_light_min",
        "Light, not N1 or N2",
        "min",
        "Light sleep that is in neither, as while the EEG is off",
    ),
)


def sleep_statistics(
    stages: Hypnogram, aasm: AasmHypnogram | None = None
) -> dict[str, float | None]:
    """The figures of `STATISTICS`. Those that need a stage, or sleep, are None without it.

    Those of N1 and N2 need `aasm`, the same epochs in five stages.
    """
    epoch_min = EPOCH_S / 60
    scored = stages[stages != UNSCORED]
    asleep, in_rem = np.flatnonzero(stages > WAKE), np.flatnonzero(stages == REM)
    counts = dict(zip(STAGES, np.bincount(scored, minlength=len(STAGES)), strict=True))

    found: dict[str, float] = {
        "recording_min": len(stages) * epoch_min,
        "unscored_min": (len(stages) - len(scored)) * epoch_min,
    }
    if len(scored):
        found["total_sleep_min"] = len(asleep) * epoch_min
        found["sleep_efficiency_pct"] = 100 * len(asleep) / len(scored)
        found |= {f"{stage}_min": count * epoch_min for stage, count in counts.items()}
    if len(asleep):
        found["sleep_latency_min"] = asleep[0] * epoch_min
        found["waso_min"] = np.count_nonzero(stages[asleep[0] :] == WAKE) * epoch_min
        found["awakenings"] = int(np.count_nonzero((scored[:-1] > WAKE) & (scored[1:] == WAKE)))
        found |= {f"{stage}_pct": 100 * counts[stage] / len(asleep) for stage in STAGES[1:]}
    if len(in_rem):
        found["rem_latency_min"] = (in_rem[0] - asleep[0]) * epoch_min
    if aasm is not None and (aasm != UNSCORED).any():
        parts = {
            name.lower(): np.count_nonzero(aasm == code) for name, code in _LIGHT_PARTS.items()
        }
        found |= {f"{name}_min": count * epoch_min for name, count in parts.items()}
        found["undivided_light_min"] = (counts["light"] - sum(parts.values())) * epoch_min
        if len(asleep):
            found |= {f"{name}_pct": 100 * count / len(asleep) for name, count in parts.items()}

    def figure(column: Column) -> float | None:
        value = found.get(column.name)
        return value if value is None or column.type == "integer" else round(float(value), 1)

    return {column.name: figure(column) for column in STATISTICS}
