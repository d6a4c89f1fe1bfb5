"""How long the windows take over a frame, with 10 h loaded or 50 beds on the ward.

A frame is the window's update and all the painting that it causes, in CPU time of the window's
thread. The night is synthetic, and comes through the real engine. Painting is Qt's software
raster at 1920×1080, offscreen unless QT_QPA_PLATFORM says otherwise.
"""

import os
import random
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from PySide6.QtWidgets import QApplication
from stopwatch import Result, duration

from somnocast.app.desktop.qt import start_qt
from somnocast.app.engine_factory import create_engine
from somnocast.dsp.chunks import Samples
from somnocast.dsp.records import AlarmState, Beat, Epoch, Event, Status
from somnocast.dsp.stages import hypnogram_of
from somnocast.gui.bed.bedside import BedsideWindow
from somnocast.gui.bed.inbox import Inbox, Item
from somnocast.gui.bed.snapshot import Quality
from somnocast.gui.review.window import Review, ReviewWindow
from somnocast.gui.ward.beds import Beds
from somnocast.gui.ward.window import BrokerStatus, WardWindow
from somnocast.simulators.sleeper import Sleeper

LOADED_S = 10 * 3600
LIVE_S = 60
FRAME_S = 0.1
"""Each frame gets this much new signal, so that none is timed with nothing to draw."""
FRAMES = round(LIVE_S / FRAME_S)
SETTLING_FRAMES = 30
"""A window's first frames lay it out and fill its caches, and are not counted."""
BEDS = 50
SIZE = (1920, 1080)

Window = BedsideWindow | ReviewWindow | WardWindow
Times = tuple[float, float]
"""The median frame and the slowest, in seconds."""


@dataclass
class Night:
    """The first 10 h as a review, and what the monitor would post in each frame after them."""

    review: Review
    posts: list[list[Item]]


def make_night() -> Night:
    recording = Sleeper(hours=(LOADED_S + LIVE_S) / 3600).recording()
    engine = create_engine(vitals=True)
    records, live = [], []
    for chunk in recording.chunks():
        if isinstance(chunk, Samples) and chunk.t_s >= LOADED_S:
            live.append(chunk)
        else:
            records += engine.push(chunk)
    beats, epochs, events = ([r for r in records if type(r) is t] for t in (Beat, Epoch, Event))
    source = recording.name, recording.channels, LOADED_S, recording.start, recording.read
    review = Review(*source, beats, epochs, events, engine.summary())
    posts = []
    for pieces in zip(*map(_pieces, live), strict=True):
        items = [item for piece in pieces for item in (piece, *engine.push(piece))]
        if any(isinstance(item, Epoch) for item in items):
            items.append(engine.summary())
        posts.append([*items, Status("bed 1", recording.start, engine.t_s, "connected", "off")])
    return Night(review, posts)


def _pieces(chunk: Samples) -> Iterator[Samples]:
    edges = np.linspace(0, len(chunk.values), FRAMES + 1).astype(int)
    for start, end in pairwise(edges):
        t_s = chunk.t_s + start / chunk.rate_hz
        yield Samples(chunk.kind, t_s, chunk.rate_hz, chunk.values[start:end])


def time_frames(window: Window, before: Callable[[int], object]) -> Times:
    window.timer.stop()
    window.resize(*SIZE)
    window.show()
    frames_s = []
    for index in range(-SETTLING_FRAMES, FRAMES):
        if index >= 0:
            before(index)
        began_s = time.thread_time()
        window.frame()
        QApplication.processEvents()
        frames_s.append(time.thread_time() - began_s)
    window.close()
    return statistics.median(frames_s[SETTLING_FRAMES:]), max(frames_s[SETTLING_FRAMES:])


def bedside(night: Night, tab: int = 0) -> Times:
    window, review = BedsideWindow(), night.review
    window.inbox.post([*review.channels, *review.epochs, *review.events, review.summary])
    window.inbox.post(night.posts[0])
    window.tabs.setCurrentIndex(tab)
    return time_frames(window, lambda index: window.inbox.post(night.posts[index]))


def heart_brain(night: Night) -> Times:
    return bedside(night, tab=1)


def review_playing(night: Night) -> Times:
    window = ReviewWindow(night.review)
    return time_frames(window, lambda index: window.seek(LOADED_S / 2 + index * FRAME_S))


def review_zooming(night: Night) -> Times:
    window = ReviewWindow(night.review)

    def turn_wheel(index: int) -> None:
        if index % 10 == 0:
            window.chart.span.zoom(1.3 if index % 100 < 50 else 1 / 1.3, LOADED_S / 2)

    return time_frames(window, turn_wheel)


def ward(night: Night) -> Times:
    """Every heart rate changes each second, and an alarm reorders the tiles as often."""
    chance, frame = random.Random(0), 0
    stages = hypnogram_of(epoch.values["stage"] for epoch in night.review.epochs)

    def feed(beds: Beds, wall_s: float) -> BrokerStatus:
        nonlocal frame
        frame += 1
        for number in range(frame % 20, BEDS, 20):
            bed = beds.named(f"bed {number}")
            bed.heard_wall_s, bed.hr_bpm = wall_s, chance.uniform(50, 80)
            bed.qualities = {"Heart": Quality(1.0), "EEG": Quality(1.0)}
            bed.take_stages(stages, LOADED_S)
            bed.t_s = LOADED_S
            bed.take(night.review.epochs[-1])
        if frame % 20 == 0:
            text = "ECG is flat. Check the electrodes."
            alarm = AlarmState(
                "lead_off", chance.random() < 0.3, True, True, "medium", True, text, 0
            )
            beds.named(f"bed {chance.randrange(BEDS)}").take(alarm)
        return BrokerStatus("mqtt://localhost", "connected")

    return time_frames(WardWindow(feed), lambda index: None)


def slowest_post_s(night: Night) -> float:
    """All that the engine's thread ever does for the window. Here nobody empties the inbox."""
    inbox, times_s = Inbox(), []
    for items in 10 * night.posts:
        began_s = time.thread_time()
        inbox.post(items)
        times_s.append(time.thread_time() - began_s)
    return max(times_s)


VIEWS = {
    "Bedside window, 10 h loaded": bedside,
    "Heart–brain tab, 10 h loaded": heart_brain,
    "Review of 10 h, playing": review_playing,
    "Review of 10 h, zooming": review_zooming,
    f"Ward of {BEDS} beds, each with 10 h": ward,
}


def measure() -> Iterator[Result]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    start_qt()
    night = make_night()
    for name, view in VIEWS.items():
        median_s, most_s = view(night)
        ours = f"median {duration(median_s)}, slowest {duration(most_s)}"
        yield Result(f"A frame: {name}", ours)
    most_s = slowest_post_s(night)
    work = "Handing a chunk's records to a window that is frozen"
    yield Result(work, f"slowest {duration(most_s)}")
