"""Stages as a file gives them, and their alignment to a recording's epochs."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.errors import InputError
from ...dsp.stages import AASM_STAGES, EPOCH_S, LIGHT, UNSCORED, AasmHypnogram, Hypnogram
from ..files import limits
from ..files.recording import UNKNOWN_DATE, is_dated
from ..files.text.datetimes import DAY_S
from .stage_codes import unknown_labels
from .stage_names import UNDIVIDED_LIGHT, stages_of

_OFFSET_REMEDY = "give --hypnogram-offset, the second of the recording at which it starts"
# From a scorer's stage to ours. The last entry is where UNSCORED, which is -1, leads.
_FOUR_STAGES = np.array([*AASM_STAGES.values(), LIGHT, UNSCORED])


@dataclass(frozen=True, slots=True, eq=False)
class ExpertStages:
    """One scoring in four stages and in five. The two are equally long."""

    hypnogram: Hypnogram
    aasm: AasmHypnogram

    @property
    def divides_light(self) -> bool:
        """False of a scoring whose light sleep is never split into N1 and N2."""
        light = self.hypnogram == LIGHT
        return not light.any() or bool((self.aasm[light] != UNSCORED).any())


@dataclass(frozen=True, slots=True, eq=False)
class Scoring:
    """Labels with their times in seconds. A duration that is not stated is NaN.

    `starts` are the clock times that second 0 may be; `needs_clock` says that it is not the start
    of a recording. `has_events` says that labels other than stages are to be expected.
    `above` is the text above a table, which may explain its codes.
    """

    labels: Sequence[str]
    onsets_s: Floats
    durations_s: Floats
    starts: Sequence[datetime] = ()
    needs_clock: bool = False
    has_events: bool = True
    above: str = ""

    @classmethod
    def of_epochs(cls, labels: Sequence[str], epoch_s: float) -> "Scoring":
        count = len(labels)
        return cls(
            labels,
            np.arange(count, dtype=float) * epoch_s,
            np.full(count, epoch_s),
            has_events=False,
        )


def tells_time(start: datetime | None) -> bool:
    """Midnight on the unknown date is what an anonymised EDF has for a start."""
    return start is not None and start != datetime.combine(UNKNOWN_DATE, time())


def align(
    scoring: Scoring,
    codes: dict[str, int],
    start: datetime | None,
    offset_s: float | None,
    name: str,
) -> ExpertStages:
    """Each epoch of the recording takes the stage that holds at its middle."""
    stages, onsets_s, ends_s = _spans(scoring, codes, name)
    if offset_s is None:
        offset_s = _offset_s(scoring, start, ends_s.max(), name)
    if not (ends_s.max() + offset_s > 0 and onsets_s.min() + offset_s < limits.MAX_DURATION_S):
        raise InputError(
            f"{name} starts {abs(offset_s) / 3600:,.1f} h {'before' if offset_s < 0 else 'after'} "
            f"the recording, and does not overlap it. If it is the right night, {_OFFSET_REMEDY}."
        )
    limits.check_duration(ends_s.max() + offset_s, name)
    firsts, stops = (
        np.ceil((edges_s + offset_s) / EPOCH_S - 0.5 - 1e-6).clip(0).astype(int)
        for edges_s in (onsets_s, ends_s)
    )
    hypnogram, clashes = _by_epoch(_FOUR_STAGES[stages], firsts, stops)
    if clashes > 0.02 * (clashes + np.sum(hypnogram != UNSCORED)):
        raise InputError(
            f"{name} gives two stages for {clashes:,} epochs. If it holds two scorings, keep one. "
            "If its times are not seconds, give their unit with --columns, such as onset_min."
        )
    aasm, _ = _by_epoch(stages, firsts, stops)
    aasm[aasm == UNDIVIDED_LIGHT] = UNSCORED
    return ExpertStages(hypnogram, aasm)


def _by_epoch(stages: np.ndarray, firsts: np.ndarray, stops: np.ndarray) -> tuple[Hypnogram, int]:
    """Each epoch's one stage, and how many epochs are left unscored because they have two."""
    covered = np.zeros((UNDIVIDED_LIGHT + 1, stops.max() + 1), np.int32)
    scored = stages != UNSCORED
    np.add.at(covered, (stages[scored], firsts[scored]), 1)
    np.add.at(covered, (stages[scored], stops[scored]), -1)
    holds = covered.cumsum(axis=1)[:, :-1] > 0
    counts = holds.sum(axis=0)
    by_epoch = np.where(counts == 1, holds.argmax(axis=0), UNSCORED).astype(np.int8)
    return by_epoch, int(np.sum(counts > 1))


