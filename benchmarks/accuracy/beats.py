"""Prints the figures of docs/validation.md, from the real recordings that SOMNOCAST_DATA names."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.signal import resample_poly

from somnocast.dsp.arrays import Floats
from somnocast.dsp.chunks import Channel
from somnocast.dsp.heart.hrv.dfa import fluctuation, scaling_exponent
from somnocast.dsp.heart.hrv.windowed import time_domain
from somnocast.dsp.heart.processors import EcgProcessor, IntervalProcessor
from somnocast.dsp.heart.qrs.detector import BeatDetector
from somnocast.dsp.stages import EPOCH_S

DATA = Path(os.environ.get("SOMNOCAST_DATA", Path(__file__).parents[3] / "shared" / "data"))
MITDB = sorted((DATA / "ecg" / "mitdb").glob("*.hea"))
NSTDB = sorted((DATA / "ecg" / "nstdb").glob("*.hea"))
RATE_HZ = 360
SLPDB_HZ = 250
MATCH_S = 0.15
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
# Paced, in atrial fibrillation, or with sinus pauses and block: no steady sinus rhythm to keep.
NOT_SINUS = {102, 104, 107, 201, 202, 203, 210, 217, 219, 221, 222, 231, 232}

Variant = Callable[[Floats], tuple[Floats, int]]


@cache
def read(header: Path) -> tuple[Floats, Floats, NDArray[np.str_]]:
    """Both leads, and the times and symbols of the experts' beats."""
    record = str(header.with_suffix(""))
    marks = wfdb.rdann(record, "atr")
    beats = np.isin(marks.symbol, BEAT_SYMBOLS)
    leads = wfdb.rdrecord(record).p_signal.T
    return leads, marks.sample[beats] / RATE_HZ, np.array(marks.symbol)[beats]


def count_matches(truth_s: Floats, found_s: Floats) -> int:
    """How many beats pair off, one to one, within `MATCH_S`."""
    unused = found_s.tolist()[::-1]
    matches = 0
    for t_s in truth_s.tolist():
        while unused and unused[-1] < t_s - MATCH_S:
            unused.pop()
        if unused and unused[-1] <= t_s + MATCH_S:
            unused.pop()
            matches += 1
    return matches


def resampled(rate_hz: int, leads: Floats) -> tuple[Floats, int]:
    return resample_poly(leads[0], rate_hz, RATE_HZ), rate_hz


def detection(headers: Iterable[Path], variant: Variant) -> str:
    matches = true = found = 0
    delays_s = []
    for header in headers:
        leads, truth_s, _ = read(header)
        values, rate_hz = variant(leads)
        detector = BeatDetector(rate_hz)
        peaks = np.concatenate([detector.push(values), detector.finish()])
        matches += count_matches(truth_s, peaks["t_s"])
        true, found = true + len(truth_s), found + len(peaks)
        delays_s.append(peaks["known_at"] / rate_hz - peaks["t_s"])
    median_s, late_s = np.percentile(np.concatenate(delays_s), [50, 99])
    return (
        f"F1 {2 * matches / (true + found):.2%}, sensitivity {matches / true:.2%}, "
        f"precision {matches / found:.2%}, delay {median_s:.2f} s (99th percentile {late_s:.2f} s)"
    )


def print_detection() -> None:
    variants: dict[str, Variant] = {
        "as recorded": lambda leads: (leads[0], RATE_HZ),
        "inverted, times 1000": lambda leads: (-1000 * leads[0], RATE_HZ),
        **{f"{hz} Hz": partial(resampled, hz) for hz in (100, 130, 200, 1000)},
        "second lead": lambda leads: (leads[1], RATE_HZ),
    }
    for name, variant in variants.items():
        print(f"mitdb, {name}: {detection(MITDB, variant)}")
        print(f"nstdb, {name}: {detection(NSTDB, variant)}")
    print(f"mitdb, every second record: {detection(MITDB[1::2], variants['as recorded'])}")


