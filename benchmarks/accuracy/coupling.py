"""Prints the figures of docs/methods.md and docs/sleeper.md.

    python benchmarks/accuracy/coupling.py [arousals] [lead] [strangers] [paired] [sleeper]

Real recordings come from the folder that SOMNOCAST_DATA names.
"""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from somnocast.app.engine_factory import create_engine
from somnocast.dsp.arrays import Floats
from somnocast.dsp.brain.columns import SPECTRUM_HZ
from somnocast.dsp.columns import MEASURES
from somnocast.dsp.coupling.arousal_average import AverageResponse
from somnocast.dsp.coupling.arousal_response import arousal_response
from somnocast.dsp.coupling.cohort import group_results
from somnocast.dsp.coupling.columns import LAG_LABELS
from somnocast.dsp.coupling.lag import SIGNIFICANCE, RunningLag
from somnocast.dsp.coupling.lag_by_transition import SERIES
from somnocast.dsp.coupling.polar import CARDIAC_COLUMNS, PolarFit, is_clean_sleep
from somnocast.dsp.records import Beat, Epoch, Event
from somnocast.dsp.stages import EPOCH_S, STAGES, WAKE, Hypnogram
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.files.recording import Recording
from somnocast.stream.files.registry import open_recording
from somnocast.stream.hypnograms.registry import read_hypnogram

DATA = Path(os.environ.get("SOMNOCAST_DATA", Path(__file__).resolve().parents[3] / "shared/data"))
AROUSAL_CODES = {"A", "LA", "HA", "X", "CAA"}
SLPDB_HZ = 250
TYPICAL_SWA_UV2 = 300


@dataclass
class Analysed:
    records: list
    summary: dict
    hypnogram: Hypnogram | None

    def column(self, name: str) -> Floats:
        return np.array([r.values[name] for r in self.records if isinstance(r, Epoch)], dtype=float)

    def arousal_onsets_s(self) -> Floats:
        events = (r for r in self.records if isinstance(r, Event) and r.type == "arousal")
        return np.array([event.onset_s for event in events])

    def beats(self) -> tuple[Floats, Floats]:
        beats = [r for r in self.records if isinstance(r, Beat)]
        t_s, nn_ms = np.array([(b.t_s, b.rr_ms if b.normal else np.nan) for b in beats]).T
        return t_s, nn_ms


def analyse(recording: Recording, hypnogram: Hypnogram | None = None) -> Analysed:
    engine = create_engine(hypnogram=hypnogram)
    records = [record for chunk in recording.chunks() for record in engine.push(chunk)]
    return Analysed(records + engine.finish(), dict(engine.summary().content), hypnogram)


def analyse_file(path: Path, stages_suffix: str | None = None) -> Analysed:
    recording = open_recording(path)
    if stages_suffix is None:
        return analyse(recording)
    return analyse(recording, read_hypnogram(path.with_suffix(stages_suffix), recording.start))


