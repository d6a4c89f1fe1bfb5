import pytest
from bluez import BlueZ


@pytest.fixture
def bluez(monkeypatch):
    """Virtual Bluetooth on a private bus, in place of the machine's own."""
    with BlueZ() as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        yield bus
