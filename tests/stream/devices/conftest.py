import gc

import pytest
from bluez import BlueZ


@pytest.fixture
def bluez(monkeypatch):
    """Virtual Bluetooth on a private bus, in place of the machine's own."""
    with BlueZ() as bus:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
        yield bus


@pytest.fixture(autouse=True)
def _no_outlet_left(request):
    """A device's outlet answers until it is collected, and a later test would find it."""
    yield
    if request.node.get_closest_marker("live"):
        gc.collect()
