"""The names that scorers and their programs give to stages, in R&K and AASM terms."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ...dsp.errors import InputError
from ...dsp.stages import AASM_STAGES, UNSCORED
from ..strings import fold, printable

# A scorer's stage is an index into `AASM_STAGES`, or light sleep that is not split into N1 and N2.
W, N1, N2, N3, R, UNDIVIDED_LIGHT = range(len(AASM_STAGES) + 1)

RK_NUMBERS = {"1": N1, "2": N2, "3": N3, "4": N3}

_ONTOLOGY = re.compile(r"s[rd]o ")  # the NSRR's older files
_PREFIX = re.compile(r"(sleep ?|schlaf)?(stage|stade|stadium|stadio|fase)|sleep(?= .)")
_NON_REM = r"(n|s|nrem|non ?rem|nonrapideyemovementsleep n)"
_NAMES = {
    W: r"w|wk|wake(state)?|awake|wakefulness|waking|s ?0|eveil|veille|wach|vigilia|veglia|wakker",
    N1: rf"{_NON_REM} ?1",
    N2: rf"{_NON_REM} ?2",
    UNDIVIDED_LIGHT: r"light( sleep)?|core|n1 n?2",
    N3: rf"{_NON_REM} ?[34]|n3 n?4|deep( sleep)?|sws",
    R: r"r|rem( ?sleep)?|rapideyemovement(sleep)?|(sommeil )?paradoxal",
    UNSCORED: r"\?+|u|uns|unscored|not ?scored|no stage|unstaged|unknown|undefined|n a|na|nan|m|mt|"
    r"mvt|movement( ?time)?|a|art|arte?[fi]+a[ck]t",
}


@lru_cache(maxsize=4096)
def named_stage(label: str) -> int | None:
    """The stage that a label such as `N2`, `SLEEP-S0` or `Stage 4 sleep|4` plainly names."""
    words = " ".join(re.findall(r"[^\W_]+|\?+", fold(label[:64].partition("|")[0])))
    words = words[4:] if _ONTOLOGY.match(words) else words
    if prefix := _PREFIX.match(words):
        words = words[prefix.end() :].removesuffix("sleep").strip()
        if words in ("34", "3 4"):
            return N3
        if words in ("0", *RK_NUMBERS):
            return RK_NUMBERS.get(words, W)
    return next((stage for stage, names in _NAMES.items() if re.fullmatch(names, words)), None)


def names_sleep_or_wake(label: str) -> bool:
    return named_stage(label) not in (None, UNSCORED)


def code_of(label: str) -> str:
    """A label as a key, with 2.0 and 2e+00 as 2."""
    try:
        return f"{float(label.replace(',', '.')):g}"
    except ValueError:
        return fold(label)


def is_code(label: str) -> bool:
    return bool(re.fullmatch(r"-?\d{1,3}", code_of(label)))


def parse_codes(text: str | None) -> dict[str, int]:
    """Reads --stage-codes."""
    codes: dict[str, int] = {}
    for pair in filter(str.strip, re.split("[,;]", text or "")):
        code, _, name = pair.replace(":", "=").rpartition("=")
        stage = named_stage(name)
        if stage is None or not code.strip() or codes.setdefault(code_of(code), stage) != stage:
            raise InputError(
                f"--stage-codes cannot use {printable(pair)!r}. Give each code once, as in "
                "0=W,1=N1,2=N2,3=N3,5=R,9=?."
            )
    return codes


def stages_of(labels: Sequence[str], codes: dict[str, int]) -> list[int | None]:
    """Each label's stage, or None. Beside a W or an R, the numbers 1 to 4 can only be R&K's."""
    distinct = set(labels)
    lettered = any(named_stage(label) in (W, R) for label in distinct)
    numbers = {code_of(label) for label in distinct if is_code(label)} - codes.keys()
    known = (RK_NUMBERS if lettered and numbers <= RK_NUMBERS.keys() else {}) | codes
    stages = {label: known.get(code_of(label), named_stage(label)) for label in distinct}
    return [stages[label] for label in labels]