def _spans(scoring: Scoring, codes: dict[str, int], name: str) -> tuple[np.ndarray, Floats, Floats]:
    """The stages in order of time, with when they start and end."""
    named = stages_of(scoring.labels, codes)
    stages = np.array([UNSCORED if stage is None else stage for stage in named], int)
    known = np.array([stage is not None for stage in named], bool)
    others = [label for label, stage in zip(scoring.labels, named, strict=True) if stage is None]
    if others and not scoring.has_events:
        raise unknown_labels(others, name, len(named), scoring.above)
    if not (stages != UNSCORED).any():
        if others and np.mean(scoring.durations_s % EPOCH_S == 0) > 0.5:
            raise unknown_labels(others, name, len(named), scoring.above)
        raise InputError(f"{name} holds no sleep stages. Give the file with the scored epochs.")
    limits.check_duration(np.abs(scoring.onsets_s[known]).max(), name)
    # A movement or an artefact that starts within an epoch is an event, and ends no stage.
    phases_s = (scoring.onsets_s - scoring.onsets_s[(stages != UNSCORED).argmax()] + 0.5) % 10
    rows = np.flatnonzero(
        known & ((stages != UNSCORED) | (phases_s < 1) | (not scoring.has_events))
    )
    rows = rows[np.argsort(scoring.onsets_s[rows], kind="stable")]
    onsets_s, durations_s = scoring.onsets_s[rows], scoring.durations_s[rows]
    # With no duration a stage holds until the next, unless every epoch has its own row.
    steps_s = np.diff(onsets_s)
    lengths_s = np.r_[steps_s, EPOCH_S]
    if 2 * np.sum(np.diff(stages[rows]) == 0) > len(steps_s):
        common_s, count = Counter(steps_s.round().tolist()).most_common(1)[0]
        if 2 * count > len(steps_s):
            lengths_s = np.where(lengths_s > 1.5 * common_s, common_s, lengths_s)
            lengths_s[-1] = common_s
    ends_s = onsets_s + np.where(durations_s > 0, durations_s, lengths_s)
    limits.check_duration(ends_s.max() - onsets_s[0], name)
    if (ends_s - onsets_s).max() < 4:
        raise InputError(
            f"No stage in {name} lasts 4 s, so its times are not seconds. Give their unit with "
            "--columns, as in onset_min,duration_min,stage."
        )
    _refuse_unknown_stages(scoring, ~known, phases_s < 1, onsets_s, ends_s, name)
    return stages[rows], onsets_s, ends_s


def _refuse_unknown_stages(
    scoring: Scoring,
    unknown: np.ndarray,
    on_edge: np.ndarray,
    onsets_s: Floats,
    ends_s: Floats,
    name: str,
) -> None:
    """A label is a stage if it keeps filling whole epochs that no known stage has."""
    middles_s = scoring.onsets_s + 5
    reached_s = np.r_[-math.inf, np.maximum.accumulate(ends_s)]
    free = reached_s[onsets_s.searchsorted(middles_s)] < middles_s
    untimed = ~(scoring.durations_s > 0)
    whole = (scoring.durations_s % 10 == 0) & ~untimed
    fills = unknown & on_edge & free & (whole | untimed.all())
    every = Counter(label for label, is_ in zip(scoring.labels, unknown, strict=True) if is_)
    filling = [label for label, is_ in zip(scoring.labels, fills, strict=True) if is_]
    counts = Counter(filling)
    if suspects := [label for label in filling if counts[label] == every[label] > 1]:
        raise unknown_labels(suspects, name)


def _offset_s(scoring: Scoring, start: datetime | None, length_s: float, name: str) -> float:
    starts = [own for own in scoring.starts if tells_time(own)]
    if start is None or not tells_time(start) or not starts:
        if scoring.needs_clock:
            raise InputError(
                f"{name} goes by clock time, and the recording does not say when it starts. "
                f"To align them, {_OFFSET_REMEDY}: 0 if they start together."
            )
        return 0.0
    if (start.tzinfo is None) != (starts[0].tzinfo is None):
        zoned = start if start.tzinfo else starts[0]
        start, starts = start.replace(tzinfo=None), [own.replace(tzinfo=None) for own in starts]
        together = any(abs((own - start).total_seconds()) < 1 for own in starts)
        if zoned.tzinfo == UTC and zoned.astimezone().utcoffset() and not together:
            raise InputError(
                f"Of {name} and the recording, one is in UTC and the other names no time zone. "
                f"To align them, {_OFFSET_REMEDY}."
            )
    offset_s = min(((own - start).total_seconds() for own in starts), key=abs)
    if is_dated(start) and is_dated(starts[0]):
        return offset_s
    # By the time of day alone: before the recording only if it then reaches into it.
    offset_s %= DAY_S
    return offset_s - DAY_S if offset_s > max(DAY_S / 2, DAY_S - length_s) else offset_s
