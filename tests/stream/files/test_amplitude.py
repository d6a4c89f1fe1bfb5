import numpy as np
import pytest
from recording_files import edf_bytes, opened, write

NOISE = np.random.default_rng(0).normal(0, 3000, (20, 100))


@pytest.mark.parametrize(
    ("label", "unit", "full_scale", "believed"),
    [
        ("C3", "uV", 200, True),
        ("C3", "V", 0.0002, True),
        ("C3", "uV", 0.0002, False),
        ("C3", "uV", 0.2, False),
        ("C3", "mV", 200, False),
        ("ECG", "mV", 2, True),
        ("ECG", "mV", 0.002, False),
        ("ECG", "mV", 2000, False),
    ],
)
def test_a_unit_that_the_size_belies_is_dropped(tmp_path, label, unit, full_scale, believed):
    content = edf_bytes([(label, NOISE)], unit=unit, physical=(-full_scale, full_scale))
    recording = opened(write(tmp_path, "a.edf", content))
    assert (recording.channels[0].unit is not None) == believed
    assert ("unit is probably wrong" in recording.remarks[-1]) != believed


def test_a_lead_that_is_off_for_most_of_the_night_keeps_its_unit(tmp_path):
    values = np.r_[np.sign(np.tile(NOISE, (8, 1))), NOISE, NOISE]
    content = edf_bytes([("C3", values)], physical=(-200, 200))
    assert opened(write(tmp_path, "a.edf", content)).channels[0].unit == "uV"
