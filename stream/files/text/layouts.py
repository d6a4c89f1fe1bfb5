"""The layouts of devices' text exports: what each says, or leaves unsaid, about its table."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from ....dsp.errors import InputError
from ...channels.selection import NONE
from ...strings import fold
from .. import limits
from ..options import ReadOptions
from .cells import Cells, is_number
from .datetimes import StampReader, is_stamp
from .headers import Heading, read_heading
from .sniffing import NO_SEPARATOR, Line, Table, find_separator, find_table, is_row, split


@dataclass(frozen=True, slots=True)
class Layout:
    """Its patterns are sought in the first lines, without quotes and with commas between cells."""

    mark: str
    """What tells this export from all others."""
    eeg_uv: str = ""
    """The labels of the columns that hold an EEG in µV."""
    rate: str = ""
    """Its group is the sample rate in Hz."""
    usual_hz: float | None = None
    """The rate that holds unless the times show another."""
    start: str = ""
    """Its groups are the date and the time of second 0."""
    date_order: str | None = None
    """The device's own order, for a date that reads in two ways."""
    columns: Callable[[str, list[str]], list[Heading]] | None = None
    """For a table without headings: makes them from the first lines and the first row."""
    event_rows: bool = False
    """Whether a row without a value is an event, which takes up no time."""
    if_slow: str = ""
    """The remedy if the device was set to keep only some of its samples."""


def _one_column(name: str) -> Callable[[str, list[str]], list[Heading]]:
    return lambda *_: [read_heading(name)]


def _openbci_columns(text: str, row: list[str]) -> list[Heading]:
    """A counter, the electrodes, some auxiliary values, and in most versions one or two times."""
    times = [
        is_stamp(cell) or bool(re.fullmatch(r"\d{10}[\d.,]*|1\.\d+E\d+", cell)) for cell in row
    ]
    stated = _found(r"number of channels = (\d{1,4})", text)
    values = len(row) - sum(times) - 1
    count = int(stated) if stated else next((n for n in (16, 8, 4) if n <= values), values)
    names = ["Sample Index", *(f"EXG Channel {number}" for number in range(count))]
    names = names[: len(row)] + ["Timestamp" if is_time else "" for is_time in times[len(names) :]]
    return [read_heading(name) for name in names]


def _opensignals_columns(text: str, _: list[str]) -> list[Heading]:
    """Each device has a counter and digital lines, and then a column for each sensor."""
    labels, sensors, places, converted = (
        [re.findall(r"[^,\s][^,]*", value) for value in re.findall(f"(?i){field}", text)]
        for field in (r"column: ?\[([^][]*)", r"sensor: ?\[([^][]*)", r"position: ?(\d{1,4})",
                      r"convertedValues: ?(1)")
    )  # fmt: skip
    devices = list(zip(labels, sensors, strict=False))
    if len(places) == len(devices):
        devices = [
            devices[at] for at in sorted(range(len(devices)), key=lambda i: int(places[i][0]))
        ]
    units = {"ECG": "mV", "EEG": "uV"} if converted else {}  # Otherwise they are ADC counts.
    return [
        Heading(label, units.get(type_[:3], ""), "signal", type_)
        for names, types in devices
        for label, type_ in zip(names, ["status"] * (len(names) - len(types)) + types, strict=False)
    ]


_ISO_STAMP = r"(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d ?(?:[+-]\d\d:?\d\d)?)"

LAYOUTS = {
    # Its words are in the phone's language, so it is read by its values.
    "Apple Watch": Layout(
        mark=r"(?s:watch.*)^[^,\n]{1,30},.?[μµu]V,*$",
        rate=r"^[^,\n]{1,60},([1-9]\d\d(?:[.,]\d+)?) ?[^\W\d]",
        start=_ISO_STAMP,
        columns=_one_column("ECG [uV]"),
    ),
    "OpenSignals": Layout(
        mark=r"^# ?OpenSignals Text File",
        rate=r"sampling rate: ?([\d.]+)",
        start=r"\A(?=(?s:.*?)\bdate: ?([\d-]+))(?=(?s:.*?)\btime: ?([\d:.]+))",
        columns=_opensignals_columns,
    ),
    "OpenBCI GUI": Layout(
        mark=r"^%OpenBCI Raw E.G Data|^Sample Index, ?EXG Channel \d",
        eeg_uv=r"EXG Channel \d+",
        rate=r"^%Sample Rate = ([\d.]+)",
        columns=_openbci_columns,
    ),
    "Mind Monitor": Layout(
        mark=r"(^|,)RAW_(TP9|AF7|AF8|TP10)(,|$)",
        eeg_uv=r"RAW_\w+",
        usual_hz=256,
        event_rows=True,
        if_slow="In Mind Monitor's settings, set the Recording Interval to Constant.",
    ),
    "muse-lsl": Layout(
        mark=r"(^|,)TP9, ?AF7, ?AF8, ?TP10(,|$)", eeg_uv=r"TP9|AF7|AF8|TP10", usual_hz=256
    ),
    "Polar Flow": Layout(
        mark=r"(^|,)Date,Start time,",
        start=r"(?:^|,)(\d{1,4}[-./]\d\d?[-./]\d{1,4}),(\d\d?:\d\d:\d\d(?: [AP]M)?),",
        date_order="dmy",
    ),
}

