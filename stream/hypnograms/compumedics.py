"""The XML of Compumedics Profusion, and the NSRR's version of it."""

from xml.etree.ElementTree import Element

import numpy as np

from ...dsp.errors import InputError
from ...dsp.stages import EPOCH_S
from ..files.safe_xml import parse_xml
from .scoring import Scoring
from .stage_names import code_of, named_stage

# Unlike a bare list's numbers, these are fixed by the format.
_PROFUSION = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "R", "6": "?", "9": "?"}


def read_xml(text: str, name: str, codes: dict[str, int]) -> Scoring:
    root = parse_xml(text, name)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    if listed := [(stage.text or "?").strip() for stage in root.iter("sleepstage")]:
        labels = [x if code_of(x) in codes else _PROFUSION.get(code_of(x), x) for x in listed]
        stated = root.find(".//epochlength") is not None
        return Scoring.of_epochs(
            labels, _seconds(root, ".//epochlength", name) if stated else EPOCH_S
        )
    labels, times_s = [], []
    for event in root.iter("scoredevent"):
        label = (event.findtext("eventconcept") or event.findtext("name") or "").strip()
        type_ = event.findtext("eventtype", "").strip().lower()
        if type_.startswith("stages") or (not type_ and named_stage(label) is not None):
            labels.append(label)
            times_s.append((_seconds(event, "start", name), _seconds(event, "duration", name)))
    onsets_s, durations_s = np.array(times_s).reshape(-1, 2).T
    return Scoring(labels, onsets_s, durations_s, has_events=False)


def _seconds(element: Element, path: str, name: str) -> float:
    try:
        value = float(element.findtext(path, "").replace(",", "."))
    except ValueError:
        value = -1.0
    if not 0 <= value < 1e30:
        raise InputError(
            f"{name} has a stage whose {path.lstrip('./')} is not a number of seconds. "
            "Export it again."
        )
    return value
