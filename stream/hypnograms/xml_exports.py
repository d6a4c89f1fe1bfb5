"""The XML of Compumedics Profusion, Embla RemLogic, Philips Alice and the NSRR."""

from contextlib import suppress
from datetime import datetime
from xml.etree.ElementTree import Element

import numpy as np

from ...dsp.errors import InputError
from ...dsp.stages import EPOCH_S
from ..files.safe_xml import parse_xml
from .scoring import Scoring
from .stage_names import code_of, named_stage

# Unlike a bare list's numbers, these are fixed by the format.
_PROFUSION = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "R", "6": "?", "9": "?"}
_LABEL_TAGS = ("eventconcept", "name", "type", "notes")


def read_xml(text: str, name: str, codes: dict[str, int]) -> Scoring:
    root = parse_xml(text, name)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    if listed := [(stage.text or "?").strip() for stage in root.iter("sleepstage")]:
        labels = [x if code_of(x) in codes else _PROFUSION.get(code_of(x), x) for x in listed]
        stated = root.findtext(".//epochlength")
        return Scoring.of_epochs(labels, EPOCH_S if stated is None else _seconds(stated, name))
    if root.find(".//stagingdata") is not None:
        return _alice(root, name)
    if events := [*root.iter("scoredevent"), *root.iter("event")]:
        return _events(events, name, codes)
    raise InputError(
        f"{name} is XML, but has no stages as Compumedics, Embla, Alice or the NSRR write them. "
        "Export the stages as EDF+ annotations, or as a table."
    )


def _events(events: list[Element], name: str, codes: dict[str, int]) -> Scoring:
    """Each stage is an event among others, timed in seconds or by the clock."""
    staged = []
    for event in events:
        texts = [text for tag in _LABEL_TAGS if (text := event.findtext(tag, "").strip())]
        known = [text for text in texts if named_stage(text) is not None or code_of(text) in codes]
        type_ = event.findtext("eventtype", "").strip().lower()
        if "stag" in type_ or (known and not type_):
            staged.append(([*known, *texts, "?"][0], event))
    on_clock = bool(staged) and staged[0][1].find("starttime") is not None
    starts = [_clock(staged[0][1], "starttime", name)] if on_clock else []

    def elapsed_s(event: Element, tag: str) -> float:
        when, first = _clock(event, tag, name), starts[0]
        if not (when.tzinfo and first.tzinfo):
            when = when.replace(tzinfo=first.tzinfo)
        return (when - first).total_seconds()

    def span_s(event: Element) -> tuple[float, float]:
        if not on_clock:
            return _seconds(event.findtext("start"), name), _seconds(
                event.findtext("duration"), name
            )
        onset_s = elapsed_s(event, "starttime")
        if event.find("stoptime") is None:
            return onset_s, _seconds(event.findtext("duration"), name)
        return onset_s, elapsed_s(event, "stoptime") - onset_s

    onsets_s, durations_s = np.array([span_s(event) for _, event in staged]).reshape(-1, 2).T
    labels = [label for label, _ in staged]
    return Scoring(labels, onsets_s, durations_s, starts, needs_clock=on_clock, has_events=False)


def _alice(root: Element, name: str) -> Scoring:
    """An RML file lists the changes of stage, the scorer's beside the machine's."""
    stages = next(filter(None, (s.findall("stage") for s in root.findall(".//userstaging/*"))), [])
    if not stages:
        raise InputError(f"{name} holds no scorer's stages (UserStaging). Export it once scored.")
    onsets_s = np.array([_seconds(stage.get("Start"), name) for stage in stages])
    length_s = _seconds(root.findtext(".//session/duration", "0"), name)
    durations_s = np.diff(onsets_s, append=max(length_s, onsets_s[-1] + EPOCH_S))
    starts = []
    with suppress(InputError):
        starts.append(_clock(root, ".//session/recordingstart", name))
    labels = [stage.get("Type", "?") for stage in stages]
    return Scoring(labels, onsets_s, durations_s, starts, has_events=False)


def _seconds(text: str | None, name: str) -> float:
    with suppress(ValueError):
        if 0 <= (value := float((text or "").replace(",", "."))) < 1e30:
            return value
    raise InputError(
        f"{name} has a stage whose start or length is not a number of seconds. Export it again."
    )


def _clock(element: Element, path: str, name: str) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(element.findtext(path, "").strip())
    raise InputError(f"{name} has a stage whose {path} is no date and time. Export it again.")
