"""bleak's real BlueZ backend, against virtual peripherals."""

import csv
from collections import deque
from contextlib import contextmanager

import numpy as np
import pylsl
import pytest
import virtual_devices as virtual
from mosquitto import wait_until

from somnocast.dsp.chunks import Intervals
from somnocast.stream.clock.irregular import IntervalClock
from somnocast.stream.devices.catalog import MODELS, Device
from somnocast.stream.devices.connection import Status
from somnocast.stream.devices.strap import Strap

pytestmark = pytest.mark.live


@contextmanager
def connected(model, peripheral, **options):
    """Gives the list of what is said to the user."""
    said = []
    device = Device(peripheral.name, peripheral.address)
    status = Status(device.title, said.append)
    with virtual.kept_connected(Strap(MODELS[model], device, status, **options), status):
        yield said


def listen(strap):
    """An inlet that has nothing waiting. The stream opens with the first packet."""
    wait_until(lambda: strap.send(contact=False))
    return virtual.Listener(strap.name)


def test_after_a_drop_it_waits_for_its_own_strap_and_passes_over_a_namesake(bluez):
    ours = bluez.add(virtual.Strap(battery=12))
    neighbours = bluez.add(virtual.Strap(address="C0:00:00:00:99:99"))
    with connected("strap", ours) as said:
        inlet = listen(ours)
        ours.send(1000, 750)
        before = inlet.take(3)
        ours.in_range = False
        ours.drop()
        advertised = neighbours.advertisements
        wait_until(lambda: neighbours.advertisements > advertised + 5)
        ours.failures = ["le-connection-abort-by-local", "Software caused connection abort"]
        ours.in_range = True
        wait_until(lambda: ours.send(500))
        after = inlet.take(2)
    np.testing.assert_equal([*before[1][:, 0], *after[1][:, 0]], [np.nan, 1000, 750, np.nan, 500])
    assert after[0][-1] == pytest.approx(pylsl.local_clock(), abs=10)
    assert (inlet.info.type(), inlet.info.source_id()) == ("RR", "somnocast-c00000001234")
    assert (inlet.channels("label"), inlet.channels("unit")) == (["RR"], ["ms"])
    assert (neighbours.connections, ours.connected) == (0, False)
    for words in ("LOW BATTERY: 12%", "feels no heartbeat", "connection dropped", "again after"):
        assert sum(words in line for line in said) == 1


def test_it_outlasts_bluetooth_being_switched_off_and_a_connection_that_falls_silent(bluez):
    strap = bluez.add(virtual.Strap(battery=None))
    with connected("strap", strap, silence_s=0.3) as said:
        wait_until(lambda: strap.send(1000))
        wait_until(lambda: strap.connections == 2 and strap.heard)
        assert "connected, but sends nothing" in said[-1]
        bluez.power(False)
        wait_until(lambda: any("Bluetooth is off" in line for line in said))
        bluez.power(True)
        wait_until(lambda: strap.send(1000) and "Connected again" in said[-1])


def test_a_watch_gives_its_heart_rate_and_as_a_strap_gets_the_remedy(bluez):
    watch = bluez.add(virtual.Strap("Watch"))
    with connected("watch", watch):
        inlet = listen(watch)
        watch.send(hr_bpm=58)
        assert inlet.take(1)[1].tolist() == [[58]]
        assert (inlet.info.type(), inlet.channels("unit")) == ("HR", ["bpm"])
    with connected("strap", watch) as said:
        wait_until(lambda: watch.send() and any("connect watch" in line for line in said))


def test_an_h10s_ecg_is_started_again_after_a_drop(bluez):
    h10 = bluez.add(virtual.PolarH10())
    ecg_uv = np.arange(-36, 37) * 100
    with connected("polar-h10", h10):
        wait_until(lambda: h10.send_ecg(1.0, ecg_uv))
        inlet = virtual.Listener(h10.name)
        for strap_s in (2.0, 30.0):
            wait_until(lambda: h10.send_ecg(strap_s, ecg_uv))  # noqa: B023
            stamps, rows = inlet.take(len(ecg_uv))
            assert rows[:, 0].tolist() == ecg_uv.tolist()
            assert stamps[-1] == pytest.approx(pylsl.local_clock(), abs=10)
            h10.drop()
    assert (inlet.info.type(), inlet.info.nominal_srate()) == ("ECG", 130)
    assert inlet.channels("unit") == ["microvolts"]


def test_an_h10_that_hangs_up_before_any_ecg_gets_the_advice_to_pair(bluez):
    h10 = bluez.add(virtual.PolarH10())
    with connected("polar-h10", h10) as said:
        wait_until(lambda: h10.started)
        h10.drop()
        wait_until(lambda: any("Pair it" in line for line in said))


@pytest.mark.slow
def test_a_real_night_with_ten_drops_gives_the_files_intervals_with_only_those_gaps(bluez, data):
    """The intervals in bed are played back to back, so that every gap is one of the ten."""
    with (data / "mmash/user01.csv").open() as file:
        in_bed = [
            r for r in csv.DictReader(file) if r["day"] == "2" and "00:46" < r["time"] < "07:30"
        ]
    rr_ms = np.array([1000 * float(row["ibi_s"]) for row in in_bed])
    beat_s = rr_ms.cumsum() / 1000
    second = np.ceil(beat_s).astype(int)  # of the packet that brings the beat
    random = np.random.default_rng(15)
    drops = np.linspace(0, second[-1], 12).astype(int)[1:-1]
    away = {
        s
        for start, n in zip(drops, range(1, 101, 10), strict=True)
        for s in range(start, start + n + 1)
    }
    kept = ~np.isin(second, list(away))

    strap, arrivals = bluez.add(virtual.Strap()), deque([0.0])
    with connected("strap", strap, clock=arrivals.popleft):
        inlet = listen(strap)
        for now in range(1, second[-1] + 1):
            if now in away:
                if now in drops:
                    wait_until(lambda: not arrivals)
                    strap.drop()
                    wait_until(lambda: strap.heard)
                continue
            arrivals.append(now + random.exponential(0.05))
            strap.send(*rr_ms[slice(*np.searchsorted(second, [now, now + 1]))])
        stamps, rows = inlet.take(kept.sum() + 11)

    clock = IntervalClock(0.0)
    pulls = np.split(np.arange(len(stamps)), np.arange(1, len(stamps), 2))
    chunks = [
        c for i in pulls for c in clock.place(stamps[i], rows[i, 0]) if isinstance(c, Intervals)
    ]
    got_s, got_ms = np.concatenate([[c.t_s, c.rr_ms] for c in chunks], axis=1)
    known = ~np.isnan(got_ms)
    assert len(rr_ms) > 20_000
    np.testing.assert_allclose(got_ms[known], rr_ms[kept], atol=0.5)  # a strap counts in 1/1024 s
    np.testing.assert_allclose(got_s[known], beat_s[kept], atol=2.0)
    follows_a_gap = np.diff(np.flatnonzero(kept), prepend=-2) > 1
    assert follows_a_gap.sum() == 11  # with the night's start
    np.testing.assert_equal(np.diff(np.flatnonzero(known), prepend=-1) > 1, follows_a_gap)