_TITLE_LINES = 24
_TITLE_CHARS = 20_000


def describe_table(path: Path, options: ReadOptions, head: list[Line]) -> Table:
    """The file's table, with whatever its device's layout adds to the headings."""
    text = "\n".join(line.strip() for _, line in head[:_TITLE_LINES])[:_TITLE_CHARS]
    text = re.sub("[;\t]", ",", re.sub("[\"']", "", text))
    layout = next((each for each in LAYOUTS.values() if _search(each.mark, text)), None)
    if layout is None:
        return find_table(path, options, head)
    table = _without_headings(path, options, head, layout, text) or find_table(path, options, head)
    # Electrodes that are only numbered may all be on the chest, once one is named as the ECG.
    type_ = "EEG" if fold(options.ecg or NONE) == NONE or layout.usual_hz else ""
    headings = tuple(
        replace(heading, unit=heading.unit or "uV", role="signal", type=type_)
        if layout.eeg_uv and re.fullmatch(layout.eeg_uv, heading.label, re.IGNORECASE)
        else heading
        for heading in table.headings
    )
    rate = _found(layout.rate, text).replace(",", ".")
    return replace(
        table,
        headings=headings,
        rate_hz=float(rate) if re.fullmatch(r"\d{1,9}(\.\d*)?", rate) else None,
        usual_hz=layout.usual_hz,
        start=_start(_found(layout.start, text), options.date_order, layout.date_order),
        event_rows=layout.event_rows,
        if_slow=layout.if_slow,
    )


def _without_headings(
    path: Path, options: ReadOptions, head: list[Line], layout: Layout, text: str
) -> Table | None:
    """None if the rows have headings after all, or the user names them."""
    if layout.columns is None:
        return None
    single = len(layout.columns(text, ["0", "0"])) == 1
    separator = NO_SEPARATOR if single else find_separator(head, options)
    rows = [(number, split(line, separator)) for number, line in head if is_row(line)]
    if not single and (options.columns or (rows and not is_number(rows[0][1][0]))):
        return None
    rows = [(number, row) for number, row in rows if row and is_number(row[0])]
    # Some versions of the OpenBCI GUI put a row of zeros in place of the headings.
    if len(rows) > 1 and len(rows[0][1]) > 4 and not "".join(rows[0][1]).strip("0.,"):
        del rows[0]
    if not rows:
        raise InputError(f"{path.name} has a header but no samples. Export it again.")
    width = max(len(row) for _, row in rows)
    limits.check_channels(width, path.name)
    headings = layout.columns(text, next(row for _, row in rows if len(row) == width))
    if len(headings) != width:
        raise InputError(
            f"The header of {path.name} describes {len(headings)} columns, and its rows have "
            f"{width}. Name each one with --columns, using ecg, eeg and skip."
        )
    if single and options.decimal is None:  # 57,992 has no thousands
        commas = any("," in row[0] for _, row in rows)
        options = replace(options, decimal="comma" if commas else "point")
    return Table(path, options, separator, tuple(headings), rows[0][0])


def _search(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(pattern, text, re.IGNORECASE | re.MULTILINE) if pattern else None


def _found(pattern: str, text: str) -> str:
    match = _search(pattern, text)
    return " ".join(match.groups()) if match else ""


def _start(stamp: str, stated_order: str | None, own_order: str | None) -> datetime | None:
    """A start that cannot be read is unknown, and the rest of the file is still of use."""
    for order in (stated_order, own_order) if is_stamp(stamp) else ():
        reader = StampReader(order)
        try:
            starts = reader.starts(reader.read(Cells([stamp], [1], 0, ""))[0])
        except InputError:
            continue
        if len(starts) == 1:
            return starts[0]
    return None
