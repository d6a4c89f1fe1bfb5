"""Fits networks to variants of the nights, by AdamW and truncated backpropagation through time."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from ....dsp.primitives.jit import kernel
from ....dsp.sleep.model.gru import FEATURE_LIMIT, GruEnsemble, Weights
from ....dsp.sleep.model.outputs import OUTPUTS, STAGE
from ..data.augmentation import UNSTAGED_EPOCHS, variant
from ..data.dataset import TrainingRecord
from ..data.labels import Labels
from .backprop import Parameters, as_ensemble, backpropagate, initial_parameters
from .hyperparameters import Recipe

LANES = 48
MAX_VARIANTS = 60
MAX_REPEATS = 3
WARM_UP_STEPS = 20
_RANDOM_BANK = 8  # Noise is cut from a bank this many steps long: drawing it anew is slow.


class Pool:
    """Variants of every night, end to end. A fit draws only on the nights that it is given."""

    def __init__(
        self, nights: Sequence[TrainingRecord], epochs: int, rng: np.random.Generator
    ) -> None:
        lengths = [min(night.usable.sum(), UNSTAGED_EPOCHS) for night in nights]
        copies = min(math.ceil(epochs / sum(lengths)), MAX_VARIANTS)
        features, sources = [], []
        self._spans: dict[TrainingRecord, list[range]] = {night: [] for night in nights}
        end = first_epoch = 0
        for night in nights:
            for _ in range(copies):
                rows, source = variant(night, rng)
                features.append(rows)
                sources.append(first_epoch + source)
                self._spans[night].append(range(end, end := end + len(rows)))
            first_epoch += len(night.usable)
        self.features = np.concatenate(features)
        self.sources = np.concatenate(sources)

    def labels(self, taught: Mapping[TrainingRecord, Labels]) -> Labels:
        """Every night's, end to end, for `sources` to index. `taught` replaces some nights' own."""
        by_night = [taught.get(night, night.labels) for night in self._spans]
        return Labels(*map(np.concatenate, zip(*by_night, strict=True)))

    def draw(
        self, nights: Sequence[TrainingRecord], count: int, rng: np.random.Generator
    ) -> tuple[NDArray[np.intp], Weights]:
        """`count` rows of variants in random order, and 0 where one starts, else 1."""
        spans = [span for night in nights for span in self._spans[night]]
        rounds = math.ceil(count / sum(map(len, spans)))
        order = [spans[i] for _ in range(rounds) for i in rng.permutation(len(spans))]
        rows = np.concatenate([np.arange(span.start, span.stop) for span in order])
        continues = np.ones(len(rows) + 1, np.float32)
        continues[np.cumsum([0, *map(len, order)])] = 0
        return rows[:count], continues[:count]


def fit_member(
    pool: Pool,
    nights: Sequence[TrainingRecord],
    labels: Labels,
    recipe: Recipe,
    rng: np.random.Generator,
    on_step: Callable[[], object],
) -> GruEnsemble:
    """An ensemble of one network, fitted to `nights`."""
    length = recipe.stretch_epochs
    drawn = pool.draw(
        _balanced(nights) if recipe.balanced else nights, LANES * recipe.steps * length, rng
    )
    sample = rng.choice(drawn[0], 10_000)
    rows, continues = _in_lanes(drawn[0], length), _in_lanes(drawn[1], length)
    spread = _spread(pool.features[sample])

    parameters = initial_parameters(spread.shape[1], recipe.width, recipe.size, OUTPUTS, rng)
    parameters["readout_bias"][0] = np.log(labels.targets[pool.sources[sample]].mean(axis=0) + 1e-4)
    optimiser = _AdamW(parameters, recipe)
    bank = (_RANDOM_BANK * length, LANES)
    kept = rng.random((*bank, recipe.width + recipe.size)) >= recipe.dropout
    masks = (kept / (1 - recipe.dropout)).astype(np.float32)
    noise = recipe.noise * rng.standard_normal((*bank, spread.shape[1]), np.float32)
    by_output = np.full(OUTPUTS, recipe.forecast_weight, np.float32)
    by_output[STAGE] = 1
    state = np.zeros((LANES, recipe.size), np.float32)
    inputs = np.empty((length, LANES, spread.shape[1]), np.float32)
    for now, goes_on in zip(rows, continues, strict=True):
        mask_at, noise_at, offset_at = rng.integers(bank[0] - length, size=3)
        offsets = rng.permutation(noise[offset_at])
        _prepare(
            pool.features, now, spread, noise[noise_at:], offsets, recipe.noisy_unknowns, inputs
        )
        epochs = pool.sources[now]
        _, gradients, state = backpropagate(
            parameters,
            inputs,
            state,
            goes_on[..., None],
            labels.targets[epochs],
            labels.weights[epochs] * by_output,
            masks[mask_at : mask_at + length],
        )
        optimiser.step(gradients)
        on_step()
    return as_ensemble(parameters, spread)


@kernel
def _prepare(
    features: Weights,
    rows: NDArray[np.intp],
    spread: Weights,
    noise: Weights,
    offsets: Weights,
    noisy_unknowns: bool,
    inputs: Weights,
) -> None:
    """Standardises as a `GruEnsemble` does, and adds noise: by epoch, and for a lane's stretch."""
    limit, unknown_share = np.float32(FEATURE_LIMIT), np.float32(noisy_unknowns)
    for t in range(rows.shape[0]):
        for lane in range(rows.shape[1]):
            row, out = features[rows[t, lane]], inputs[t, lane]
            for i in range(len(row)):
                z = (row[i] - spread[0, i]) / spread[1, i]
                z = limit if z > limit else -limit if z < -limit else z
                added = noise[t, lane, i] + offsets[lane, i]
                out[i] = z + added if z == z else added * unknown_share


