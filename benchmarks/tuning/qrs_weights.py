"""Searches the beat detector's weights (dsp/heart/qrs/weights.py), and prints the best it finds.

The search changes a few weights at random and keeps each change that makes fewer errors on every
other record of `mitdb`: both leads as recorded, and the first again with noise. The other subjects
are held out. The beat labels are those of the databases' experts. It reads SOMNOCAST_DATA.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from somnocast.dsp.arrays import Floats
from somnocast.dsp.heart.qrs.detector import BeatDetector
from somnocast.dsp.heart.qrs.weights import WEIGHTS, Weights

sys.path.append(str(Path(__file__).parents[1] / "accuracy"))
from beats import DATA, MITDB, RATE_HZ, count_matches, read

WORKING_RATE_HZ = 120
STEP = 0.15  # The deviation of a change, as a logarithm.
CHANGED_AT_ONCE = 3
BELOW_ONE = ("match_correlation", "same_shape")  # Their distance from 1 is what changes.
NOISE_SHARE = 0.5  # The RMS of the added noise over the ECG's.
SAME_SUBJECT = {"202": "201"}

Case = tuple[Floats, Floats]
"""An ECG at `WORKING_RATE_HZ`, and the times of its beats."""


def cases(headers: list[Path]) -> list[Case]:
    """`nstdb`'s electrode noise is what its record 118 has more than `mitdb`'s."""
    noisy, clean = (
        read(DATA / "ecg" / name)[0][0] for name in ("nstdb/118e06.hea", "mitdb/118.hea")
    )
    noise = noisy - clean - np.median(noisy - clean)
    found = []
    for header in headers:
        leads, truth_s, _ = read(header)
        added = NOISE_SHARE * leads[0].std() / noise.std() * noise
        for ecg in (*leads, leads[0] + added):
            ecg = resample_poly(ecg, WORKING_RATE_HZ, RATE_HZ, padtype="line")
            found.append((ecg, truth_s))
    read.cache_clear()
    return found


def f1(weights: Weights, tried: list[Case]) -> float:
    matches = beats = 0
    for ecg, truth_s in tried:
        detector = BeatDetector(WORKING_RATE_HZ, weights)
        found_s = np.concatenate([detector.push(ecg), detector.finish()])["t_s"]
        matches += count_matches(truth_s, found_s)
        beats += len(truth_s) + len(found_s)
    return 2 * matches / beats


def changed(weights: Weights, count: int, step: float, random: np.random.Generator) -> Weights:
    values = weights._asdict()
    for name in random.choice(Weights._fields, count, replace=False):
        factor, old = random.lognormal(0, step), values[name]
        values[name] = float(f"{1 - (1 - old) * factor if name in BELOW_ONE else old * factor:.3g}")
    return Weights(**values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=2000, help="about half a second each")
    parser.add_argument("--scramble", type=float, default=0, help="start this far from the shipped")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    subjects = {SAME_SUBJECT.get(header.stem, header.stem) for header in MITDB[::2]}
    training = cases(MITDB[::2])
    held_out = cases([h for h in MITDB if SAME_SUBJECT.get(h.stem, h.stem) not in subjects])

    best = start = changed(WEIGHTS, len(WEIGHTS), options.scramble, random)
    best_f1 = f1(best, training)
    for step in range(options.steps):
        trial = changed(best, CHANGED_AT_ONCE, STEP, random)
        if (trial_f1 := f1(trial, training)) > best_f1:
            best, best_f1 = trial, trial_f1
            print(f"Step {step}: F1 {best_f1:.3%}", flush=True)
    for name, weights in (("Shipped", WEIGHTS), ("Start", start), ("Found", best)):
        print(f"{name}: F1 {f1(weights, training):.3%}, held out {f1(weights, held_out):.3%}")
    print(best)


if __name__ == "__main__":
    main()
