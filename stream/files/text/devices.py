"""Text exports that are not a plain table: Polar's .hrm, and Empatica's IBI.csv and HR.csv."""

import math
import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from ....dsp.errors import InputError
from ..encoding import read_text
from ..options import ReadOptions
from ..recording import Recording
from .cells import PADDING, Cells, NumberReader
from .datetimes import StampReader, has_time
from .headers import read_heading
from .series import open_heart_rates, open_intervals
from .sniffing import Line, Table, find_separator

_POLAR_INTERVALS = 238  # as the Interval: the file holds every beat
_POLAR_LAPS = 204  # as the Interval: it holds only laps
_EMPATICA_HZ = (1, 4, 32, 64)
_UNIX_S = (1e9, 4e9)
_TITLE_LINES = 8


def open_polar(path: Path, options: ReadOptions, head: list[Line]) -> Recording | None:
    """None unless the file is a Polar .hrm, which holds intervals or a heart rate every few s."""
    if not any(line.strip().lower() == "[params]" for _, line in head):
        return None
    lines = [line.strip().lower() for line in read_text(path, options.encoding).split("\n")]
    pairs = (re.split(r"\s*[=:]\s*", line, maxsplit=1) for line in reversed(lines) if "=" in line)
    params = {pair[0]: pair[-1].strip(PADDING) for pair in pairs}
    step = params.get("interval", "")
    if (
        "[hrdata]" not in lines
        or not re.fullmatch("[1-9][0-9]{0,2}", step)
        or int(step) == _POLAR_LAPS
    ):
        raise InputError(
            f"{path.name} has no [HRData] with an Interval of 238 (R-R) or some seconds. "
            "Export it again with its heart data."
        )
    try:
        clock = re.split("[.,]", params["starttime"])[0]
        start = datetime.strptime(f"{params['date']} {clock}", "%Y%m%d %H:%M:%S")
    except (KeyError, ValueError):
        start = None
    first = lines.index("[hrdata]") + 1
    after = (at for at in range(first, len(lines)) if lines[at].startswith("["))
    name = "rr_ms" if int(step) == _POLAR_INTERVALS else "hr_bpm"
    table = Table(
        path, options, "\t", (read_heading(name),), first + 1, last_line=next(after, len(lines))
    )
    if name == "rr_ms":
        return open_intervals(replace(table, start=start), 0)
    return open_heart_rates(replace(table, start=start, rate_hz=1 / int(step)), 0)


def open_empatica(path: Path, options: ReadOptions, head: list[Line]) -> Recording | None:
    """None unless the file is an E4 export, whose first line is its start in Unix time or UTC."""
    for at, (number, line) in enumerate(head[:_TITLE_LINES]):
        text = line.strip(PADDING + ",;")
        ibi = re.fullmatch(r"(.{8,40}?)[\"']? ?[,;\t][ \"']*IBI", text, re.IGNORECASE)
        start = _start(ibi[1] if ibi else text, path)
        if start and ibi:
            headings = (read_heading("t_s"), read_heading("rr_s"))
            separator = next((mark for mark in "\t;" if mark in line), ",")
            return open_intervals(
                Table(path, options, separator, headings, number + 1, start=start), 1
            )
        below = head[at + 1][1].strip(PADDING + ",;") if at + 1 < len(head) else ""
        if start and (rate_hz := _number(below, path)) in _EMPATICA_HZ:
            if rate_hz != 1:
                raise InputError(
                    f"{path.name} is an Empatica signal at {rate_hz:g} Hz, neither ECG nor "
                    "heart rate. Give IBI.csv or HR.csv from the same folder."
                )
            separator = find_separator(head[at + 1 :], options)
            table = Table(path, options, separator, (read_heading("hr_bpm"),), head[at + 1][0] + 1)
            return open_heart_rates(replace(table, start=start, rate_hz=1.0), 0)
    return None


def _number(text: str, path: Path) -> float:
    try:
        return NumberReader().read(Cells([text], [1], 0, path.name))[0]
    except InputError:
        return math.nan


def _start(text: str, path: Path) -> datetime | None:
    if _UNIX_S[0] < (unix_s := _number(text, path)) < _UNIX_S[1]:
        return datetime.fromtimestamp(unix_s, UTC)
    if not (re.match(r"\d{4}-", text) and has_time(text)):
        return None
    reader = StampReader(None)
    start = reader.starts(reader.read(Cells([text], [1], 0, path.name))[0])[0]
    return start.replace(tzinfo=start.tzinfo or UTC)
