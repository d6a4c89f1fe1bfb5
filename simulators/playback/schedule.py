"""What a device, with its faults, sends and when. Pure computation, so it also serves tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ...dsp.arrays import Floats
from ...dsp.errors import InputError
from ...dsp.kinds import modality_of
from ...stream.files.recording import Recording
from .devices import DEVICES, Device, plain_device
from .faults import NO_FAULTS, Faults, damage_readings, damage_signal, within
from .slicer import Series

_PACKET_S = 0.05
_STEP_BACK_EVERY_S, _STEP_BACK_FOR_S, _STEP_BACK_BY_S = 10.0, 0.6, 1.0


@dataclass(frozen=True, slots=True)
class Packet:
    """Rows of a stream, each to be sent at `send_s` of signal time with its stamp."""

    send_s: Floats
    stamps: Floats
    rows: Floats


class Transmitter:
    """`rate_hz` is the rate at which the device really samples."""

    def __init__(self, device: Device, faults: Faults, recording: Recording) -> None:
        self.device = device
        given = {field.name: getattr(faults, field.name) for field in fields(faults)}
        self.faults = replace(device.habits, **{k: v for k, v in given.items() if v})
        if faults.clock_reset_s is not None:
            self.faults = replace(self.faults, clock_reset_s=faults.clock_reset_s)
        self.rate_hz = device.rate_hz * (1 + self.faults.drift)
        self._duration_s = recording.duration_s
        self._rng = np.random.default_rng(list(device.source_id.encode(errors="replace")))
        self._delays = np.minimum(self._rng.exponential(size=4099), 5.0)
        self._sizes: dict[str, float] = {}

    def transmit(self, series: Mapping[str, Series], origin: float) -> Packet:
        """The next slice of the tape, on a clock that read `origin` at signal time 0."""
        kinds = sorted(self.device.kinds)
        t_s = series[kinds[0]][0]
        signals = {kind: self._damage(kind, t_s, series[kind][1]) for kind in kinds}
        sent = ~within(self.faults.dropouts + self.faults.restarts, t_s)
        if self.rate_hz:
            # A gap is not sent; but the first and last sample mark the start and the end.
            present = np.any([np.isfinite(values) for values in signals.values()], axis=0)
            sent &= present | (t_s == 0) | (t_s >= self._duration_s - 1.001 / self.rate_hz)
        send_s, stamps = self._timing(t_s[sent], origin)
        return Packet(send_s, stamps, self._rows(t_s, signals)[sent])

    def _damage(self, kind: str, t_s: Floats, values: Floats) -> Floats:
        if not self.rate_hz:
            drifted = values * (1 + self.faults.drift) if kind == "rr" else values
            return damage_readings(self.faults, t_s, drifted, self._rng)
        if not self._sizes.get(kind) and np.isfinite(values).any():
            self._sizes[kind] = float(np.nanstd(values))
        return damage_signal(self.faults, t_s, values, self._sizes.get(kind, 0.0), self._rng)

    def _rows(self, t_s: Floats, signals: Mapping[str, Floats]) -> Floats:
        if "bands" in signals:
            return signals["bands"]
        sources = {"counter": np.rint(t_s * self.rate_hz) % 2**16, "nothing": 0 * t_s, **signals}
        rows = np.column_stack([sources[s.carries] * s.gain + s.offset for s in self.device.slots])
        return np.rint(np.nan_to_num(rows)) if self.device.format == "int32" else rows

    def _timing(self, t_s: Floats, origin: float) -> tuple[Floats, Floats]:
        faults = self.faults
        send_s = stamps = t_s
        if faults.burst_s or faults.jitter_s:
            packet_s = faults.burst_s or _PACKET_S
            packet = np.floor(t_s / packet_s + 1e-9).astype(np.int64)
            delay_s = faults.jitter_s * self._delays[packet % len(self._delays)]
            send_s = (packet + 1) * packet_s + delay_s
            stamps = send_s + 1e-3 * (t_s - send_s) if faults.burst_s else t_s + delay_s
        if faults.step_back:
            phase_s = (send_s + _STEP_BACK_EVERY_S / 2) % _STEP_BACK_EVERY_S
            stamps = stamps - _STEP_BACK_BY_S * (phase_s < _STEP_BACK_FOR_S)
        for freeze in faults.freezes:
            send_s = send_s + freeze.left_s(send_s)
        if faults.clock_reset_s is None:
            return np.maximum.accumulate(send_s), origin + stamps
        origins = np.where(t_s < faults.clock_reset_s, origin, 10.0 - faults.clock_reset_s)
        return np.maximum.accumulate(send_s), origins + stamps


def transmitters(
    recording: Recording, name: str | None, faults: Faults, devices: Sequence[str] = ()
) -> list[Transmitter]:
    """One for each of `devices`, and a plain one for each channel that they leave over."""
    free = {str(channel.kind): channel for channel in recording.channels}
    chosen = []
    for key in sorted(set(devices), key=lambda key: (len(DEVICES[key].kinds), key)):
        device = DEVICES[key]
        if not device.kinds & free.keys():
            raise InputError(
                f"--device {key} sends {' or '.join(sorted(map(str.upper, device.kinds)))}, and "
                "the recording has none left for it. Choose another device, or leave the flag out."
            )
        unused = device.kinds - free.keys()
        slots = tuple(slot for slot in device.slots if slot.carries not in unused)
        chosen.append(replace(device, name=name or device.name, slots=slots))
        free = {kind: channel for kind, channel in free.items() if kind not in device.kinds}
    plain_name = name or ("synthetic" if recording.synthetic else "replay")
    chosen += [plain_device(channel, plain_name) for channel in free.values()]
    chosen.sort(key=lambda device: "heart" not in _modalities(device))

    struck = [
        device for device in chosen if faults.only is None or faults.only in _modalities(device)
    ]
    if not struck:
        raise InputError(f"The recording has no {faults.only} signal. Leave --only out.")
    each = {device: replace(faults, drift=0.0) for device in struck} | {struck[0]: faults}
    return [Transmitter(device, each.get(device, NO_FAULTS), recording) for device in chosen]


def _modalities(device: Device) -> set[str]:
    return {modality_of(kind) for kind in device.kinds}
