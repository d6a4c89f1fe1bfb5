"""Everything that can be set about a monitored night. The TOML file mirrors these classes."""

from dataclasses import dataclass, field
from pathlib import Path

from ...dsp.sleep.settings import WarningSettings
from ...stream.lsl.selectors import Selectors
from ...stream.mqtt.settings import MqttSettings
from ..alarms.settings import BuiltInAlarms, Rule


@dataclass(frozen=True, slots=True)
class NetworkSettings:
    lan: bool = False
    peers: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class RecordingSettings:
    enabled: bool = True
    folder: Path = Path("sessions")
    resume_within_min: float = 30.0


@dataclass(frozen=True, slots=True)
class Settings:
    bed: str = "bed1"
    model: Path | None = None
    inputs: Selectors = field(default_factory=Selectors)
    lsl: NetworkSettings = field(default_factory=NetworkSettings)
    recording: RecordingSettings = field(default_factory=RecordingSettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    warnings: WarningSettings = field(default_factory=WarningSettings)
    alarms: BuiltInAlarms = field(default_factory=BuiltInAlarms)
    rules: tuple[Rule, ...] = ()
