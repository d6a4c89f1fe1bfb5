"""Turns the state of the streams, the broker and the disk into causes for technical alarms."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

from ...dsp.kinds import INPUT_LABELS, modality_of
from ...dsp.records import Record, Vitals
from ...stream.clock.regular import round_rate
from ...stream.lsl.input_state import InputHealth
from ...stream.session.writer import SessionWriter

if TYPE_CHECKING:
    from ...stream.mqtt.publisher import Publisher

Cause = tuple[str, str, str | None]
"""An alarm, one of its sources, and what is wrong with that now, or None."""

# Time to find a stream that is there, and for a hand to start one that is not.
SEARCH_GRACE_S = 15.0
# A resumed night's inputs count as lost until they are found again, which takes a moment.
RECONNECT_GRACE_S = 5.0
GAP_COUNTED_WITHIN_S = 15.0
UNSTEADY_DROPS = 3
UNSTEADY_WITHIN_S = 60.0
STEADY_AFTER_S = 30.0
BRIEF_DROP_S = 10.0
WHOLE_RATIOS = (0.125, 0.25, 0.5, 2.0, 4.0, 8.0)
SILENCES = {
    "lost": "stream is lost. Restart its program, or check its connection.",
    "frozen": "stream is frozen: it sends nothing. Check the device and its radio link.",
    "waiting": "stream has not been found. Start its program, or check its name.",
}
OFFERED = "Another device is in sight, and is not used unless you choose it."


class Sinks(Protocol):
    publisher: "Publisher | None"
    session: SessionWriter | None


class TechnicalAlarms:
    def __init__(self, outputs: Sinks) -> None:
        self._outputs = outputs
        self._inputs: dict[str, _InputWatch] = {}
        self._late: set[str] = set()

    def current(self, records: Sequence[Record]) -> Sequence[Record]:
        """`records` as they may be shown: a late input's vitals say nothing of the present."""
        if not self._late:
            return records
        return [
            replace(each, hr_bpm=None, quality=0.0)
            if isinstance(each, Vitals) and each.kind in self._late
            else each
            for each in records
        ]

    def check(self, health: Sequence[InputHealth], running_s: float) -> Iterator[Cause]:
        self._late = {each.kind for each in health if each.late_s}
        nothing = not health and running_s >= SEARCH_GRACE_S
        yield "stream_lost", "any", "No ECG or EEG stream has been found." if nothing else None
        present = {modality_of(each.kind): each for each in health}
        for modality in self._inputs.keys() - present.keys():  # it was only on offer
            del self._inputs[modality]
            yield "stream_lost", modality, None
        for modality, each in present.items():
            if modality not in self._inputs:
                self._inputs[modality] = _InputWatch()
            yield from self._inputs[modality].check(each, running_s)

        if publisher := self._outputs.publisher:
            silent = f"The broker at {publisher.url} does not answer."
            problem = publisher.problem or (None if publisher.state == "connected" else silent)
            yield "broker_lost", "broker", problem
        if session := self._outputs.session:
            yield "recording_failed", "disk", session.failure


class _InputWatch:
    def __init__(self) -> None:
        self._live = self._unsteady = False
        self._drops_at: deque[float] = deque(maxlen=UNSTEADY_DROPS)
        self._dropped = 0
        self._excused_until_s = 0.0
        self._ratio = 1.0

    def check(self, health: InputHealth, running_s: float) -> Iterator[Cause]:
        modality, live = modality_of(health.kind), health.state == "live"
        stream = f"The {INPUT_LABELS[health.kind]} stream"
        self._count_drops(live, running_s)
        grace_s = SEARCH_GRACE_S if health.state == "waiting" else RECONNECT_GRACE_S
        lost = not live and running_s >= grace_s
        # One alarm stands through a run of brief drops. A long one raises it anew.
        if self._unsteady and health.silent_s < BRIEF_DROP_S:
            lost = False
        silence = f"The {INPUT_LABELS[health.kind]} {SILENCES[health.state]}" if lost else None
        yield (
            "stream_lost",
            modality,
            f"{silence} {OFFERED}" if lost and health.offered else silence,
        )
        unsteady = f"{stream} keeps dropping out. Check its battery, and bring the receiver closer."
        yield "stream_lost", f"{modality} link", unsteady if self._unsteady else None

        rates, remedy = self._rates(health)
        late = f"{stream} is {_roughly(health.late_s)} behind the clock, so its values are stale."
        late += " Restart its program, or check that machine's load."
        late += f" It {rates}. {remedy}" if rates and self._ratio in WHOLE_RATIOS else ""
        yield "signal_late", modality, late if health.late_s else None
        fast = f"{stream} {rates}, so it is not used. {remedy}"
        yield "wrong_rate", modality, fast if live and health.too_fast else None

        short = (
            f"{stream} sends far fewer samples than it declares{f': it {rates}' if rates else ''}. "
            f"Check its link, and that its program keeps pace by the clock. {remedy}"
        )
        dropping = self._dropping(health, running_s)
        yield "samples_dropped", modality, short.strip() if live and health.starved else dropping

    def _count_drops(self, live: bool, running_s: float) -> None:
        if self._live and not live:
            self._drops_at.append(running_s)
            recent = sum(running_s - at < UNSTEADY_WITHIN_S for at in self._drops_at)
            self._unsteady |= recent == UNSTEADY_DROPS
        self._live = live
        if self._unsteady and running_s - self._drops_at[-1] > STEADY_AFTER_S:
            self._unsteady = False

    def _rates(self, health: InputHealth) -> tuple[str, str]:
        """The true and the declared rate if they differ, and the remedy."""
        if health.rate_ratio is None:
            return "", ""
        if abs(health.rate_ratio - self._ratio) > 0.015 * self._ratio:  # so that the text rests
            whole = (each for each in WHOLE_RATIOS if abs(health.rate_ratio / each - 1) < 0.03)
            self._ratio = next(whole, health.rate_ratio)
        if not health.rate_hz:
            rates = f"sends {60 * self._ratio:.0f} s of intervals a minute"
            return rates, "Its program must send each interval once."
        true_hz = round_rate(self._ratio * health.rate_hz)
        return (
            f"delivers {true_hz:g} Hz, not {health.rate_hz:g} Hz",
            f"If that is its true rate, restart with --{health.kind}-rate {true_hz:g}.",
        )

    def _dropping(self, health: InputHealth, running_s: float) -> str | None:
        before, self._dropped = self._dropped, health.dropped_samples
        if health.state in ("lost", "frozen") or health.too_fast:
            self._excused_until_s = running_s + GAP_COUNTED_WITHIN_S
        if health.dropped_samples <= before:
            return None
        # The gap that a lost stream leaves has had its alarm.
        excused, self._excused_until_s = running_s < self._excused_until_s, 0.0
        if excused or self._unsteady:
            return None
        name = INPUT_LABELS[health.kind]
        return f"{name} samples are being dropped. Check the link, and this machine's load."


def _roughly(late_s: float) -> str:
    """In steps, as each new text is sent on."""
    if late_s >= 120:
        return f"over {late_s // 60:.0f} min"
    return f"over {late_s // 10 * 10:.0f} s" if late_s >= 10 else "several seconds"
