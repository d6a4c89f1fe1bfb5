"""Our stages as EDF+ annotations, under the standard's own names."""

from collections.abc import Mapping
from datetime import datetime

import edfio

from ...dsp.records import Value
from ...dsp.stages import AASM_STAGES, EPOCH_S, LIGHT, STAGES
from ..files.edf.header import UNDIVIDED_LIGHT_MARK, YEARS
from ..files.recording import is_dated

# The standard has no name for light sleep. N2, which comes last here, is most of it.
_AASM_OF_STAGE = {STAGES[stage]: name for name, stage in AASM_STAGES.items()}


def hypnogram_edf(
    stages: Mapping[int, tuple[Value, Value]], start: datetime | None, synthetic: bool
) -> bytes:
    """One annotation an epoch. `stages` gives each epoch's `stage` and `aasm_stage`."""
    annotations = []
    for epoch in range(max(stages, default=-1) + 1):
        stage, aasm = stages.get(epoch, (None, None))
        name = aasm or _AASM_OF_STAGE.get(str(stage), "?")
        annotations.append(edfio.EdfAnnotation(epoch * EPOCH_S, EPOCH_S, f"Sleep stage {name}"))
    marks = ["synthetic"] * synthetic
    if any(stage == STAGES[LIGHT] and not aasm for stage, aasm in stages.values()):
        marks.append(UNDIVIDED_LIGHT_MARK)
    day = start.date() if start and is_dated(start) and start.year in YEARS else None
    return edfio.Edf(
        [],
        recording=edfio.Recording(startdate=day, equipment_code="somnocast", additional=marks),
        starttime=start.time().replace(microsecond=0) if start else None,
        # A file with no signal needs an annotation.
        annotations=annotations or [edfio.EdfAnnotation(0, None, "Recording starts")],
    ).to_bytes()
