"""What `analyze` prints about a finished night."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...dsp.heart.columns import IRREGULAR_RHYTHM_REASON
from ...dsp.sleep.columns import OUT_OF_RANGE_REASON
from .jobs import Job


def describe_night(job: Job, remarks: Sequence[str], summary: Mapping[str, Any]) -> Iterator[str]:
    """A headline, then the lines that go under it."""
    yield f"{job.title}{' (synthetic)' * summary['synthetic']} -> {job.folder}"
    yield from remarks
    withheld = list(_heart_withheld(summary))
    yield _sleep(summary["statistics"], explained=bool(withheld))
    yield from withheld
    yield from _doubts(summary)
    if agreement := summary.get("agreement"):
        yield from _agreement(agreement, bool(summary.get("trained_on_this_night")))
    if lag := summary.get("stage_lag"):
        yield from _heart_lead(lag)


def _sleep(statistics: Mapping[str, Any], *, explained: bool) -> str:
    recording_min, unscored_min = statistics["recording_min"], statistics["unscored_min"]
    if not recording_min:
        return "It is shorter than one 30 s epoch, so epochs.csv has no rows."
    if unscored_min == recording_min:
        remedy = "" if explained else " Check the signal and the channel."
        return f"None of its {recording_min:g} min could be staged.{remedy}"
    text = f"An estimated {statistics['total_sleep_min']:g} min of sleep in {recording_min:g} min"
    return text + (f", of which {unscored_min:g} min have no stage." if unscored_min else ".")


def _heart_withheld(summary: Mapping[str, Any]) -> Iterator[str]:
    if irregular_min := (summary.get("hrv") or {}).get("irregular_min"):
        yield f"For {irregular_min:g} min: {IRREGULAR_RHYTHM_REASON}"
    if outside_min := summary.get("heart_out_of_range_min"):
        yield f"For {outside_min:g} min: {OUT_OF_RANGE_REASON}"


def _doubts(summary: Mapping[str, Any]) -> Iterator[str]:
    statistics = summary["statistics"]
    staged = statistics["recording_min"] > statistics["unscored_min"]
    if staged and (error := summary.get("expected_error")):
        minutes = error["typical_min"]
        yield (
            f"From this kind of input, a whole night's total sleep is typically off by "
            f"{minutes['total_sleep']:.0f} min, deep sleep by {minutes['deep']:.0f} min and REM by "
            f"{minutes['rem']:.0f} min."
        )
    if remark := summary.get("model_remark"):
        yield remark


def _agreement(agreement: Mapping[str, Any], trained_on: bool) -> Iterator[str]:
    if not agreement["epochs"]:
        yield "The hypnogram scores none of these epochs. Check that the two belong together."
        return
    five = agreement.get("aasm")
    yield (
        f"Against the hypnogram: kappa {_kappa(agreement)}, "
        f"the same stage in {agreement['accuracy']:.0%} of {agreement['epochs']} epochs."
        + (f" Over five stages, kappa {_kappa(five)}." if five else "")
    )
    if trained_on:
        yield "The model was trained on this night, so it agrees better here than on a new one."
    for kind, found in agreement["episodes"].items():
        if found["episodes"] or found["warnings"] or found["onsets"]:
            yield f"{kind} episodes: {_episodes(found)}"
    for kind, found in agreement["warnings"].items():
        if found["warnings"]:
            lead = f", median lead {found['median_lead_s']:g} s" if found["hits"] else ""
            yield (
                f"{kind}: {found['hits']} of {found['transitions']} foreseen, "
                f"{found['false']} of {found['warnings']} warnings false{lead}"
            )


def _kappa(agreement: Mapping[str, Any]) -> str:
    return "undefined" if agreement["kappa"] is None else f"{agreement['kappa']:.2f}"


def _episodes(found: Mapping[str, Any]) -> str:
    def part(share: str, whole: str) -> str:
        return f"{round((found[share] or 0) * found[whole])} of {found[whole]}"

    parts = [f"{part('caught', 'episodes')} caught by an onset"]
    if found["onsets"]:
        parts.append(f"{part('onsets_right', 'onsets')} onsets right")
    if found["warnings"]:
        parts.append(f"{part('foreseen', 'episodes')} foreseen")
        parts.append(f"{part('came_true', 'warnings')} warnings came true")
    if found["median_lead_s"] is not None:
        parts.append(f"median lead {found['median_lead_s']:g} s")
    return ", ".join(parts)


def _heart_lead(lag: Mapping[str, Any]) -> Iterator[str]:
    if (lag_s := lag["lag_s"]["hr"]) is not None:
        side = "leads" if lag_s <= 0 else "follows"
        doubt = "" if lag["lag_significant"]["hr"] else ", which in this night alone may be chance"
        yield f"The heart rate {side} the expert's stages by {abs(lag_s):.0f} s{doubt}."