def print_cleaning() -> None:
    """The share of sinus intervals kept, and of those beside a lone ectopic beat rejected."""
    tally: Counter[tuple[str, str, bool]] = Counter()
    for header in MITDB:
        if int(header.stem) in NOT_SINUS:
            continue
        leads, t_s, symbols = read(header)
        sinus = np.isin(symbols, list("NLR"))
        lone = np.isin(symbols, list("VAaSJ")) & np.roll(sinus, 1) & np.roll(sinus, -1)
        kinds = {"sinus": sinus[1:] & sinus[:-1], "ectopic": lone[1:] | lone[:-1]}
        for source, beats in {
            "intervals": IntervalProcessor(0).push(t_s[1:], 1000 * np.diff(t_s)).beats,
            "ECG": EcgProcessor(Channel("ecg", RATE_HZ), 0).push(leads[0].copy()).beats,
        }.items():
            normal_s = np.array([beat.t_s for beat in beats if beat.normal])
            kept = normal_s.searchsorted(t_s[1:] + MATCH_S) > normal_s.searchsorted(
                t_s[1:] - MATCH_S
            )
            for kind, among in kinds.items():
                tally.update((source, kind, each) for each in kept[among].tolist())
    for source, kind in sorted({key[:2] for key in tally}):
        count = tally[source, kind, True] + tally[source, kind, False]
        share = tally[source, kind, True] / count
        print(f"From {source}, {share:.1%} of {count} {kind} intervals kept")


def print_quality() -> None:
    def good_seconds(header: Path) -> NDArray[np.bool_]:
        processor = EcgProcessor(Channel("ecg", RATE_HZ), 0)
        return np.array(processor.push(read(header)[0][0].copy()).faults) == 0

    shares = [good_seconds(header).mean() for header in MITDB]
    print(f"Good seconds in mitdb: median {np.median(shares):.1%}, least {min(shares):.1%}")
    for header in NSTDB:
        good = good_seconds(header)
        second = np.arange(len(good))
        noisy = (second >= 300) & ((second - 300) % 240 < 120)
        print(
            f"{header.stem}: {good[noisy].mean():.1%} with noise, {good[~noisy].mean():.1%} without"
        )


def print_references() -> None:
    folder = DATA / "reference"
    nn_ms = np.loadtxt(folder / "kubios_rr_ms.txt")
    exponents = scaling_exponent(nn_ms, 4, 12), scaling_exponent(nn_ms, 13, 64)
    print("Kubios file:", time_domain(nn_ms), "DFA", exponents)
    series = np.loadtxt(folder / "physionet_dfa_input.txt")
    errors = [
        abs(np.log10(fluctuation(series, round(10**log_box))) - expected)
        for log_box, expected in np.loadtxt(folder / "physionet_dfa_expected.txt")
    ]
    print(f"PhysioNet's DFA example: log10 F(n) differs by at most {max(errors):.1g}")


def print_fw_by_stage() -> None:
    by_stage = defaultdict(list)
    for night in sorted((DATA / "slpdb").glob("*.ecg")):
        record = str(night.with_suffix(""))
        t_s = wfdb.rdann(record, "ecg").sample / SLPDB_HZ
        marks = wfdb.rdann(record, "st")
        stages = dict(zip(marks.sample // (SLPDB_HZ * EPOCH_S), marks.aux_note, strict=True))
        processor, rr_ms = IntervalProcessor(0), 1000 * np.diff(t_s, prepend=np.nan)
        for epoch in range(max(stages) + 1):
            now = slice(*t_s.searchsorted([EPOCH_S * epoch, EPOCH_S * (epoch + 1)]))
            processor.push(t_s[now], rr_ms[now])
            fw_hz = processor.close_epoch(EPOCH_S * (epoch + 1)).values["fw_hrv_total_hz"]
            by_stage[stages.get(epoch, "?")[0].replace("4", "3")].append(fw_hz)
    for stage in "WR123":
        print(f"slpdb, stage {stage}: fw {np.nanmean(by_stage[stage]):.3f} Hz")


if __name__ == "__main__":
    print_detection()
    print_cleaning()
    print_quality()
    print_references()
    print_fw_by_stage()
