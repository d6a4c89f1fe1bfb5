"""Names what is wrong with each second of an ECG."""

import math

from ...records import Fault
from .statistics import SecondStatistics

# All of these are set by hand.
_MAX_MISSING_SHARE = 0.1  # Of a second's samples.
_MAX_PINNED_SHARE = 0.1  # At either extreme,
_MAX_FAR_PINNED_SHARE = 0.025  # and at the extreme that only waves reach.
_MAINS_POWER_SHARE = 0.5  # Without beats, more hum than this is a fault.

# Sizes, as multiples of the height of the recent QRS complexes.
_FLAT_SPAN = 0.02  # Without beats, a smaller span is a flat lead,
_QUIET_SPAN = 0.5  # and one up to this may be a pause of the heart.
_BEAT_SPAN = 0.7  # Pinned waves are clipped when the span is above this,
_OVERSIZE_SPAN = 1.5  # and a pinned baseline when it is above this.
_MAX_HUM = 0.25  # Its amplitude.
_MAX_DRIFT = 2.0  # Of the baseline within a second.
_HARMLESS_NOISE = 0.16  # Baseline noise below this is never a fault,
_MAX_NOISE = 0.6  # and above this always.
_MAX_OPENING_NOISE = 0.3  # Before the first beat is known.

_NOISE_RISE = 2.8  # Between those, it is a fault at this many times the lead's usual noise,
_USUAL_NOISE_UP = 0.002  # which moves this much of the way to a noisier second,
_USUAL_NOISE_DOWN = 0.01  # and this much to a quieter one.
_RACING_S = 0.5  # Shorter intervals leave no baseline.
_BEATLESS_S = 2.5  # After so long, a second counts as having no beats.
_OPENING_S = 5.0  # How long a new lead may go without a beat.
_GAIN_JUMP = 3.0  # A typical beat that differs in height by this factor means a new gain.
_HEIGHT_RATE = 0.2  # How much of each clear beat's height is learnt.


class EcgQuality:
    """Judges seconds against the height of the recent beats, so that the gain does not matter.

    A stretch without beats has no fault only while it goes on quietly from a good signal. That is
    a pause of the heart. After any fault, only beats show that the lead is on again.
    """

    def __init__(self) -> None:
        self._second = 0
        self._height = self._opening_span = 0.0
        self._usual_noise = math.inf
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
            self._height, self._usual_noise = height, math.inf
        elif clear:
            self._height += _HEIGHT_RATE * (height - self._height)
        self._unclear |= not clear
        self._last_beat_s, self._racing, self._faulted = t_s, interval_s < _RACING_S, False
        return math.nan if hidden else interval_s

    def judge(self, second: SecondStatistics) -> Fault:
        """Takes the next whole second."""
        self._second += 1
        fault = self._fault(second)
        self._unclear = False
        if fault:
            self._faulted = True
            if fault is Fault.FLAT:
                self._flat_s = self._second - 0.5
        return fault

    def _fault(self, second: SecondStatistics) -> Fault:
        missing, span, pinned, far_pinned, hum, rms, drift, noise = second
        if missing > _MAX_MISSING_SHARE:
            return Fault.MISSING
        height = self._height
        beatless = self._second - self._last_beat_s > _BEATLESS_S
        if span == 0 or (beatless and span < _FLAT_SPAN * height):
            return Fault.FLAT
        if 0 < _MAX_HUM * height < hum or (
            beatless and hum * hum > 2 * _MAINS_POWER_SHARE * rms * rms
        ):
            return Fault.MAINS
        if not height:  # Until the first beat is known, the largest swing stands in for it.
            height = self._opening_span = max(self._opening_span, span)
        # A very clean ECG may rest at its own extreme, but its waves never do.
        if pinned > _MAX_PINNED_SHARE and span > height * (
            _BEAT_SPAN if far_pinned > _MAX_FAR_PINNED_SHARE else _OVERSIZE_SPAN
        ):
            return Fault.CLIPPED
        if not self._height:
            plausible = self._second <= _OPENING_S and noise < _MAX_OPENING_NOISE * height
            return Fault.NONE if plausible else Fault.NOISE
        if drift > _MAX_DRIFT * height:
            return Fault.MOVEMENT
        # A swing that ends a quiet stretch may be a beat that the detector is not yet sure of.
        was_quiet, self._quiet = self._quiet, span <= _QUIET_SPAN * height
        if beatless and (self._faulted or not (self._quiet or was_quiet)):
            return Fault.NOISE
        return Fault.NOISE if self._is_noisy(noise / height) or self._unclear else Fault.NONE

    def _is_noisy(self, noise: float) -> bool:
        """Whether the baseline is very rough, or much rougher than this lead's usually is."""
        usual = self._usual_noise if self._usual_noise < math.inf else noise
        rate = _USUAL_NOISE_UP if noise > usual else _USUAL_NOISE_DOWN
        self._usual_noise = usual + rate * (noise - usual)
        # A racing heart leaves no baseline between its waves.
        risen = noise > _HARMLESS_NOISE and noise > _NOISE_RISE * usual and not self._racing
        return risen or noise > _MAX_NOISE
