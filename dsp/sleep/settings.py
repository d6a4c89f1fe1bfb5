"""What a user may set about early warnings."""

from dataclasses import dataclass
from typing import Literal

from ..errors import InputError
from ..stages import TRANSITIONS

SENSITIVITIES = ("low", "normal", "high")


@dataclass(frozen=True, slots=True)
class WarningSettings:
    """Kinds in neither `on` nor `off` warn only on inputs where they beat chance in validation."""

    sensitivity: Literal["low", "normal", "high"] = "normal"
    on: tuple[str, ...] = ()
    off: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.sensitivity not in SENSITIVITIES:
            raise InputError(
                f"{self.sensitivity!r} is no sensitivity. Use {', '.join(SENSITIVITIES)}."
            )
        for kind in (*self.on, *self.off):
            if kind not in TRANSITIONS:
                raise InputError(f"{kind!r} is no kind of warning. Use {', '.join(TRANSITIONS)}.")
