"""The engine's first half: chunks in, and out the measures of both inputs, joined in time."""

from collections.abc import Iterable

from ..chunks import Channel, Chunk, Gap
from ..errors import InputError
from ..kinds import modality_of
from ..records import Beat, Vitals
from ..stages import EPOCH_S
from .epochers import EPOCHERS, Epocher, ImmediateRecords
from .measurements import Activation, MeasuredEpoch

# A processor may date an activation a moment back. Waiting this long for the other input keeps
# their order the same however the data is chunked.
ORDER_MARGIN_S = 1.0

Measurement = Beat | Vitals | Activation | MeasuredEpoch


class Frontend:
    """An epoch comes out once every announced input has passed its end."""

    def __init__(self, channels: Iterable[Channel] = (), *, vitals: bool = False) -> None:
        self._vitals = vitals
        self._epochers: dict[str, Epocher] = {}
        self._epoch = 0
        for channel in channels:
            if first := self._epochers.get(modality_of(channel.kind)):
                raise InputError(
                    f"The engine takes one {modality_of(channel.kind)} input, and was given both "
                    f"{_title(first.channel)} and {_title(channel)}. Make an engine for each."
                )
            self._announce(channel)

    @property
    def t_s(self) -> float:
        return min((epocher.t_s for epocher in self._epochers.values()), default=0.0)

    @property
    def late_samples(self) -> int:
        return sum(epocher.late_samples for epocher in self._epochers.values())

    def push(self, chunk: Chunk) -> list[Measurement]:
        if isinstance(chunk, Channel):
            return [*self._announce(chunk)]
        epocher = self._epochers.get(modality_of(chunk.kind))
        if epocher is None or epocher.channel.kind != chunk.kind:
            if isinstance(chunk, Gap):
                return []
            raise InputError(f"Got {chunk.kind} data with no such input. Push its Channel first.")
        immediate = (
            epocher.advance(chunk.until_s) if isinstance(chunk, Gap) else epocher.push(chunk)
        )
        return [*immediate, *self._join(self.t_s - ORDER_MARGIN_S * (len(self._epochers) - 1))]

    def finish(self) -> list[Measurement]:
        """Ends the input: the shorter one counts as missing up to the end of the longer."""
        end_s = max((epocher.t_s for epocher in self._epochers.values()), default=0.0)
        immediate: ImmediateRecords = []
        for epocher in self._epochers.values():
            immediate += epocher.advance(end_s) + epocher.finish()
        return [*immediate, *self._join(float("inf"))]

    def _announce(self, channel: Channel) -> ImmediateRecords:
        if channel.kind not in EPOCHERS:
            raise InputError(f"{channel.kind!r} is no kind of input. Use {', '.join(EPOCHERS)}.")
        modality = modality_of(channel.kind)
        old = self._epochers.get(modality)
        if old is None:
            self._epochers[modality] = EPOCHERS[channel.kind](channel, self._epoch, self._vitals)
            return []
        if _signature(old.channel) == _signature(channel):
            return []
        new = self._epochers[modality] = EPOCHERS[channel.kind](channel, old.epoch, self._vitals)
        immediate = old.finish()
        new.closed, new.activations = old.closed, old.activations
        new.late_samples = old.late_samples
        new.advance(old.t_s)
        return immediate

    def _join(self, sure_until_s: float) -> list[Activation | MeasuredEpoch]:
        joined: list[Activation | MeasuredEpoch] = []
        while self._epochers and all(epocher.closed for epocher in self._epochers.values()):
            joined += self._release(float("inf"))
            modalities = {
                modality: epocher.closed.popleft() for modality, epocher in self._epochers.items()
            }
            end_s = float((self._epoch + 1) * EPOCH_S)
            joined.append(
                MeasuredEpoch(self._epoch, end_s, modalities.get("heart"), modalities.get("brain"))
            )
            self._epoch += 1
        joined += self._release(sure_until_s)
        return joined

    def _release(self, until_s: float) -> list[Activation]:
        due = []
        for epocher in self._epochers.values():
            waiting = epocher.activations
            while waiting and waiting[0][0] <= self._epoch and waiting[0][1].t_s <= until_s:
                due.append(waiting.popleft()[1])
        return sorted(due, key=lambda activation: (activation.t_s, activation.kind))


def _title(channel: Channel) -> str:
    return f"{channel.kind} {channel.label}".strip()


def _signature(channel: Channel) -> tuple[str, float | None, str | None]:
    return channel.kind, channel.rate_hz, channel.unit