def join(ensembles: Sequence[GruEnsemble]) -> GruEnsemble:
    names = [each.name for each in fields(GruEnsemble)]
    return GruEnsemble(*(np.concatenate([getattr(e, name) for e in ensembles]) for name in names))


def _in_lanes(series: NDArray, length: int) -> NDArray:
    """(steps, epochs, lanes), in which each lane goes on where its last step ended."""
    return series.reshape(LANES, -1, length).transpose(1, 2, 0).copy()


def _balanced(nights: Sequence[TrainingRecord]) -> list[TrainingRecord]:
    """Repeats the staged nights of the rarer input."""
    epochs: Counter[str] = Counter()
    for night in nights:
        epochs[night.signal] += len(night.features) * night.staged
    most = max(epochs.values())
    repeats = {name: min(round(most / count), MAX_REPEATS) for name, count in (+epochs).items()}
    return [n for n in nights for _ in range(repeats[n.signal] if n.staged else 1)]


def _spread(features: Weights) -> Weights:
    """Means and standard deviations. A feature that never varied here must not count later."""
    known = np.isfinite(features).sum(axis=0).clip(1)
    centre = np.nansum(features, axis=0, dtype=float) / known
    scale = np.sqrt(np.nansum((features - centre) ** 2, axis=0) / known)
    return np.array((centre, np.where(scale > 1e-4, scale, 1e4)), np.float32)


class _AdamW:
    """The learning rate rises briefly, and then falls in a straight line to zero."""

    def __init__(self, parameters: Parameters, recipe: Recipe) -> None:
        self._parameters = parameters
        self._recipe = recipe
        self._means = {name: np.zeros_like(array) for name, array in parameters.items()}
        self._squares = {name: np.zeros_like(array) for name, array in parameters.items()}
        self._steps = 0

    def step(self, gradients: Parameters) -> None:
        left = 1 - self._steps / self._recipe.steps
        self._steps += 1
        rate = self._recipe.learning_rate * min(self._steps / WARM_UP_STEPS, 1) * left
        unbiased = rate * (1 - 0.98**self._steps) ** 0.5 / (1 - 0.9**self._steps)
        for name, array in self._parameters.items():
            mean, square = self._means[name], self._squares[name]
            mean += 0.1 * (gradients[name] - mean)
            square += 0.02 * (gradients[name] ** 2 - square)
            if not name.endswith("_bias"):
                array *= 1 - rate * self._recipe.weight_decay
            array -= unbiased * mean / (np.sqrt(square) + 1e-6)