def arousals() -> None:
    """Heart-only arousals against slpdb's marks, in the epochs that its scorers call sleep."""
    counts = []
    averages = {name: AverageResponse() for name in ("detected", "marked", "unmarked")}
    for path in sorted((DATA / "slpdb").glob("*.ecg")):
        marked_epochs = _marked_epochs(path)
        if not marked_epochs:
            continue
        night = analyse_file(path, ".st")
        asleep = np.flatnonzero(night.hypnogram > WAKE)
        onsets_s = night.arousal_onsets_s()
        marked, found = np.isin(asleep, marked_epochs), np.isin(asleep, onsets_s // EPOCH_S)
        chance_hits = marked.sum() * found.mean()
        counts.append((len(asleep), marked.sum(), found.sum(), (marked & found).sum(), chance_hits))
        middles_s = (asleep + 0.5) * EPOCH_S
        beats = night.beats()
        for name, times_s in (
            ("detected", onsets_s[np.isin(onsets_s // EPOCH_S, asleep[marked])]),
            ("marked", middles_s[marked]),
            ("unmarked", middles_s[~marked]),
        ):
            for response in filter(None, (arousal_response(*beats, t_s) for t_s in times_s)):
                averages[name].add(response)

    by_night = np.array(counts)
    epochs, marked, found, hits, chance = by_night.sum(axis=0)
    print(
        f"{len(counts)} nights, {epochs:.0f} sleep epochs, {marked:.0f} marked, {found:.0f} found"
    )
    print(f"precision {hits / found:.2f}, by chance {chance / found:.2f}")
    print(f"sensitivity {hits / marked:.2f}, by chance {chance / marked:.2f}")
    print(f"kappa {(hits - chance) / ((marked + found) / 2 - chance):.2f}")
    print(f"above chance in {np.sum(by_night[:, 3] > by_night[:, 4])} nights")
    for name, average in averages.items():
        _print_shape(name, average)


def lead() -> None:
    """Long's lead against the experts' stages, by night and for each data set as a cohort."""
    for pattern, suffix in (("watch/*.csv", ".stages"), ("slpdb/*.ecg", ".st")):
        nights = [analyse_file(path, suffix) for path in sorted(DATA.glob(pattern))]
        names = [column.name for column in MEASURES if column.type != "string"]
        group = group_results((n.summary, {name: n.column(name) for name in names}) for n in nights)
        for measure in LAG_LABELS:
            figures = group["stage_lag"][measure]
            if not figures["reason"]:
                alone = sum(n.summary["stage_lag"]["lag_significant"][measure] for n in nights)
                shown = {key: value for key, value in figures.items() if "curve" not in key}
                print(f"{pattern}, {measure}: {shown}; significant alone in {alone} nights")


def _marked_epochs(path: Path) -> list[int]:
    marks = wfdb.rdann(str(path.with_suffix("")), "st")
    return [
        sample // (SLPDB_HZ * EPOCH_S)
        for sample, note in zip(marks.sample, marks.aux_note, strict=True)
        if AROUSAL_CODES.intersection(note.strip("\0").split()[1:])
    ]


def _print_shape(name: str, average: AverageResponse) -> None:
    figures = average.figures()
    t_s = np.array(figures["t_s"])
    level = {
        measure: np.array(curve, dtype=float) / figures["baseline"][measure]
        for measure, curve in figures["mean"].items()
    }

    def at(measure: str, first_s: int, last_s: int, pick: Callable) -> str:
        span = (t_s >= first_s) & (t_s <= last_s)
        best = pick(level[measure][span])
        return f"{level[measure][span][best]:.2f} at {t_s[span][best]} s"

    print(f"{name}, {average.count} responses, as multiples of the baseline:")
    print(f"  RR {at('rr_ms', 0, 0, np.argmax)}, shortest {at('rr_ms', 0, 12, np.argmin)},")
    print(f"  rebound {at('rr_ms', 12, 30, np.argmax)}, least HF {at('hf_ms2', 0, 12, np.argmin)},")
    print(f"  most LF {at('lf_ms2', 0, 30, np.argmax)}")
    late = (t_s >= 8) & (t_s <= 15)
    print(
        "  8 to 15 s:", {measure: f"{curve[late].mean():.2f}" for measure, curve in level.items()}
    )


def strangers() -> None:
    """One real night's EEG with other people's hearts: whatever is found is not coupling."""
    brain = analyse_file(DATA / "ucddb/ucddb022.edf", ".stages")
    f_eeg_hz = brain.column("f_eeg_hz")
    stages = brain.hypnogram[: len(f_eeg_hz)]
    clean = is_clean_sleep(stages, {n: brain.column(n) for n in ("eeg_quality", "aroused")})
    swa_uv2 = _delta_power(brain)
    swa_uv2 = np.where(clean, swa_uv2 * TYPICAL_SWA_UV2 / np.nanmedian(swa_uv2[clean]), np.nan)

    p, fits = [], []
    for path in sorted([*(DATA / "slpdb").glob("*.ecg"), *(DATA / "apnea-ecg").glob("*.qrs")]):
        heart = analyse_file(path)
        lag = RunningLag()
        for f_hz, *cardiac in zip(f_eeg_hz, *map(heart.column, SERIES[1:]), strict=False):
            figures = lag.push(f_hz, cardiac)
        p += figures[2::3]
        fits.append([_polar(swa_uv2, heart.column(name)) for name in CARDIAC_COLUMNS.values()])

    significant = np.sum(np.array(p) <= SIGNIFICANCE)
    print(f"{len(fits)} hearts: {significant} of {np.isfinite(p).sum()} lags significant")
    for name, figures in zip(CARDIAC_COLUMNS, np.nanmedian(fits, axis=0), strict=True):
        print(f"polar {name}, median a, b, r2, r2_shuffled: {figures.round(2)}")
    print(f"polar r2 with a constant 60 bpm: {_polar(swa_uv2, np.full(len(stages), 60.0))[2]:.2f}")


def _delta_power(brain: Analysed) -> Floats:
    """From the display spectrum, since SWA stays empty for an EEG of unknown gain."""
    delta = (SPECTRUM_HZ >= 0.5) & (SPECTRUM_HZ < 4)
    spectra = [r.spectrum for r in brain.records if isinstance(r, Epoch)]
    return np.array([np.nan if each is None else each[delta].sum() for each in spectra])


def _polar(swa_uv2: Floats, cardiac: Floats) -> tuple[float, ...]:
    fit = PolarFit()
    for pair in zip(swa_uv2, cardiac, strict=False):
        fit.push(*pair)
    return fit.figures()


def paired() -> None:
    """What a quarter of an hour of one person's ECG and EEG allows."""
    summary = analyse_file(DATA / "paired/psg_15min.edf").summary
    print("epochs:", {stage: means["epochs"] for stage, means in summary["means_by_stage"].items()})
    print("lag:", summary["lag_reason"]["hr"])
    for name, fit in summary["polar"].items():
        print(
            f"polar {name}:", {key: fit[key] for key in ("r2", "r2_shuffled", "epochs", "reason")}
        )
    print("fw:", summary["correlations"]["fw"]["by_stage"]["all"])
    print("Yeh:", summary["correlations"]["yeh"]["all"])


def sleeper() -> None:
    """Synthetic nights through the whole engine: the lead that is found, and values by stage."""
    nights = []
    for seed, lead_s in enumerate((90, -90, 0, 180, -180)):
        truth = Sleeper(seed=seed, cardiac_lead_s=lead_s)
        summary = analyse(truth.recording(), truth.hypnogram).summary
        nights.append(summary["means_by_stage"])
        print(f"lead {lead_s} s: {summary['lag_s']}, p {summary['lag_p']}")
        print(
            "  HR by kind:", {k: v["lag_s"]["hr"] for k, v in summary["lag_by_transition"].items()}
        )
    for name in ("fw_eeg_total_hz", "fw_hrv_total_hz", "hr_bpm", "sdnn_ms", "lf_hf", "dfa_a1"):
        means = {stage: np.mean([night[stage][name] for night in nights]) for stage in STAGES}
        print(name, {stage: f"{mean:.3g}" for stage, mean in means.items()})


if __name__ == "__main__":
    parts = {part.__name__: part for part in (arousals, lead, strangers, paired, sleeper)}
    for name in sys.argv[1:] or parts:
        print(f"\n{name}: {parts[name].__doc__}")
        parts[name]()
