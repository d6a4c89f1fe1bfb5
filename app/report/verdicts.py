"""A night's warnings and onsets, each with how it turned out."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ...dsp.records import Event
from ...dsp.sleep.outcomes import came_true, horizon_of, is_scored, lead_s
from ...dsp.sleep.scoring import onsets_right, share
from ...dsp.stages import EPISODES, Hypnogram
from ...gui.format.wording import episode_label, warning_subject


@dataclass(frozen=True, slots=True)
class Verdict:
    """`right` is None when the stages cannot tell."""

    event: Event
    subject: str
    right: bool | None
    lead_s: float | None = None
    horizon_s: int | None = None


@dataclass(frozen=True, slots=True)
class Tally:
    """The events of one subject. `share` is of those that could be judged."""

    subject: str
    count: int
    right: int
    share: float | None
    share_in_validation: float | None


def judge_warnings(events: Sequence[Event], stages: Hypnogram) -> list[Verdict]:
    return [
        Verdict(e, warning_subject(e), came_true(stages, e), lead_s(stages, e), horizon_of(e))
        for e in events
        if e.type == "warning"
    ]


def judge_onsets(events: Sequence[Event], expert: Hypnogram | None) -> list[Verdict]:
    """Only an expert can judge an onset, as it is made from our own stages."""

    def right(onset: Event) -> bool | None:
        t_s = np.array([onset.t_s])
        if expert is None or onset.kind not in EPISODES or not is_scored(expert, t_s)[0]:
            return None
        return bool(onsets_right(expert, onset.kind, t_s)[0])

    return [Verdict(e, episode_label(e.kind), right(e)) for e in events if e.type == "onset"]


def tallies(verdicts: Sequence[Verdict]) -> list[Tally]:
    def tally(subject: str) -> Tally:
        own = [verdict for verdict in verdicts if verdict.subject == subject]
        judged = [verdict.right for verdict in own if verdict.right is not None]
        validated = [v.event.precision for v in own if v.event.precision is not None]
        expected = fmean(validated) if validated else None
        return Tally(subject, len(own), sum(judged), share(sum(judged), len(judged)), expected)

    return [tally(subject) for subject in sorted({verdict.subject for verdict in verdicts})]
