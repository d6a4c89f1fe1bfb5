"""XDF recordings: pyxdf joins their clocks, and they are timed as if live."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyxdf

from ....dsp.arrays import Floats
from ....dsp.chunks import HeartRates, Intervals
from ....dsp.errors import InputError
from ....dsp.kinds import HEART_KINDS, WAVEFORM_KINDS, Kind
from ...channels.selection import NONE, listing
from ...clock.irregular import IntervalClock, RateClock
from ...clock.regular import first_sample_time, measure_rate
from ...lsl.selectors import Pick, fitting, selected, split, unique_name
from ...lsl.stream_info import Stream
from ...shell import quote
from ...strings import fold, printable
from .. import limits
from ..options import ReadOptions
from ..recording import Recording
from ..sources import SeriesSource, Source, assemble, chosen_values
from ..spool import Spool, timed_as_live
from .validation import XdfFile, read_layout

_BLOCK = 1 << 16
_OTHER_CLOCK_S = 1e8


def open_xdf(path: Path, options: ReadOptions) -> Recording:
    xdf = read_layout(path)
    streams = [stream for number, stream in xdf.streams.items() if xdf.counts[number]]
    picks = _choose(streams, options, path.name)
    if not picks:
        has = "; ".join(
            f"{stream.title}: {listing(stream.signals) if xdf.counts[number] else 'no numbers'}"
            for number, stream in list(xdf.streams.items())[:12]
        )
        raise InputError(
            f"No ECG, EEG, RR or heart-rate stream with samples in {path.name} (it has "
            f"{has or 'no streams'}). Choose one with --ecg or --eeg STREAM:CHANNEL."
        )
    tracks = [_Track(pick, path.name) for pick in picks]
    _load(xdf, tracks)
    remarks = [f"From {pick.stream.title}, {pick.choice.remark}" for pick in picks]
    if xdf.damaged:
        remarks.append("The file is cut off or damaged; the parts that are whole were read.")
    origins_s = [track.first_s(options) for track in tracks]
    if np.ptp(origins_s) > _OTHER_CLOCK_S:
        remarks.append("One stream is stamped in Unix time, so both are taken to start together.")
    else:
        origins_s = [min(origins_s)] * len(tracks)
    sources = [track.source(origin_s) for track, origin_s in zip(tracks, origins_s, strict=True)]
    synthetic = any(pick.stream.synthetic for pick in picks)
    return assemble(path.name, sources, xdf.start, remarks, synthetic=synthetic)


def _choose(streams: Sequence[Stream], options: ReadOptions, name: str) -> list[Pick]:
    selectors: dict[Kind, str | None] = {"ecg": options.ecg, "eeg": options.eeg}
    picks: list[Pick] = []
    for flag in sorted(selectors, key=lambda flag: selectors[flag] is None):
        found = _candidates(flag, selectors[flag], streams, picks[0] if picks else None, name)
        if len(found) > 1:
            rivals = [pick.stream for pick in found]
            flags = " or ".join(f"--{flag} {quote(unique_name(s, streams))}" for s in rivals[:6])
            raise InputError(
                f"{len(found)} streams in {name} fit as the {flag.upper()}, and they may be "
                f"different sleepers. Choose one with {flags}, or give --{flag} none."
            )
        picks += found
    return sorted(picks, key=lambda pick: pick.kind not in HEART_KINDS)


def _candidates(
    flag: Kind, selector: str | None, streams: Sequence[Stream], other: Pick | None, name: str
) -> list[Pick]:
    if selector is not None and fold(selector) == NONE:
        return []
    named, channel = (streams, None) if selector is None else split(selector, streams)
    if channel is None:
        for kind in HEART_KINDS if flag == "ecg" else (flag,):
            if found := [pick for pick in fitting(kind, named, other) if pick.kind == kind]:
                return found
    if selector is None:
        return []
    if selector.isdecimal() and not named:
        wide = [stream for stream in streams if len(stream.signals) > int(selector[:9])]
        wide = [pick.stream for pick in fitting(flag, wide)] or [s for s in wide if s.rate_hz]
        found = [pick for s in wide for pick in selected(flag, f"{s.uid}:{selector}", streams)]
    else:
        found = selected(flag, selector, streams, other)
    if not found:
        has = "; ".join(f"{stream.title}: {listing(stream.signals)}" for stream in streams[:12])
        raise InputError(
            f"No stream or channel {printable(selector)!r} in {name} (it has {has or 'no samples'})"
            f". Give --{flag} STREAM, STREAM:CHANNEL or a channel's label."
        )
    return found


class _Track:
    """One chosen channel. Its samples and raw stamps go to spools as they are decoded.

    pyxdf is given only each second's first stamp, and what it adds to that is added to all.
    """

    def __init__(self, pick: Pick, name: str) -> None:
        self.pick, self._name = pick, name
        self._stamps, self._values = Spool(np.float64), Spool(np.float32)
        self._firsts, self._first_stamps = Spool(np.int64), Spool(np.float64)
        self._corrections_s = np.empty(0)
        self._rate_hz = pick.stream.rate_hz

    def take(self, stamps: Floats, values: np.ndarray) -> None:
        firsts = np.flatnonzero(np.diff(np.floor(stamps), prepend=np.inf) != 0)
        self._firsts.append(firsts + len(self._stamps))
        self._first_stamps.append(stamps[firsts])
        self._stamps.append(stamps)
        self._values.append(chosen_values(self.pick.choice, lambda i: values[:, i].astype(float)))
        limits.check_rows(len(self._firsts), self._name)

    def first_stamps(self) -> Floats:
        return self._first_stamps.read(0, len(self._first_stamps))

    def correct(self, corrected: Floats) -> None:
        self._corrections_s = corrected - self.first_stamps()
        known = corrected[np.isfinite(corrected)]
        limits.check_duration(np.ptp(known) if len(known) else np.inf, self._name)

    def first_s(self, options: ReadOptions) -> float:
        """When the first sample was taken. Also settles the rate of a stream that states none."""
        stamps, values = next(self._blocks())
        if self.pick.kind == "rr":  # its first interval starts before its stamp
            interval = float(np.nan_to_num(values[0]).clip(0, 3000))
            return float(stamps[0]) - (interval if interval < 10 else interval / 1000)
        if self.pick.kind == "hr":
            return float(stamps[0])
        self._rate_hz = self._rate_hz or options.sample_rate_hz or measure_rate(stamps) or 0.0
        if not self._rate_hz:
            raise InputError(
                f"The stream {self.pick.stream.title} in {self._name} states no rate, and is too "
                "short to show it. Give --sample-rate HZ."
            )
        limits.check_rate(self._rate_hz, self._name)
        return first_sample_time(stamps, max(self._rate_hz, 1))

    def source(self, origin_s: float) -> Source:
        channel, kind = self.pick.choice.channel, self.pick.kind
        if kind in WAVEFORM_KINDS:
            channel = replace(channel, rate_hz=self._rate_hz)
            return timed_as_live(channel, self._blocks(), origin_s, self._name)
        limits.check_rows(len(self._stamps), self._name)
        clock = IntervalClock(origin_s) if kind == "rr" else RateClock(origin_s)
        placed = (c for block in self._blocks() for c in clock.place(*block, limits.MAX_DURATION_S))
        series = [
            (chunk.t_s, chunk.rr_ms if isinstance(chunk, Intervals) else chunk.hr_bpm)
            for chunk in placed
            if isinstance(chunk, Intervals | HeartRates)
        ]
        t_s, values = np.concatenate([np.empty((2, 0)), *map(np.array, series)], axis=1)
        return SeriesSource(channel, t_s.round(6), values)

    def _blocks(self) -> Iterator[tuple[Floats, np.ndarray]]:
        firsts = self._firsts.read(0, len(self._firsts))
        for first in range(0, len(self._stamps), _BLOCK):
            stamps = self._stamps.read(first, first + _BLOCK)
            stretches = firsts.searchsorted(first + np.arange(len(stamps)), "right") - 1
            stamps = stamps + self._corrections_s[stretches]
            if (known := np.isfinite(stamps)).any():
                yield stamps[known], self._values.read(first, first + _BLOCK)[known]


def _load(xdf: XdfFile, tracks: list[_Track]) -> None:
    takers = {
        number: mine
        for number, stream in xdf.streams.items()
        if (mine := [track for track in tracks if track.pick.stream is stream])
    }
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:
        with np.errstate(all="ignore"):
            for number, stamps, values in xdf.samples(takers):
                for track in takers[number]:
                    track.take(stamps, values)
            for number, mine in takers.items():
                stamps_only = xdf.with_only(number, mine[0].first_stamps())
                (loaded,), _ = pyxdf.load_xdf(stamps_only, dejitter_timestamps=False)
                for track in mine:
                    track.correct(loaded["time_stamps"])
    except InputError:
        raise
    except Exception as error:  # The package raises whatever a damaged file leads to.
        raise InputError(f"The samples in {xdf.path.name} are damaged. Copy it again.") from error
