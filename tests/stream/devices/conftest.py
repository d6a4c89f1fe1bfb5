import pytest
from bluez import BlueZ


@pytest.fixture
def bluez(monkeypatch):
    with BlueZ() as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        yield bus
