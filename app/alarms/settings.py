"""What a user may set about alarms, and the defaults."""

from dataclasses import dataclass

from ...dsp.records import Priority


@dataclass(frozen=True, slots=True)
class AlarmSettings:
    """An alarm is raised once its cause has lasted `delay_s`, and cleared once it has been gone
    for `clear_s`. A `latching` alarm also waits to be acknowledged."""

    enabled: bool = True
    priority: Priority = "medium"
    delay_s: float = 0.0
    clear_s: float = 0.0
    latching: bool = False


@dataclass(frozen=True, slots=True)
class LimitSettings(AlarmSettings):
    """Once raised, the value has to come back past `limit` by `hysteresis`."""

    limit: float = 0.0
    hysteresis: float = 0.0


@dataclass(frozen=True, slots=True)
class PauseSettings(AlarmSettings):
    limit: float = 4.0


@dataclass(frozen=True, slots=True)
class Rule(AlarmSettings):
    """The user's own alarm on one column of the epochs: `above`, `below` or `equals` a value."""

    name: str = ""
    column: str = ""
    above: float | None = None
    below: float | None = None
    equals: str | float | None = None
    hysteresis: float = 0.0


@dataclass(frozen=True, slots=True)
class BuiltInAlarms:
    stream_lost: AlarmSettings = AlarmSettings(priority="high", clear_s=1)
    lead_off: AlarmSettings = AlarmSettings(delay_s=3, clear_s=3)
    poor_signal: LimitSettings = LimitSettings(
        priority="low", delay_s=20, clear_s=5, limit=0.5, hysteresis=0.2
    )
    samples_dropped: AlarmSettings = AlarmSettings(priority="low", clear_s=30)
    broker_lost: AlarmSettings = AlarmSettings(delay_s=5, clear_s=1)
    recording_failed: AlarmSettings = AlarmSettings(priority="high", clear_s=5)
    hr_high: LimitSettings = LimitSettings(delay_s=15, clear_s=5, limit=120, hysteresis=5)
    hr_low: LimitSettings = LimitSettings(delay_s=15, clear_s=5, limit=35, hysteresis=3)
    pause: PauseSettings = PauseSettings(priority="high", clear_s=5, latching=True)
    signal_late: AlarmSettings = AlarmSettings(priority="high", delay_s=1, clear_s=3)
    wrong_rate: AlarmSettings = AlarmSettings(clear_s=5)


PHYSIOLOGICAL = ("hr_high", "hr_low", "pause")
