import numpy as np
import pytest

from somnocast.stream.devices.polar import FrameStamper, parse_frame, refusal

SAMPLES = 73  # in one of an H10's frames


def test_a_frame_holds_a_time_in_ns_and_signed_microvolts():
    strap_s, samples_uv = parse_frame(bytes.fromhex("00 00ca9a3b00000000 00 680000 f9ffff"))
    assert (strap_s, list(samples_uv)) == (1.0, [104, -7])


@pytest.mark.parametrize(
    "frame",
    ["", "02 00ca9a3b00000000 00 680000", "00 00ca9a3b00000000 80 680000", "00" * 14],
    ids=["empty", "acceleration", "compressed", "cut off"],
)
def test_what_is_no_plain_ecg_is_not_read_as_one(frame):
    assert parse_frame(bytes.fromhex(frame)) is None


@pytest.mark.parametrize(
    ("response", "code"), [("f0020000", None), ("f0020006", None), ("f002000d", 13), ("0100", None)]
)
def test_only_an_error_in_answer_to_the_start_is_a_refusal(response, code):
    assert refusal(bytes.fromhex(response)) == code


@pytest.mark.parametrize(("rate_hz", "drift"), [(128.0, 5e-5), (130.0, 0.0), (131.0, -5e-5)])
def test_stamps_follow_the_true_rate_through_radio_delays_and_a_lost_frame(rate_hz, drift):
    random, stamper, errors_s = np.random.default_rng(1), FrameStamper(), []
    for frame in np.delete(np.arange(3000), 1500):
        true_s = (frame * SAMPLES + np.arange(SAMPLES)) / rate_hz
        arrival_s = true_s[-1] + random.exponential(0.05)
        stamps = stamper.stamp(6e8 + true_s[-1] * (1 + drift), SAMPLES, arrival_s)
        errors_s.append(np.abs(stamps - true_s).max())
    assert max(errors_s[100:]) < 0.02


def test_a_step_in_the_straps_clock_does_not_move_the_stamps():
    stamper = FrameStamper()
    for frame, set_by_s in enumerate([0, 0, 3600, 3600, -3600, -3600]):
        now_s = frame * SAMPLES / 130
        assert stamper.stamp(now_s + set_by_s, SAMPLES, now_s)[-1] == pytest.approx(now_s)
