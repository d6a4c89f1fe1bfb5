"""Fills in the reports' templates, which escape all text, and words their numbers and times."""

from datetime import datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...gui.format.clock import Clock
from ...stream.files.recording import is_dated

UNKNOWN = "–"


def render(template: str, **values: Any) -> str:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"figure": figure, "percent": percent, "hours": hours}
    return templates.get_template(template).render(version=version("somnocast"), **values)


def figure(value: float | None, decimals: int | None = None) -> str:
    """A number for reading: three significant digits unless told, and a dash when unknown."""
    if value is None:
        return UNKNOWN
    if decimals is None:
        decimals = 0 if isinstance(value, int) or abs(value) >= 99.95 else None
    text = f"{value:#.3g}" if decimals is None else f"{value:z.{decimals}f}"
    return text.replace("-", "−")


def percent(share: float | None) -> str:
    return UNKNOWN if share is None else f"{share:.0%}"


def hours(minutes: float | None) -> str:
    return UNKNOWN if minutes is None else "{} h {:02}".format(*divmod(round(minutes), 60))


def clock_of(start: datetime | None) -> Clock:
    """A start in this machine's zone follows that zone through a change of summer time."""
    if start is None or start.tzinfo is None:
        return Clock(start)
    return Clock(start, local=start.utcoffset() == start.astimezone().utcoffset())


def date_text(clock: Clock, t_s: float = 0.0) -> str:
    """Such as "Sat 2026-03-14". Empty if the date is unknown or hidden."""
    if clock.start is None or not is_dated(clock.start):
        return ""
    moment = clock.start + timedelta(seconds=t_s)
    return f"{moment.astimezone() if clock.local else moment:%a %Y-%m-%d}"
