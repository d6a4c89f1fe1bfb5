"""Names what is wrong with each second of an ECG."""

import math

from ...arrays import Floats
from ...records import Fault
from .statistics import describe, mains_waves

_MAX_MISSING_SHARE = 0.1
_MAX_PINNED_SHARE, _MAX_FAR_PINNED_SHARE = 0.1, 0.025
_MAINS_POWER_SHARE = 0.5
# Sizes, as multiples of the height of the recent QRS complexes.
_FLAT_SPAN = 0.02
_QUIET_SPAN = 0.5
_BEAT_SPAN, _OVERSIZE_SPAN = 0.7, 1.5
_MAX_HUM = 0.25
_MAX_DRIFT = 2.0
_HARMLESS_FUZZ, _MAX_FUZZ, _MAX_OPENING_FUZZ = 0.16, 0.6, 0.3

_FUZZ_RISE = 2.8
_USUAL_FUZZ_UP, _USUAL_FUZZ_DOWN = 0.002, 0.01
_RACING_S = 0.5
_BEATLESS_S = 2.5
_OPENING_S = 5.0
_GAIN_JUMP = 3.0
_HEIGHT_RATE = 0.2


class EcgQuality:
    """Judges seconds against the height of the recent beats, so that the gain does not matter.

    A stretch without beats has no fault only while it goes on quietly from a good signal. That is
    a pause of the heart. After any fault, only beats show that the lead is on again.
    """

    def __init__(self, rate_hz: float) -> None:
        self._mains = mains_waves(rate_hz)
        self._second = 0
        self._height = self._opening_span = 0.0
        self._usual_fuzz = math.inf
        self._last_beat_s = self._flat_s = -math.inf
        self._racing = self._unclear = self._faulted = self._quiet = False

    def notice(self, t_s: float, height: float, typical: bool, clear: bool) -> float:
        """Takes each beat before the second in which it became known is judged.

        Returns the seconds since the last beat, or NaN if a fault may have hidden one between.
        """
        interval_s = t_s - self._last_beat_s
        hidden = self._last_beat_s < self._flat_s < t_s or (
            self._faulted and interval_s > _BEATLESS_S
        )
        if typical and not height / _GAIN_JUMP < self._height < height * _GAIN_JUMP:
            self._height, self._usual_fuzz = height, math.inf
        elif clear:
            self._height += _HEIGHT_RATE * (height - self._height)
        self._unclear |= not clear
        self._last_beat_s, self._racing, self._faulted = t_s, interval_s < _RACING_S, False
        return math.nan if hidden else interval_s

    def judge(self, values: Floats) -> Fault:
        """Takes the samples of the next whole second."""
        self._second += 1
        fault = self._fault(values)
        self._unclear = False
        if fault:
            self._faulted = True
            if fault is Fault.FLAT:
                self._flat_s = self._second - 0.5
        return fault

    def _fault(self, values: Floats) -> Fault:
        missing, span, pinned, far_pinned, hum, rms, drift, fuzz = describe(values, self._mains)
        if missing > _MAX_MISSING_SHARE:
            return Fault.MISSING
        height = self._height
        beatless = self._second - self._last_beat_s > _BEATLESS_S
        if span == 0 or (beatless and span < _FLAT_SPAN * height):
            return Fault.FLAT
        if 0 < _MAX_HUM * height < hum or (beatless and hum**2 / 2 > _MAINS_POWER_SHARE * rms**2):
            return Fault.MAINS
        if not height:  # Until the first beat is known, the largest swing stands in for it.
            height = self._opening_span = max(self._opening_span, span)
        # A very clean ECG may rest at its own extreme, but its waves never do.
        if pinned > _MAX_PINNED_SHARE and span > height * (
            _BEAT_SPAN if far_pinned > _MAX_FAR_PINNED_SHARE else _OVERSIZE_SPAN
        ):
            return Fault.CLIPPED
        if not self._height:
            plausible = self._second <= _OPENING_S and fuzz < _MAX_OPENING_FUZZ * height
            return Fault.NONE if plausible else Fault.NOISE
        if drift > _MAX_DRIFT * height:
            return Fault.MOVEMENT
        # A swing that ends a quiet stretch may be a beat that the detector is not yet sure of.
        was_quiet, self._quiet = self._quiet, span <= _QUIET_SPAN * height
        if beatless and (self._faulted or not (self._quiet or was_quiet)):
            return Fault.NOISE
        return Fault.NOISE if self._is_fuzzy(fuzz / height) or self._unclear else Fault.NONE

    def _is_fuzzy(self, fuzz: float) -> bool:
        """Whether the baseline is very rough, or much rougher than this lead's usually is."""
        usual = self._usual_fuzz if self._usual_fuzz < math.inf else fuzz
        rate = _USUAL_FUZZ_UP if fuzz > usual else _USUAL_FUZZ_DOWN
        self._usual_fuzz = usual + rate * (fuzz - usual)
        # A racing heart leaves no baseline between its waves.
        risen = fuzz > _HARMLESS_FUZZ and fuzz > _FUZZ_RISE * usual and not self._racing
        return risen or fuzz > _MAX_FUZZ
