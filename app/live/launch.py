"""Starts a monitor in a window or a terminal, asking for its inputs if there is a choice."""

import math
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...stream.lsl.selectors import Selectors
from ...stream.lsl.survey import candidates, survey
from ...stream.mqtt.broker_url import locate_broker
from ...stream.session.folder import check_bed
from ..config.schema import Settings
from ..desktop import windows
from .headless import run_headless
from .monitor import Monitor


def start_monitor(
    settings: Settings, *, headless: bool, duration_s: float | None, wait_s: float = math.inf
) -> None:
    check_bed(settings.bed)
    selectors = settings.inputs
    selectors.check()
    if settings.mqtt.url is not None:
        locate_broker(settings.mqtt)

    if not headless and not windows.has_display():
        print("There is no display, so the monitor runs in this terminal.", flush=True)
        headless = True
    # A run with a time limit is a script's, and must not wait for a click.
    attended = not headless and duration_s is None and wait_s == math.inf
    if attended and selectors == Selectors() and _needs_choosing():
        choice = windows.choose_source(selectors)
        if choice is None:
            return
        if isinstance(choice, Path):
            windows.run_review(choice)
            return
        settings = replace(settings, inputs=choice)

    make = partial(Monitor, settings, duration_s=duration_s, wait_s=wait_s, smooth=not headless)
    run_window = partial(windows.run_bedside, horizon_s=settings.warnings.horizon)
    (run_headless if headless else run_window)(lambda listener: make([listener]))


def _needs_choosing() -> bool:
    """Whether several streams have one kind, or a channel's kind is unknown."""
    kinds_by_stream = ({each.kind for each in candidates([stream])} for stream in survey()[0])
    counts = Counter(kind for kinds in kinds_by_stream for kind in kinds)
    return None in counts or any(count > 1 for count in counts.values())
