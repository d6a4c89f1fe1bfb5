"""No test here may reach the machine's own Bluetooth: `bluez` puts a private bus in its place."""

import signal
import sys

import numpy as np
import pytest
import virtual_devices as virtual
from bluez import BlueZ, Peripheral
from mosquitto import wait_until
from running import Running

pytestmark = [pytest.mark.live, pytest.mark.usefixtures("bluez")]

QUICKLY = ("--scan", 0.5)


def test_with_no_device_it_lists_the_supported_and_the_commands_for_those_in_sight(cli, bluez):
    for peripheral in (
        virtual.PolarH10(),
        virtual.Muse(),
        Peripheral("Telly", "C0:00:00:00:00:07", {}),
    ):
        bluez.add(peripheral)
    result = cli("connect", *QUICKLY)
    assert result.returncode == 0
    assert "cyton-daisy" in result.stdout
    assert "somnocast connect polar-h10 --address C0:00:1A:2B:3C:4D" in result.stdout
    assert "somnocast connect muse-2 --address 00:55:DA:B0:1A:2B" in result.stdout
    assert "Telly" not in result.stdout


def test_it_never_guesses_between_two_straps(cli, bluez):
    straps = [bluez.add(virtual.Strap(address=f"C0:00:00:00:00:0{n}")) for n in (1, 2)]
    for words in ((), ("--address", "HRM 1234")):
        result = cli("connect", "strap", *QUICKLY, *words)
        assert result.returncode == 2
        assert all(f"--address {strap.address}" in result.stderr for strap in straps)
    assert [strap.connections for strap in straps] == [0, 0]


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["fitbit"], "Choose from: strap"),
        (["--address", "COM3"], "what kind of device"),
        (["strap", "--scan", 0.05], "moisten the strap"),
        (["strap", "--labels", "ECG"], "Leave out --labels"),
        (["cyton", "--labels", ",,"], "names no input"),
        (["cyton", "--address", "absent"], "Plug in the dongle"),
    ],
)
def test_bad_input_gets_its_remedy(cli, words, remedy):
    result = cli("connect", *words)
    assert result.returncode == 2
    assert remedy in result.stderr


@pytest.mark.parametrize(
    ("peripheral", "remedy"),
    [(virtual.Strap, "offers no ECG"), (lambda: virtual.PolarH10(error=13), "Polar's error 13")],
)
def test_a_strap_that_gives_no_ecg_is_released_with_the_remedy(cli, bluez, peripheral, remedy):
    strap = bluez.add(peripheral())
    result = cli("connect", "polar-h10", "--address", strap.name.lower(), *QUICKLY)
    assert (result.returncode, strap.connected) == (2, False)
    assert remedy in result.stderr
    assert "connect strap" in result.stderr


@pytest.mark.parametrize(
    ("fault", "remedy"),
    [({"adapter": False}, "no Bluetooth Low Energy adapter"), ({"denied": True}, "usermod")],
)
def test_a_missing_adapter_or_permission_gets_its_remedy(cli, monkeypatch, fault, remedy):
    with BlueZ(**fault) as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        assert remedy in cli("connect", "strap").stderr


def test_a_missing_bluetooth_service_gets_its_remedy(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/absent")
    assert "systemctl start bluetooth" in cli("connect", "strap").stderr


@pytest.mark.parametrize(("device", "library"), [("strap", "bleak"), ("synthetic", "brainflow")])
def test_a_missing_extra_gets_its_remedy(cli, monkeypatch, device, library):
    monkeypatch.setitem(sys.modules, library, None)
    result = cli("connect", device)
    assert result.returncode == 2
    assert 'pip install ".[devices]"' in result.stderr


@pytest.mark.slow
def test_it_waits_for_a_named_strap_outlives_its_terminal_and_releases_it_at_the_end(
    tmp_path, bluez
):
    other = bluez.add(virtual.PolarH10())
    with Running(tmp_path, "connect", "strap", "--address", "HRM 1234", *QUICKLY) as command:
        command.wait_for("Waiting for HRM 1234")
        strap = bluez.add(virtual.Strap())
        wait_until(lambda: strap.heard)
        command.process.send_signal(signal.SIGHUP)
        strap.send(1000)
        command.wait_for("Connected to HRM 1234")
        command.process.terminate()
        assert command.finish() == 0
    assert (strap.connected, other.connections) == (False, 0)


@pytest.mark.slow
def test_a_muse_streams_through_brainflows_bluetooth_and_its_namesake_is_left_alone(
    tmp_path, bluez
):
    other = bluez.add(virtual.Muse(address="00:55:DA:B0:99:99"))
    muse = bluez.add(virtual.Muse())
    levels_uv = [-250, 0, 125, 500]
    packet = np.repeat(levels_uv, 12).reshape(4, 12)
    with Running(tmp_path, "connect", "muse-2", "--address", muse.address, *QUICKLY) as command:
        wait_until(lambda: muse.started, 60)
        muse.send(0, packet)
        muse.send(1, packet)
        inlet = virtual.Listener(muse.name)
        muse.send(2, packet)
        before = inlet.take(12)[1]
        muse.drop()
        wait_until(lambda: muse.started, 60)
        muse.send(0, packet)
        muse.send(1, packet)
        after = inlet.take(12)[1]
        command.wait_for("Connected again")
    assert [*before.tolist(), *after.tolist()] == [levels_uv] * 24
    assert other.connections == 0


@pytest.mark.slow
def test_a_ganglion_streams_through_brainflows_bluetooth(tmp_path, bluez):
    ganglion = bluez.add(virtual.Ganglion())
    with Running(tmp_path, "connect", "ganglion", "--labels", "Fp1,ECG", *QUICKLY):
        wait_until(lambda: ganglion.started, 60)
        ganglion.send(98, [0] * 8)
        inlet = virtual.Listener(ganglion.name)
        ganglion.send(99, [100, 200, 0, 0, 300, 400, 0, 0])
        ganglion.send(100, [500, 600, 0, 0, 700, 800, 0, 0])
        steps = inlet.take(4)[1].ravel() / ganglion.STEP_UV
    np.testing.assert_allclose(steps, np.arange(100, 900, 100), rtol=1e-5)


@pytest.mark.slow
def test_the_synthetic_board_is_marked_synthetic_and_is_taken_with_no_flags(tmp_path, cli):
    with Running(tmp_path, "connect", "synthetic") as command:
        command.wait_for("Connected")
        listing = cli("streams").stdout
        assert command.interrupt() == 0
    assert "synthetic)" in listing
    assert "Synthetic board" in listing.partition("would take")[2]
