"""Everything that can be set about a monitored night. The TOML file mirrors these classes."""

from dataclasses import dataclass, field
from pathlib import Path

from ...dsp.sleep.settings import WarningSettings
from ...stream.lsl.selectors import Selectors
from ...stream.mqtt.settings import MqttSettings
from ..alarms.settings import BuiltInAlarms, Rule


@dataclass(frozen=True, slots=True)
class LslSettings:
    lan: bool = False
    peers: tuple[str, ...] = ()
    out: bool = False
    markers: str | None = None


@dataclass(frozen=True, slots=True)
class RecordingSettings:
    enabled: bool = True
    folder: Path = Path("sessions")
    resume_within_min: float = 30.0


@dataclass(frozen=True, slots=True)
class NightSettings:
    """When a night closes by itself, and whether the monitor then waits for another."""

    end: str | None = None
    end_after_silence_min: float | None = None
    repeat: bool = False


@dataclass(frozen=True, slots=True)
class Settings:
    bed: str = "bed1"
    model: Path | None = None
    inputs: Selectors = field(default_factory=Selectors)
    lsl: LslSettings = field(default_factory=LslSettings)
    recording: RecordingSettings = field(default_factory=RecordingSettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    warnings: WarningSettings = field(default_factory=WarningSettings)
    alarms: BuiltInAlarms = field(default_factory=BuiltInAlarms)
    rules: tuple[Rule, ...] = ()
    wake: str | None = None
    night: NightSettings = field(default_factory=NightSettings)
