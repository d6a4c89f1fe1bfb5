"""Publishes a bed's epochs and events as LSL streams, for recorders and stimulus programs."""

import math
import time
from collections.abc import Callable, Iterable

import pylsl

from ...dsp.columns import EPOCH_COLUMNS
from ...dsp.errors import InputError
from ...dsp.records import Epoch, Event, Status
from ...dsp.stages import AASM_STAGES, STAGES
from ..session.rows import to_json
from .stream_info import OUTPUT_ID_PREFIX

LINGER_S = 0.3  # an outlet that is closed at once drops its last samples
CODES = {"stage": STAGES, "aasm_stage": tuple(AASM_STAGES)}
"""The columns of text that go out as numbers: each value as its index here."""
COLUMNS = tuple(each for each in EPOCH_COLUMNS if each.type != "string" or each.name in CODES)


class Outlets:
    """`stamp_of` turns a signal time into LSL's time. Without it, events get the present time."""

    def __init__(self, bed: str) -> None:
        self.stamp_of: Callable[[float], float] | None = None
        self._synthetic = False
        epochs = _info(bed, "epochs", "Sleep", len(COLUMNS), "double64")
        channels = epochs.desc().append_child("channels")
        for column in COLUMNS:
            channel = channels.append_child("channel")
            channel.append_child_value("label", column.name)
            channel.append_child_value("unit", column.unit)
            if column.name in CODES:
                channel.append_child_value("values", ",".join(CODES[column.name]))
        try:
            self._epochs = pylsl.StreamOutlet(epochs)
            self._events = pylsl.StreamOutlet(_info(bed, "events", "Markers", 1, "string"))
        except RuntimeError as error:
            raise InputError(
                f"Cannot open the outlets of --lsl-out ({error}) Check that the loopback interface "
                "is up and that ports from 16572 up are free."
            ) from error

    def publish(self, items: Iterable[object]) -> None:
        """Takes epochs and events, and passes over anything else. It never blocks."""
        for item in items:
            if isinstance(item, Status):
                self._synthetic = item.synthetic
            elif isinstance(item, Epoch) and self.stamp_of:
                self._epochs.push_sample(_numbers(item), self.stamp_of(item.t_s))
            elif isinstance(item, Event):
                known = {name: value for name, value in item.row().items() if value is not None}
                stamp = self.stamp_of(item.t_s) if self.stamp_of else pylsl.local_clock()
                self._events.push_sample([to_json(known | {"synthetic": self._synthetic})], stamp)

    def close(self) -> None:
        if self._epochs.have_consumers() or self._events.have_consumers():
            time.sleep(LINGER_S)
        del self._epochs, self._events  # pylsl closes an outlet when nothing refers to it


def _info(bed: str, content: str, type_: str, count: int, format_: str) -> pylsl.StreamInfo:
    name, source_id = f"somnocast {bed} {content}", f"{OUTPUT_ID_PREFIX}{bed}:{content}"
    info = pylsl.StreamInfo(name, type_, count, pylsl.IRREGULAR_RATE, format_, source_id)
    info.desc().append_child_value("manufacturer", "somnocast")
    return info


def _numbers(epoch: Epoch) -> list[float]:
    """NaN stands for an empty value."""
    row = epoch.row()
    row |= {name: codes.index(row[name]) for name, codes in CODES.items() if row[name] in codes}
    return [math.nan if (value := row[each.name]) is None else float(value) for each in COLUMNS]
