"""Asks what a hypnogram's unknown labels mean, and suggests the convention that numbers fit."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...dsp.errors import InputError
from ..shell import quote
from ..strings import printable
from .stage_names import code_of, is_code, named_stage

_CONVENTIONS = {
    "YASA's convention": "0=W,1=N1,2=N2,3=N3,4=R,-1=?,-2=?,9=?",
    "the NSRR's convention": "0=W,1=N1,2=N2,3=N3,4=N3,5=R,6=?,7=?,8=?,9=?,-1=?",
    "the UCD database's convention": "0=W,1=R,2=N1,3=N2,4=N3,5=N3,6=?,7=?,8=?",
    "the DREAMS database's convention": "5=W,4=R,3=N1,2=N2,1=N3,0=N3,-1=?,-2=?,-3=?",
    "a count from 1": "1=W,2=N1,3=N2,4=N3,5=R,0=?,6=?,7=?",
    "a count from 1 with REM second": "1=W,2=R,3=N1,4=N2,5=N3,6=N3,0=?,7=?",
}
# Hand-set: roughly how often each stage (row) is followed by each (column) in an adult's night.
_STAGES = ("W", "N1", "N2", "N3", "R", "?")
_TRANSITIONS = np.array([
    [0.88, 0.10, 0.01, 0.0003, 0.005, 0.002],
    [0.08, 0.62, 0.26, 0.0003, 0.04, 0.002],
    [0.02, 0.02, 0.90, 0.05, 0.01, 0.001],
    [0.01, 0.002, 0.12, 0.87, 0.001, 0.001],
    [0.02, 0.02, 0.01, 0.0001, 0.95, 0.001],
    [0.15, 0.15, 0.15, 0.02, 0.03, 0.50],
])  # fmt: skip
_FIRST_STAGE = (0.9, 0.02, 0.02, 0.005, 0.005, 0.05)
_OTHER_CODE = 0.1  # that a stage with two codes, such as R&K's 3 and 4, changes between them
_STAGE_ABSENT = 0.01  # that a night lacks a stage altogether
_LEGEND = re.compile(r"(?<![\w.:-])(-?\d)\s*[:=]\s*([A-Za-z?][\w?]{0,11})")


def unknown_labels(
    unknown: Sequence[str], name: str, count: int = 0, above: str = ""
) -> InputError:
    """Text that hardly recurs could be a name, and is not shown.

    If `unknown` are all `count` labels of the file, in order, a mapping is suggested. `above` is
    the text above them, which may hold a legend.
    """
    counts = Counter(unknown)
    codes = sorted({code_of(label) for label in counts if is_code(label)}, key=int)
    words = [printable(w)[:20] for w in sorted(counts)[:12] if counts[w] > 2 or len(w) < 4]
    if codes:
        cause = f"gives stages as numbers ({', '.join(codes[:12])}), which differ between labs"
    else:
        cause = f"has labels that are no known stage ({', '.join(words) or 'each is rare'})"
    whole = len(unknown) == count and all(map(is_code, counts))
    if found := whole and _likeliest([code_of(label) for label in unknown], above):
        source, stages = found
        # A flag's value must not start with a minus sign.
        pairs = ",".join(f"{code}={stages[code]}" for code in sorted(codes, key=lambda c: c < "0"))
        return InputError(
            f"{name} {cause}. They best fit {source}. If the scorer agrees, give "
            f"--stage-codes {quote(pairs)}"
        )
    return InputError(
        f"{name} {cause}. Name the stage of each with --stage-codes, as LABEL=STAGE with commas "
        "between. A stage is W, N1, N2, N3, R, or ? for none."
    )


def _likeliest(codes: list[str], above: str) -> tuple[str, Mapping[str, str]] | None:
    present = set(codes)
    legend = {code: word for code, word in _LEGEND.findall(above) if named_stage(word) is not None}
    if present <= legend.keys():
        return "the legend in the file", legend
    if len(present) < 3:
        return None
    conventions = [
        (source, dict(pair.split("=") for pair in text.split(",")))
        for source, text in _CONVENTIONS.items()
    ]
    fitting = [entry for entry in conventions if present <= entry[1].keys()]
    return max(fitting, key=lambda entry: _log_likelihood(codes, entry[1]), default=None)


def _log_likelihood(codes: list[str], convention: Mapping[str, str]) -> float:
    """Of the night as a Markov chain, if its codes follow `convention`."""
    stage = {code: _STAGES.index(convention[code]) for code in set(codes)}
    absent = len(set(range(len(_STAGES) - 1)) - set(stage.values()))
    total = np.log(_FIRST_STAGE[stage[codes[0]]]) + absent * np.log(_STAGE_ABSENT)
    for (before, after), times in Counter(pairwise(codes)).items():
        recoded = before != after and stage[before] == stage[after]
        total += times * np.log(
            _OTHER_CODE if recoded else _TRANSITIONS[stage[before], stage[after]]
        )
    return float(total)
