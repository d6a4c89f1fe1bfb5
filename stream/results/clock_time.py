"""Signal time as the date and time on the clock, for the result files."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ...dsp.column_spec import Column
from ..files.recording import is_dated

CLOCK_COLUMN = Column(
    "clock_time",
    "Clock time",
    "",
    "The date and time of `t_s` in ISO 8601, with the recording's UTC offset if it gives one. "
    "Empty if the date is unknown or hidden.",
    "string",
)


def start_text(start: datetime | None) -> str | None:
    """`start` as `summary.json` gives it."""
    if start is None or not is_dated(start):
        return None
    return start.isoformat(timespec="milliseconds" if start.microsecond else "seconds")


def clock_times(start: datetime | None, times_s: Sequence[float]) -> list[str]:
    """The cells of `CLOCK_COLUMN`, to the millisecond."""
    if start is None or not is_dated(start):
        return [""] * len(times_s)
    local = start.replace(tzinfo=None)
    offset = start.isoformat().removeprefix(local.isoformat())
    elapsed = np.rint(np.multiply(times_s, 1000)).astype("timedelta64[ms]")
    texts = np.datetime_as_string(np.datetime64(local, "ms") + elapsed).tolist()
    return [text + offset for text in texts] if offset else texts
