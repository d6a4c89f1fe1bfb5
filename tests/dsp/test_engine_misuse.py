"""What would lose data in silence is an error."""

import numpy as np
import pytest

from somnocast.dsp.chunks import BandPowers, Channel
from somnocast.dsp.engine import Engine
from somnocast.dsp.errors import InputError


@pytest.mark.parametrize(
    "channels",
    [
        [Channel("eeg", 128.0, "uV", "C3"), Channel("eeg", 128.0, "uV", "F3")],
        [Channel("ecg", 250.0, "mV", "II"), Channel("rr", label="strap")],
    ],
)
def test_two_inputs_of_one_modality_are_refused_by_name(channels):
    with pytest.raises(InputError, match=f"{channels[0].label} and .* {channels[1].label}"):
        Engine(channels)


def test_a_measure_that_no_column_declares_is_an_error(monkeypatch):
    monkeypatch.setattr("somnocast.dsp.engine.Coupling.push", lambda *_: ({"lag_hr_sec": 1.0}, []))
    engine = Engine([Channel("bands")])
    with pytest.raises(KeyError, match="lag_hr_sec"):
        engine.push(BandPowers(np.arange(3) * 30.0, np.ones((3, 5))))
