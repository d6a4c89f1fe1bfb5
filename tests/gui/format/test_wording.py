import subprocess
import sys
from dataclasses import replace

import pytest

from somnocast.dsp.records import Event
from somnocast.dsp.stages import AASM_STAGES, EPISODES, STAGES, TRANSITIONS
from somnocast.gui.format import palette
from somnocast.gui.format.wording import describe

WARNING = Event(60.0, "warning", "to_deep", probability=0.4, precision=0.35, evidence="SWA rising")
GROUNDS = "35% came true in validation · SWA rising"


@pytest.mark.parametrize(
    ("event", "heading", "details"),
    [
        (WARNING, "Early warning", f"Entering deep sleep, 40% likely within 3 min · {GROUNDS}"),
        (
            replace(WARNING, horizon_s=600),
            "Early warning",
            f"Deep sleep, 40% likely within 10 min · {GROUNDS}",
        ),
        (
            Event(390.0, "onset", "rem", precision=0.9, onset_s=300.0),
            "REM onset",
            "Began 90 s earlier · 90% were right in validation",
        ),
        (Event(390.0, "onset", "unheard of"), "unheard of onset", ""),
        (Event(1.0, "wake_up", "light"), "Wake-up", "Time to wake up"),
        (Event(1.0, "note", "lights_on", text="Lights on"), "Lights on", ""),
        (Event(1.0, "note", "marker", text="tone 3"), "Marker", "tone 3"),
    ],
)
def test_events_in_words(event, heading, details):
    assert describe(event) == (heading, details)


def test_every_declared_stage_and_kind_has_a_colour_of_its_own():
    for declared, colours in (
        (STAGES, palette.STAGE_COLOURS),
        (AASM_STAGES, palette.AASM_COLOURS),
        (EPISODES, palette.EPISODE_COLOURS),
        (TRANSITIONS, palette.TRANSITION_COLOURS),
    ):
        assert set(colours) == set(declared)
        assert len(set(colours.values())) == len(declared)


@pytest.mark.live
def test_the_shared_formats_load_without_qt():
    code = (
        "import sys; from somnocast.gui.format import clock, hypnogram, palette, wording; "
        "sys.exit('PySide6' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
