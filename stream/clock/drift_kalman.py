"""A Kalman filter that learns from noisy stamps how a device's sample clock really runs."""

import math

# What is assumed before any stamp has been seen, as standard deviations.
_UNKNOWN_TIME_S = 0.15
_UNKNOWN_STRETCH = 0.03
_UNKNOWN_JITTER_S = 0.05
# Sample clocks wander with temperature: this much in a second, growing with the root of time.
_WANDER = 1e-5
_LATENCY_WANDER_S = 5e-4
_JITTER_MEMORY = 30
_MOST_JITTER_S = 0.3


class ClockFit:
    """The true time `t_s` of the next sample, and the `stretch` of the nominal sample period."""

    def __init__(self, t_s: float) -> None:
        self.t_s = t_s
        self.stretch = 1.0
        self.jitter_s = _UNKNOWN_JITTER_S
        self._measurements = 0
        self._var_time = _UNKNOWN_TIME_S**2
        self._var_stretch = _UNKNOWN_STRETCH**2
        self._covariance = 0.0

    @property
    def time_error_s(self) -> float:
        return math.sqrt(self._var_time)

    @property
    def stretch_error(self) -> float:
        return math.sqrt(self._var_stretch)

    def advance(self, nominal_s: float) -> None:
        """Move on by as many samples as make `nominal_s` at the nominal rate."""
        self.t_s += nominal_s * self.stretch
        self._var_time += nominal_s * (2 * self._covariance + nominal_s * self._var_stretch)
        self._var_time += nominal_s * _LATENCY_WANDER_S**2
        self._covariance += nominal_s * self._var_stretch
        self._var_stretch += nominal_s * _WANDER**2

    def observe(self, late_s: float, age_s: float, scatter_s: float) -> None:
        """Stamps of `age_s` ago were `late_s` later than expected, give or take `scatter_s`."""
        self._measurements += 1
        weight = 1 / min(self._measurements + 1, _JITTER_MEMORY)
        surprise_s = max(0.0, abs(late_s) - self.time_error_s)
        self.jitter_s += weight * (min(scatter_s + surprise_s, _MOST_JITTER_S) - self.jitter_s)

        with_time = self._var_time - age_s * self._covariance
        with_stretch = self._covariance - age_s * self._var_stretch
        variance = with_time - age_s * with_stretch + max(self.jitter_s, 1e-3) ** 2
        self.t_s += late_s * with_time / variance
        self.stretch += late_s * with_stretch / variance
        self._var_time -= with_time**2 / variance
        self._covariance -= with_time * with_stretch / variance
        self._var_stretch -= with_stretch**2 / variance

    def jump(self, by_s: float) -> None:
        """The count of samples was broken, so the time has to be learned again."""
        self.t_s += by_s
        self._var_time = min(_UNKNOWN_TIME_S, 2 * self.jitter_s + 0.01) ** 2
        self._covariance = 0.0

    def trust(self) -> None:
        """The stamps have been exact for a while."""
        self.jitter_s = self._var_time = self._var_stretch = self._covariance = 0.0

    def doubt_rate(self) -> None:
        self._var_stretch = _UNKNOWN_STRETCH**2
