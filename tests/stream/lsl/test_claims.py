import tempfile
from dataclasses import replace

import pytest
from lsl_bed import unique_name

from somnocast.stream.lsl.claims import Claims
from somnocast.stream.lsl.stream_info import Stream


@pytest.mark.parametrize("options", [{}, {"by_socket": False}], ids=["here", "by file"])
def test_a_device_belongs_to_one_monitor_until_that_lets_go(options, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    ours, theirs = (Claims("default", **options) for _ in range(2))
    headset = Stream(unique_name(), "EEG", 256, (), "serial-A", "bedside", "uid-1")
    assert ours.hold([headset])
    assert not ours.is_taken(headset)
    assert theirs.is_taken(replace(headset, uid="restarted"))
    assert not theirs.is_taken(replace(headset, source_id="serial-B"))
    assert not theirs.hold([headset])
    ours.hold([])
    assert not theirs.is_taken(headset)
    assert theirs.hold([headset])
    theirs.hold([])
