import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from somnocast.stream.devices.heart_rate import BeatStamper, Measurement, parse_measurement


@pytest.mark.parametrize(
    ("packet", "measurement"),
    [
        ("00 48", Measurement(72)),
        ("01 2c01", Measurement(300)),
        ("10 3c 0004", Measurement(60, (1000.0,))),
        ("16 3c 0004 0003", Measurement(60, (1000.0, 750.0))),
        ("08 3c 0004", Measurement(60)),  # the energy spent is no interval
        ("19 3c00 ffff 0002", Measurement(60, (500.0,))),
        ("10 3c 0000", Measurement(60)),
        ("14 3c 0004", Measurement(0)),  # no skin contact
        ("", None),
        ("01 3c", None),
        ("18 3c 00", None),
        ("10 3c 0004 01", None),
    ],
)
def test_a_measurement_is_read_as_its_flags_say(packet, measurement):
    assert parse_measurement(bytes.fromhex(packet)) == measurement


@given(st.lists(st.binary(max_size=20), max_size=10))
def test_any_packets_give_one_stamp_a_value_and_none_in_the_future(packets):
    stamper = BeatStamper()
    for second, packet in enumerate(packets):
        stamps, values = stamper.stamp(parse_measurement(packet), second)
        assert len(stamps) == len(values)
        assert (np.diff([*stamps, second]) >= 0).all()


def test_the_newest_beat_has_the_arrival_and_the_others_lie_before_it():
    stamps, rr_ms = BeatStamper().stamp(Measurement(80, (800.0, 700.0)), 100.0)
    np.testing.assert_allclose(stamps, [98.5, 99.3, 100.0])
    np.testing.assert_equal(rr_ms, [np.nan, 800, 700])


@pytest.mark.parametrize(
    ("between", "values"),
    [(Measurement(60), [900]), (Measurement(0), [0, np.nan, 900]), (None, [np.nan, 900])],
    ids=["a second with no beat", "no contact", "a damaged packet"],
)
def test_intervals_are_not_joined_across_a_break(between, values):
    stamper = BeatStamper()
    stamper.stamp(Measurement(60, (1100.0,)), 1.0)
    sent = [stamper.stamp(between, 2.0)[1], stamper.stamp(Measurement(60, (900.0,)), 3.0)[1]]
    np.testing.assert_equal(np.concatenate(sent), values)
