"""Any run of faults, with a neighbour's devices of the same make in sight, on a simulated clock.

Our samples carry the wall time at which they were taken. The neighbour's are negative.
"""

from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lsl_night import BOOT, UNIX

from somnocast.app.live.intake import LOGGED_GAP_S, UNFINISHED_S, Intake
from somnocast.dsp.chunks import Channel, Samples
from somnocast.stream.channels.selection import Signal
from somnocast.stream.lsl.arrival import LATE_S
from somnocast.stream.lsl.binding import Matcher
from somnocast.stream.lsl.selectors import Selectors
from somnocast.stream.lsl.stream_info import Stream
from somnocast.stream.lsl.synchroniser import Inputs

RATE_HZ, STEP_S = 100, 0.25
UIDS = count()
KINDS = ("ecg", "eeg")


class Device:
    def __init__(self, kind, sleeper):
        self.kind, self.sleeper, self.stream = kind, sleeper, None
        self.silent = self.keeps_backlog = False

    def open(self, stamp_base):
        type_, name = self.kind.upper(), {"ecg": "Polar", "eeg": "Muse"}[self.kind]
        signals, source_id = (Signal(type_, type_, "", RATE_HZ),), f"{name}-{self.sleeper}"
        self.stream = Stream(name, type_, RATE_HZ, signals, source_id, "host", f"u{next(UIDS)}")
        self.stamp_base, self.backlog = stamp_base, []

    def send(self, now):
        if self.keeps_backlog or not self.silent:
            self.backlog.append(now - STEP_S + np.arange(1, RATE_HZ * STEP_S + 1) / RATE_HZ)
        if self.silent:
            return None
        taken, self.backlog = np.concatenate(self.backlog), []
        return self.stamp_base + taken, taken if self.sleeper == "A" else -1 - taken


class Bed:
    """Sleeper A's monitor, with the part of its resolver thread that needs no network."""

    def __init__(self, selectors, neighbour_from_start):
        self.devices = {(kind, who): Device(kind, who) for kind in KINDS for who in "AB"}
        self.selectors, self.now = selectors, 0.0
        self.signal, self.gaps, self.restarts = [], [], []
        self.start_monitor(0.0, (), ())
        for who in "AB":
            for kind in KINDS:
                self.devices[kind, who].open(BOOT)
            if who == "B" or not neighbour_from_start:
                self.run(6)

    def start_monitor(self, resume_s, channels, earlier):
        self.matcher, self.intake = Matcher(self.selectors, earlier), Intake(resume_s, None)
        self.inputs = Inputs(resume_s, channels, self.now, self.selectors)

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self.now += STEP_S
            opened = [device for device in self.devices.values() if device.stream]
            sent = {device.stream.uid: device.send(self.now) for device in opened}
            uids = {modality: pick.stream.uid for modality, pick in self.matcher.bound.items()}
            pulled = {modality: sent[uid] for modality, uid in uids.items() if sent.get(uid)}
            closed = [modality for modality, uid in uids.items() if uid not in sent]
            chunks = self.inputs.take(pulled, self.now) + self.inputs.watch(closed, self.now)
            decision = self.matcher.decide([each.stream for each in opened], self.inputs.silent)
            for modality, pick in decision.picks.items():
                self.matcher.bind(modality, pick)
                chunks += self.inputs.connect(modality, pick, self.now)
            self.signal += [chunk for chunk in chunks if isinstance(chunk, Samples)]
            self.gaps += [gap for chunk in chunks for gap in self.intake.admit(chunk)[1]]

    def suffer(self, fault, device, seconds, stamp_base):
        device = self.devices[device]
        if fault == "close":
            device.stream = None
        elif fault in ("freeze", "stall"):
            device.silent, device.keeps_backlog = True, fault == "stall"
        elif fault == "return":
            device.silent = False
            if device.stream is None:
                device.open(stamp_base)
        elif fault == "suspend":  # LSL's clock stands still, and the time of day does not
            self.now += seconds
            for each in self.devices.values():
                each.stamp_base -= seconds * (each.stamp_base < UNIX)
                each.backlog = []
        elif fault == "restart":
            self.gaps += self.intake.finish()
            stopped_s, self.now = self.intake.t_s, self.now + seconds
            self.restarts.append((stopped_s, self.now))
            channels = [Channel(kind, RATE_HZ) for kind in KINDS]
            self.start_monitor(self.now, channels, self.matcher.devices.values())
            for each in self.devices.values():
                each.backlog = []
        self.run(seconds)


FAULTS = st.tuples(
    st.sampled_from(["close", "freeze", "stall", "return", "suspend", "restart"]),
    st.tuples(st.sampled_from(KINDS), st.sampled_from("AAB")),
    st.sampled_from([1, 3, 7, 15, 40]),
    st.sampled_from([BOOT, UNIX, 1.0]),
)


@pytest.mark.slow
@settings(max_examples=60)
@given(named=st.booleans(), faults=st.lists(FAULTS, min_size=2, max_size=8))
def test_every_second_is_this_sleepers_signal_at_its_time_or_a_reported_gap(named, faults):
    bed = Bed(Selectors("Polar-A", "Muse-A") if named else Selectors(), named)
    for fault in faults:
        bed.suffer(*fault)
    for kind in KINDS:
        bed.suffer("return", (kind, "A"), 12, BOOT)

    for kind in KINDS:
        signal = [chunk for chunk in bed.signal if chunk.kind == kind]
        taken = np.concatenate([chunk.values for chunk in signal])
        t_s = np.concatenate([c.t_s + np.arange(len(c.values)) / c.rate_hz for c in signal])
        assert np.nanmin(taken) >= 0
        assert np.nanmax(np.abs(t_s - taken)) < LATE_S

        spans = [(chunk.t_s, chunk.end_s) for chunk in signal] + bed.restarts
        spans += [(gap.onset_s, gap.t_s) for gap in bed.gaps if gap.kind == kind]
        starts_s, ends_s = np.array(sorted(spans)).T
        holes_s = starts_s - np.append(0, np.maximum.accumulate(ends_s)[:-1])
        assert holes_s.max() < (UNFINISHED_S if bed.restarts else LOGGED_GAP_S)
        assert taken[-1] > bed.now - 1
