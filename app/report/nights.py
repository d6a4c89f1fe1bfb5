"""The sessions in a folder, each reduced to its stages and a few figures."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from statistics import fmean

from ...dsp.errors import InputError
from ...dsp.sleep.scoring import stages_of
from ...dsp.sleep.statistics import sleep_statistics
from ...dsp.stages import EPOCH_S, WAKE, Hypnogram
from ...gui.format.clock import Clock
from ...gui.format.wording import signals_text
from ...stream.session.database import SUFFIX
from ...stream.session.reader import SessionReader
from .templating import clock_of, date_text
from .time_in_bed import TimeInBed

FULL_NIGHT_MIN = 180
MIN_STAGED_SHARE = 0.8
"""Both hand-set. A nap, a trial run or a night that lost its signal would distort the medians."""
SMALL_HOURS_S = 6 * 3600
MEANS_ASLEEP = ("hr_bpm", "rmssd_ms")


@dataclass(frozen=True, slots=True, eq=False)
class Night:
    """`figures` has the sleep statistics of the time in bed, and `MEANS_ASLEEP`."""

    bed: str
    clock: Clock
    stages: Hypnogram
    in_bed_s: tuple[float, float]
    figures: dict[str, float | None]
    signals: str
    model: str | None
    synthetic: bool
    irregular_min: float

    @property
    def date(self) -> str:
        return date_text(self.clock, self.in_bed_s[0])

    @property
    def evening(self) -> str:
        """The date under which a diary has the night, also if it began after midnight."""
        return date_text(self.clock, self.in_bed_s[0] - SMALL_HOURS_S)

    @property
    def is_full(self) -> bool:
        recording_min = self.figures["recording_min"] or 0.0
        staged_min = recording_min - (self.figures["unscored_min"] or 0.0)
        return staged_min >= max(FULL_NIGHT_MIN, MIN_STAGED_SHARE * recording_min)


def read_nights(folder: Path) -> tuple[list[Night], list[str]]:
    """The nights in order of bed and time, and why each other session was left out."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == SUFFIX)
    except OSError as error:
        raise InputError(
            f"Cannot list {folder}: {error.strerror}. Check its permissions."
        ) from error
    if not paths:
        raise InputError(
            f"{folder} holds no session (*{SUFFIX}). Give the folder that the monitor's --out "
            "named, or one recording. For a folder of recordings, use `somnocast analyze`."
        )
    sessions, left_out = [], []
    for path in paths:
        try:
            sessions.append(SessionReader(path))
        except InputError as error:
            left_out.append(f"Left out: {error}")
    # Of two copies of a session, the longer is read.
    nights: dict[str, Night] = {}
    for session in sorted(sessions, key=lambda each: -each.t_s):
        try:
            if session.id in nights:
                raise InputError(f"{session.path.name} is a copy of another session here.")
            nights[session.id] = _read_night(session)
        except InputError as error:
            left_out.append(f"Left out: {error}")
    if not nights:
        raise InputError(f"No session in {folder} has a night to report. {left_out[0]}")
    return sorted(nights.values(), key=_order), left_out


def _read_night(session: SessionReader) -> Night:
    epochs = list(session.epochs())
    if not epochs:
        raise InputError(f"{session.path.name} is shorter than one epoch.")
    stages = stages_of(epochs, epochs[-1].epoch + 1)
    span = TimeInBed.from_events(session.events()).epochs(len(stages))
    in_bed = [epoch for epoch in epochs if span.start <= epoch.epoch < span.stop]
    figures = sleep_statistics(stages[span])
    for name in MEANS_ASLEEP:
        values = [epoch.values.get(name) for epoch in in_bed if stages[epoch.epoch] > WAKE]
        known = [float(value) for value in values if value is not None]
        figures[name] = fmean(known) if known else None
    signals = Counter(filter(None, (epoch.values.get("signals") for epoch in in_bed)))
    summary = session.summary()
    start = session.start or session.written.astimezone() - timedelta(seconds=session.t_s)
    return Night(
        bed=session.bed,
        clock=clock_of(start),
        stages=stages,
        in_bed_s=(span.start * EPOCH_S, max(span.start, span.stop) * EPOCH_S),
        figures=figures,
        signals=signals_text(str(signals.most_common(1)[0][0])) if signals else "",
        model=summary.content.get("model") if summary else None,
        synthetic=session.synthetic,
        irregular_min=sum(e.values.get("irregular_rhythm") == 1 for e in in_bed) * EPOCH_S / 60,
    )


def _order(night: Night) -> tuple[str, float]:
    assert night.clock.start is not None
    return night.bed, night.clock.start.timestamp()
