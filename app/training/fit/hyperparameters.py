"""How the networks of each input are shaped and fitted. All of it is set by hand."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True, slots=True)
class Recipe:
    """One network. `balanced` repeats the nights of the rarer input, and `noisy_unknowns` adds the
    noise also to features that an input lacks. Noise is in the features' standard deviations."""

    width: int
    size: int
    steps: int
    stretch_epochs: int
    learning_rate: float
    weight_decay: float
    dropout: float
    noise: float = 0.0
    noisy_unknowns: bool = False
    balanced: bool = False
    forecast_weight: float = 1.0


@dataclass(frozen=True, slots=True)
class Family:
    """Inputs that teach the same networks: one for each recipe in each fold, all of one shape.

    `teachers` learn from the staged nights alone, and then stage the unstaged ones for the rest.
    """

    signals: tuple[str, ...]
    recipes: tuple[Recipe, ...]
    pool_epochs: int
    teachers: tuple[Recipe, ...] = ()

    def scaled(self, effort: float) -> "Family":
        recipes, teachers = (
            tuple(replace(each, steps=math.ceil(each.steps * effort)) for each in some)
            for some in (self.recipes, self.teachers)
        )
        return Family(self.signals, recipes, math.ceil(self.pool_epochs * min(effort, 1)), teachers)


_EEG = Recipe(
    width=48,
    size=32,
    steps=6000,
    stretch_epochs=32,
    learning_rate=0.005,
    weight_decay=0.15,
    dropout=0.15,
    noise=0.15,
)
_EEG_LONG = replace(_EEG, steps=4500, stretch_epochs=64)  # It learns more of the sleep cycle.
# With few subjects, a keen network stages best but is too sure of itself, and a wary one forecasts
# best. Together they do better than either.
_KEEN = Recipe(
    width=32,
    size=24,
    steps=1600,
    stretch_epochs=24,
    learning_rate=0.01,
    weight_decay=0.15,
    dropout=0.1,
    noise=0.4,
    balanced=True,
)
_WARY = replace(
    _KEEN, steps=1000, weight_decay=0.5, dropout=0.2, noise=0.3, noisy_unknowns=True, balanced=False
)
_TEACHER = replace(_KEEN, steps=1000)

FAMILIES = (
    Family(("beats", "hr"), (_KEEN,) * 4 + (_WARY,), 1_200_000, teachers=(_TEACHER,) * 3),
    Family(("eeg",), (_EEG, _EEG, _EEG_LONG), pool_epochs=1_900_000),
)
