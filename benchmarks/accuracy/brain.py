"""Prints the EEG's figures in the docs, from the real recordings that SOMNOCAST_DATA names."""

import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import edfio
import emd
import numpy as np
from mne.filter import filter_data
from scipy import signal, stats

from somnocast.dsp.arrays import Floats
from somnocast.dsp.brain.columns import BANDS_HZ, BRAIN_COLUMNS, FW_EEG_BANDS_HZ
from somnocast.dsp.brain.processors import EegProcessor
from somnocast.dsp.chunks import Channel
from somnocast.dsp.primitives.emd import MASKS_HZ, masked_modes
from somnocast.dsp.records import Fault
from somnocast.dsp.stages import EPOCH_S

DATA = Path(os.environ.get("SOMNOCAST_DATA", Path(__file__).parents[3] / "shared" / "data"))
RATE_HZ = 128
EPOCH = EPOCH_S * RATE_HZ
STAGES = ("W", "R", "N1", "N2", "N3")


class Measured:
    """One EEG at 128 Hz, run through the track."""

    def __init__(self, values: Floats) -> None:
        track = EegProcessor(Channel("eeg", RATE_HZ), 0)
        self.samples = values.reshape(-1, EPOCH)
        outputs, self.epochs = [], []
        for index, samples in enumerate(self.samples):
            outputs.append(track.push(samples))
            self.epochs.append(track.close_epoch(EPOCH_S * (index + 1)))
        self.faults = np.array([output.faults for output in outputs])
        self.clean = ~self.faults.any(axis=1)
        self.onsets_s = np.array([each.onset_s for out in outputs for each in out.activations])

    def column(self, name: str) -> Floats:
        return np.array([epoch.values[name] for epoch in self.epochs])


def print_table(title: str, header: Iterable[str], rows: dict[str, Sequence[float]]) -> None:
    print(f"\n{title:36}" + "".join(f"{name:>11}" for name in header))
    for name, row in rows.items():
        print(f"  {name:34}" + "".join(f"{value:11.4g}" for value in row))


def by_stage(night: Measured, stages: np.ndarray) -> None:
    shifts = np.bincount((night.onsets_s // EPOCH_S).astype(int), minlength=len(stages))
    series = {column.name: night.column(column.name) for column in BRAIN_COLUMNS}
    series["faulty seconds, %"] = 100 * np.mean(night.faults != Fault.NONE, axis=1)
    series["shifts an hour"] = shifts * 3600 / EPOCH_S
    rows = {name: [np.mean(row[stages == s]) for s in STAGES] for name, row in series.items()}
    print_table("Means on ucddb022", STAGES, {"epochs": [sum(stages == s) for s in STAGES], **rows})
    empty = np.array([epoch.band_powers is None for epoch in night.epochs])
    print(f"  Empty: {sum(empty[stages == '?'])} flat epochs, {sum(empty[stages != '?'])} others")
    index_per_h = series["shifts an hour"][np.isin(stages, STAGES[1:])].mean()
    print(f"  Shifts an hour of sleep: {index_per_h:.1f}")


def against_scipy(night: Measured) -> None:
    hz, density = signal.welch(night.samples[night.clean], RATE_HZ, "hamming", 1280, nfft=2560)
    errors = {}
    for band, (low, high) in FW_EEG_BANDS_HZ.items():
        in_band = density * ((hz > low - 1e-6) & (hz < high + 1e-6))
        expected = in_band @ hz / in_band.sum(axis=1)
        errors[f"fw, {band}"] = night.column(f"fw_eeg_{band}_hz")[night.clean] / expected - 1
    passed = filter_data(night.samples.ravel(), RATE_HZ, 0.5, 30, verbose=False)
    epochs = passed.reshape(-1, EPOCH)[night.clean]
    hz, density = signal.welch(epochs, RATE_HZ, "hamming", 512, average="median")
    found = np.array([night.epochs[index].band_powers for index in np.flatnonzero(night.clean)])
    for powers, (band, (low, high)) in zip(found.T, BANDS_HZ.items(), strict=True):
        errors[f"power, {band}"] = powers / (density @ ((hz >= low) & (hz < high)) * hz[1]) - 1
    rows = {name: [100 * e.mean(), 100 * np.percentile(abs(e), 95)] for name, e in errors.items()}
    print_table("Difference from SciPy, %", ["mean", "95th"], rows)


def against_emd(night: Measured) -> None:
    inner, correlations = slice(RATE_HZ, -RATE_HZ), []
    for samples in night.samples[night.clean][::10]:
        theirs = emd.sift.mask_sift(samples, mask_freqs=np.array(MASKS_HZ) / RATE_HZ, max_imfs=6)
        ours = masked_modes(samples, RATE_HZ)[:-1]
        correlations.append(stats.pearsonr(ours[:, inner], theirs.T[:, inner], axis=1).statistic)
    rows = {"median": np.median(correlations, axis=0), "least": np.min(correlations, axis=0)}
    title = f"r with emd's modes, {len(correlations)} epochs"
    print_table(title, [f"{hz:g} Hz" for hz in MASKS_HZ], rows)


def yehs_claims(night: Measured, stages: np.ndarray) -> None:
    def lower(values: Floats, these: Sequence[str], those: Sequence[str]) -> float:
        """The AUC: how often an epoch of `these` has the lower value."""
        return np.mean(values[np.isin(stages, these), None] < values[np.isin(stages, those)])

    nrem, rows = STAGES[2:], {}
    depth = [nrem.index(stage) for stage in stages if stage in nrem]
    for name in ("slow_frequency_hz", "fast_amplitude", "fw_eeg_total_hz"):
        values = night.column(name)
        rows[name] = [
            stats.spearmanr(values[np.isin(stages, nrem)], depth).statistic,
            lower(values, ["N2"], ["N1"]),
            lower(values, ["N3"], ["N2"]),
            lower(values, ["R"], nrem),
        ]
    print_table("Yeh's claims", ["depth r", "N2<N1", "N3<N2", "R<NREM"], rows)


def arousals_against_the_chin() -> None:
    """Nobody scored this recording, but the chin's muscle is a witness that the EEG is not."""
    recording = edfio.read_edf(DATA / "paired" / "psg_15min.edf")
    chin = recording.get_signal("EMG chin R-ref").data
    tone = np.diff(chin, prepend=chin[0]).reshape(-1, RATE_HZ).std(axis=1)
    # For each second: does the tone rise to twice its median, from 2 s before to 5 s after?
    tensed = np.convolve(tone > 2 * np.median(tone), np.ones(8))[5:-2] > 0
    rows = {}
    for lead in ("C4", "F4", "Fpz"):
        values = (
            recording.get_signal(f"EEG {lead}-Cz").data - recording.get_signal("EEG M1-Cz").data
        )
        seconds = [math.floor(onset_s) for onset_s in Measured(values).onsets_s]
        rows[f"{lead}-M1"] = [len(seconds), tensed[seconds].sum(), len(seconds) * tensed.mean()]
    print_table("Shifts in psg_15min.edf", ["found", "tensed", "by chance"], rows)


def main() -> None:
    night = Measured(edfio.read_edf(DATA / "ucddb" / "ucddb022.edf").signals[0].data)
    stages = np.array((DATA / "ucddb" / "ucddb022.stages").read_text().split())
    by_stage(night, stages)
    against_scipy(night)
    against_emd(night)
    yehs_claims(night, stages)
    arousals_against_the_chin()


if __name__ == "__main__":
    main()
