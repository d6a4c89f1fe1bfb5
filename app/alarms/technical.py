"""Turns the state of the streams, the broker and the disk into causes for technical alarms."""

from collections.abc import Iterator, Sequence

from ...dsp.kinds import INPUT_LABELS, modality_of
from ...stream.lsl.source import InputHealth
from ..live.sinks import Outputs

# Time to find a stream that is there, and for a hand to start one that is not.
SEARCH_GRACE_S = 15.0
# A resumed night's inputs count as lost until they are found again, which takes a moment.
RECONNECT_GRACE_S = 5.0
GAP_COUNTED_WITHIN_S = 15.0
SILENCES = {
    "lost": "stream is lost. Restart its program, or check its connection.",
    "frozen": "stream is frozen: it sends nothing. Check the device and its radio link.",
    "waiting": "stream has not been found. Start its program, or check its name.",
}
STARVED = (
    "stream sends far fewer samples than it declares. Check that its program keeps pace by the "
    "clock, not by fixed pauses."
)


class TechnicalAlarms:
    def __init__(self, outputs: Outputs) -> None:
        self._outputs = outputs
        self._dropped: dict[str, int] = {}
        self._excused_until_s: dict[str, float] = {}

    def check(
        self, health: Sequence[InputHealth], running_s: float
    ) -> Iterator[tuple[str, str, str | None]]:
        """For each alarm and source: what is wrong with it now, or None."""
        nothing = not health and running_s >= SEARCH_GRACE_S
        yield "stream_lost", "any", "No ECG or EEG stream has been found." if nothing else None
        for each in health:
            name, modality = INPUT_LABELS[each.kind], modality_of(each.kind)
            grace_s = SEARCH_GRACE_S if each.state == "waiting" else RECONNECT_GRACE_S
            fine = each.state == "live" or running_s < grace_s
            yield "stream_lost", modality, None if fine else f"The {name} {SILENCES[each.state]}"

            yield "samples_dropped", modality, self._dropping(each, running_s)
            starved = each.starved and each.state == "live"
            yield (
                "samples_dropped",
                f"{modality} rate",
                f"The {name} {STARVED}" if starved else None,
            )

        if publisher := self._outputs.publisher:
            silent = f"The broker at {publisher.url} does not answer."
            problem = publisher.problem or (None if publisher.state == "connected" else silent)
            yield "broker_lost", "broker", problem
        if session := self._outputs.session:
            yield "recording_failed", "disk", session.failure

    def _dropping(self, health: InputHealth, running_s: float) -> str | None:
        name, modality = INPUT_LABELS[health.kind], modality_of(health.kind)
        before, self._dropped[modality] = self._dropped.get(modality, 0), health.dropped_samples
        if health.state in ("lost", "frozen"):
            self._excused_until_s[modality] = running_s + GAP_COUNTED_WITHIN_S
        # The gap that a lost stream leaves has had its alarm.
        if health.dropped_samples == before or running_s < self._excused_until_s.pop(modality, 0):
            return None
        return f"{name} samples are being dropped. Check the link, and this machine's load."
