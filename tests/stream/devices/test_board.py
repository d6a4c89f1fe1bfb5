"""BrainFlow's real drivers, against a pseudo-terminal and a recorded file."""

import asyncio
from contextlib import contextmanager

import numpy as np
import pylsl
import pytest
import virtual_devices as virtual
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
from hypothesis import given
from hypothesis import strategies as st
from mosquitto import wait_until

from somnocast.dsp.errors import InputError
from somnocast.stream.devices.board import Board, LossFiller
from somnocast.stream.devices.catalog import MODELS, Device
from somnocast.stream.devices.connection import Status


@contextmanager
def connected(model, address, kind=Board, **options):
    said = []
    status = Status("Board", said.append)
    board = kind(MODELS[model], Device("Board", address), status, **options)
    with virtual.kept_connected(board, status):
        yield said


@given(
    st.sampled_from([model.counter for model in MODELS.values() if model.counter]),
    st.lists(st.integers(1, 15), min_size=1, max_size=40),
    st.integers(1, 50),
)
def test_each_lost_sample_becomes_nan_in_its_place_however_it_is_polled(counter, steps, poll):
    packets = np.cumsum(steps)
    places = (packets[:, None] * counter.samples + np.arange(counter.samples)).ravel()
    counts = ((packets - 20) * counter.step % counter.period).repeat(counter.samples)
    filler = LossFiller(counter, 250)
    parts = [
        filler.fill(counts[part], places[part] / 250, places[part, None].astype(float))
        for part in (slice(start, start + poll) for start in range(0, len(places), poll))
    ]
    stamps, values = map(np.concatenate, zip(*parts, strict=True))
    grid = np.arange(places[0], places[-1] + 1)
    np.testing.assert_equal(values[:, 0], np.where(np.isin(grid, places), grid, np.nan))
    np.testing.assert_allclose(stamps, grid / 250)


def test_a_loss_in_which_the_counter_may_have_wrapped_is_left_to_the_stamps():
    filler = LossFiller(MODELS["cyton"].counter, 250)
    stamps, values = filler.fill(np.array([7, 20]), np.array([1.0, 4.0]), np.ones((2, 1)))
    assert (stamps.tolist(), len(values)) == ([1.0, 4.0], 2)


@pytest.mark.live
@pytest.mark.slow
def test_a_cyton_gives_its_labelled_inputs_and_comes_back_after_being_switched_off():
    inputs_uv = [10, 20, -300, 40, 50, 60, 70, 80]
    with (
        virtual.Cyton() as cyton,
        connected("cyton", cyton.port, labels=["C3-M2", "", "EKG"], silence_s=1.5) as said,
    ):
        wait_until(lambda: cyton.started)
        cyton.send(253, inputs_uv)
        inlet = virtual.Listener("Board")
        for number in (254, 255, 258):
            cyton.send(number, inputs_uv)
        stamps, rows = inlet.take(5)
        cyton.on = cyton.started = False
        wait_until(lambda: "No Cyton answers" in said[-1])
        cyton.on = True
        wait_until(lambda: cyton.started)
        cyton.send(0, inputs_uv)
        later, again = inlet.take(1)
    sent, lost = [10, -300], [np.nan, np.nan]
    np.testing.assert_allclose([*rows, *again], [sent, sent, lost, lost, sent, sent], atol=0.03)
    assert later[0] - stamps[-1] > 1.5
    assert inlet.channels("label") == ["C3-M2", "EKG"]
    assert inlet.channels("type") == ["EEG", "ECG"]
    assert (inlet.channels("unit"), inlet.info.nominal_srate()) == (["microvolts"] * 2, 250)


@pytest.mark.live
@pytest.mark.slow
def test_a_daisys_two_packets_make_one_sample_and_no_loss():
    with virtual.Cyton() as cyton, connected("cyton-daisy", cyton.port):
        wait_until(lambda: cyton.started)
        for number in range(8):
            cyton.send(number, np.arange(1, 9) + (0 if number % 2 else 8))
            if number == 1:
                inlet = virtual.Listener("Board")
        np.testing.assert_allclose(inlet.take(3)[1], [np.arange(1, 17)] * 3, atol=0.03)
    assert (inlet.channels("label")[-1], inlet.info.nominal_srate()) == ("Ch16", 125)


@pytest.mark.live
def test_a_cyton_that_is_off_at_the_start_is_an_error_with_the_remedy():
    with virtual.Cyton() as cyton:
        cyton.on = False
        board = Board(MODELS["cyton"], Device("Board", cyton.port), Status("Board", print))
        with pytest.raises(InputError, match="switch to PC"):
            asyncio.run(board.stream())


@pytest.mark.live
@pytest.mark.filterwarnings("ignore:.*pkg_resources")
def test_the_playback_board_gives_a_files_samples_in_order_on_lsls_clock(tmp_path):
    layout = BoardShim.get_board_descr(BoardIds.MUSE_2_BOARD)
    number = np.arange(256 * 60)
    table = np.zeros((len(number), layout["num_rows"]))
    table[:, layout["package_num_channel"]] = number // 12
    table[:, layout["timestamp_channel"]] = 1.7e9 + number / 256
    table[:, layout["eeg_channels"]] = number[:, None] + np.arange(4) / 4
    np.savetxt(tmp_path / "muse.csv", table, "%.6f", "\t")

    class Played(Board):
        async def _shim(self):
            parameters = BrainFlowInputParams()
            parameters.file = str(tmp_path / "muse.csv")
            parameters.master_board = BoardIds.MUSE_2_BOARD.value
            return BoardShim(BoardIds.PLAYBACK_FILE_BOARD.value, parameters)

    with connected("muse-2", "file", Played):
        inlet = virtual.Listener("Board")
        stamps, rows = inlet.take(100)
    np.testing.assert_equal(rows - rows[0, 0], np.arange(400).reshape(100, 4) / 4)
    assert stamps[-1] == pytest.approx(pylsl.local_clock(), abs=10)
    assert inlet.channels("label") == ["TP9", "AF7", "AF8", "TP10"]
