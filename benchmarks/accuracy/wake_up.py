"""Prints how often `--wake` rings in the expert's light sleep or wake, beside a fixed bell.

    python benchmarks/accuracy/wake_up.py RESULTS

RESULTS is as for sleep.py. Each night gives half-hour windows that end 5.5, 6, 6.5 and 7 h after
its start, if that is before the expert's last sleep. The fixed bell rings at the window's end.
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from held_out import INPUTS, entries, print_table, read_epochs

from somnocast.dsp.records import Epoch
from somnocast.dsp.sleep.wake_window import NightTime, WakeUp, WakeWindow
from somnocast.dsp.stages import EPOCH_S, LIGHT, UNSCORED, WAKE, Hypnogram
from somnocast.stream.hypnograms.registry import read_hypnogram

ENDS_H = (5.5, 6, 6.5, 7)
WINDOW_S = 1800


def rings(hypnogram: Hypnogram, epochs: Sequence[Epoch]) -> Iterator[tuple[bool, bool, float]]:
    """For each window: whether our moment was good, whether the bell's was, and the sleep lost."""
    for end_s in (round(3600 * end_h) for end_h in ENDS_H):
        last = end_s // EPOCH_S - 1
        if not (hypnogram[last + 1 :] > WAKE).any() or hypnogram[last] == UNSCORED:
            continue
        window = WakeWindow(NightTime(end_s - WINDOW_S, False), NightTime(end_s, False))
        clock = WakeUp(window, None)
        ring = next(event for epoch in epochs for event in clock.push(epoch))
        rung = round(ring.t_s / EPOCH_S) - 1
        lost_min = (hypnogram[rung + 1 : last + 1] > WAKE).sum() * EPOCH_S / 60
        yield hypnogram[rung] in (WAKE, LIGHT), hypnogram[last] in (WAKE, LIGHT), lost_min


def main(results: Path) -> None:
    rows = []
    for label in INPUTS:
        found = [
            ring
            for entry in entries(label)
            for ring in rings(read_hypnogram(entry.hypnogram, None), read_epochs(entry, results))
        ]
        ours, bell, lost_min = np.mean(found, axis=0)
        rows.append([label, len(found), f"{ours:.1%}", f"{bell:.1%}", f"{lost_min:.0f}"])
    print_table("Input; Windows; In light sleep or wake; A fixed bell; Sleep lost, min", rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
