from somnocast.stream.devices.catalog import Device
from somnocast.stream.lsl.stream_info import Stream


def test_each_device_has_a_source_id_of_its_own_that_the_monitor_takes_for_lasting():
    ids = [
        Device("HRM", "C0:00:00:00:12:34").source_id("a"),
        Device("HRM", "C0:00:00:00:12:35").source_id("a"),
        Device("HRM", "8F2A61C4-55D0-4B7E-9A13-0C6D7E8F9A01").source_id("a"),  # as macOS has it
        Device("HRM", "8F2A61C4-55D0-4B7E-9A13-0C6D7E8F9A02").source_id("a"),
        Device("Cyton", "COM3").source_id("a"),
        Device("Cyton", "COM3").source_id("b"),
        Device("Cyton", "COM3", "DM00Q0QN").source_id("a"),
    ]
    assert len(set(ids)) == len(ids)
    assert [Stream("", "", 0, (), source_id=each).device_id for each in ids] == ids


def test_a_source_id_follows_the_device_to_another_port_or_computer():
    strap = Device("HRM", "C0:00:00:00:12:34")
    assert strap.source_id("a") == strap.source_id("b") == "somnocast-c00000001234"
    dongles = [Device("Cyton", port, "DM00Q0QN") for port in ("COM3", "/dev/ttyUSB1")]
    assert dongles[0].source_id("a") == dongles[1].source_id("b")
