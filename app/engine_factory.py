"""Makes an engine with its sleep model loaded."""

from collections.abc import Iterable
from pathlib import Path

from ..dsp.chunks import Channel
from ..dsp.engine import DEFAULT_WARNINGS, Engine
from ..dsp.sleep.settings import WarningSettings
from ..dsp.stages import AasmHypnogram, Hypnogram
from ..stream.model.npz import load_model


def create_engine(
    channels: Iterable[Channel] = (),
    *,
    model_path: Path | None = None,
    warnings: WarningSettings = DEFAULT_WARNINGS,
    hypnogram: Hypnogram | None = None,
    aasm_hypnogram: AasmHypnogram | None = None,
    vitals: bool = False,
) -> Engine:
    """An engine with the shipped sleep model, or the one at `model_path`."""
    model = load_model(model_path)
    return Engine(
        channels,
        model=model,
        warnings=warnings,
        hypnogram=hypnogram,
        aasm_hypnogram=aasm_hypnogram,
        vitals=vitals,
    )
