"""What a user may set about early warnings."""

from dataclasses import dataclass
from typing import Literal

from ..errors import InputError
from ..stages import EPISODE_HORIZON_S, TRANSITION_HORIZON_S, TRANSITIONS

Sensitivity = Literal["low", "normal", "high"]
SENSITIVITIES = ("low", "normal", "high")
NORMAL = SENSITIVITIES.index("normal")
HORIZONS_S = (TRANSITION_HORIZON_S, EPISODE_HORIZON_S)


@dataclass(frozen=True, slots=True)
class WarningSettings:
    """Kinds in neither `on` nor `off` warn only on inputs where they did well in validation.

    `horizon` is in seconds: 600 warns of episodes, and 180 of transitions. A kind in `on` that
    has no episode, such as `from_deep`, warns of its transition at either.
    """

    sensitivity: Sensitivity = "normal"
    on: tuple[str, ...] = ()
    off: tuple[str, ...] = ()
    horizon: Literal[180, 600] = 600

    def __post_init__(self) -> None:
        if self.sensitivity not in SENSITIVITIES:
            raise InputError(
                f"{self.sensitivity!r} is no sensitivity. Use {', '.join(SENSITIVITIES)}."
            )
        if self.horizon not in HORIZONS_S:
            raise InputError(
                f"{self.horizon!r} is no horizon. Use 600 for episodes, or 180 for transitions."
            )
        for kind in (*self.on, *self.off):
            if kind not in TRANSITIONS:
                raise InputError(f"{kind!r} is no kind of warning. Use {', '.join(TRANSITIONS)}.")
