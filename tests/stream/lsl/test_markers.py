import time
from contextlib import ExitStack, closing

import pylsl
import pytest
from lsl_bed import unique_name
from mosquitto import wait_until

from somnocast.stream.lsl.discovery import outline
from somnocast.stream.lsl.markers import MarkerReader

pytestmark = pytest.mark.live


class Lab:
    """Marker outlets of one name, and the reader that is told to follow it."""

    def __init__(self, stack):
        self.name, self.visible, self.said = unique_name(), [], []
        reader = MarkerReader(self.name.upper(), lambda: self.visible)
        self.reader = stack.enter_context(closing(reader))

    def outlets(self, count=1, rate_hz=0.0, format_="string"):
        source_ids = [unique_name() for _ in range(count)]
        infos = (pylsl.StreamInfo(self.name, "Markers", 1, rate_hz, format_, i) for i in source_ids)
        outlets = list(map(pylsl.StreamOutlet, infos))
        found = (pylsl.resolve_byprop("source_id", each, timeout=30)[0] for each in source_ids)
        self.visible = [*self.visible, *map(outline, found)]
        return outlets

    def hears(self, words):
        wait_until(lambda: self.said.extend(self.reader.remarks()) or words in "".join(self.said))
        self.said.clear()


@pytest.fixture
def lab():
    with ExitStack() as stack:
        yield Lab(stack)


def test_markers_keep_their_stamps_across_a_restart_of_their_program(lab):
    for format_, value, text in (("string", "Ton süß", "Ton süß"), ("int32", 1234567, "1234567")):
        [outlet] = lab.outlets(format_=format_)
        lab.hears("is connected")
        outlet.push_sample([value], stamp := pylsl.local_clock() - 3)
        assert wait_until(lab.reader.take) == [(stamp, text)]
        del outlet
        lab.hears("has closed")


def test_a_marker_in_unix_time_is_timed_by_its_arrival(lab):
    [outlet] = lab.outlets()
    lab.hears("is connected")
    before = pylsl.local_clock()
    outlet.push_sample(["cue"], time.time())
    [(stamp, _)] = wait_until(lab.reader.take)
    assert before <= stamp <= pylsl.local_clock()
    lab.hears("another clock")


@pytest.mark.parametrize(
    ("options", "remedy"),
    [({"count": 2}, "its source_id"), ({"rate_hz": 250.0, "format_": "float32"}, "sampled signal")],
)
def test_it_takes_neither_one_of_two_streams_nor_a_signal(lab, options, remedy):
    outlets = lab.outlets(**options)
    lab.hears(remedy)
    assert not any(outlet.have_consumers() for outlet in outlets)
