"""Prints how well two experts agree on the Dreem Open Dataset: the yardstick of docs/validation.md.

Every ordered pair of each night's five scorers counts. The hypnograms come from `dod` in the folder
that SOMNOCAST_DATA names.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import permutations

import numpy as np
from held_out import DATA, print_table

from somnocast.dsp.arrays import Floats
from somnocast.dsp.sleep.outcomes import between, episode_starts_s, transition_starts_s
from somnocast.dsp.sleep.scoring import ONSET_TOLERANCE_S, confusion, kappa
from somnocast.dsp.stages import EPISODES, Hypnogram
from somnocast.stream.hypnograms.registry import read_hypnogram

TRANSITION_TOLERANCE_S = 75


def share_found(
    pairs: Sequence[tuple[Hypnogram, ...]],
    starts_s: Callable[[Hypnogram, str], Floats],
    kind: str,
    tolerance_s: float,
) -> str:
    found = []
    for pair in pairs:
        first, second = (starts_s(hypnogram, kind) for hypnogram in pair)
        found += between(second, first - tolerance_s, first + tolerance_s)[1].tolist()
    return f"{np.mean(found):.0%}"


def main() -> None:
    nights = defaultdict(list)
    for path in sorted((DATA / "dod").glob("*.stages")):
        nights[path.stem.partition("_")[0]].append(read_hypnogram(path, None))
    pairs = [pair for scorings in nights.values() for pair in permutations(scorings, 2)]
    print(f"{len(nights)} nights, κ {kappa(sum(confusion(*pair) for pair in pairs)):.2f}\n")
    episodes = [share_found(pairs, episode_starts_s, k, ONSET_TOLERANCE_S) for k in EPISODES]
    transitions = [
        share_found(pairs, transition_starts_s, f"to_{k}", TRANSITION_TOLERANCE_S) for k in EPISODES
    ]
    print_table(
        "; ".join(["A second expert finds", *EPISODES]),
        [["Episodes, within 5 min", *episodes], ["Transitions, within 75 s", *transitions]],
    )


if __name__ == "__main__":
    main()
