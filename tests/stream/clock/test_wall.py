import pytest

from somnocast.stream.clock.wall import WallClock


class Machine:
    def __init__(self):
        self.monotonic_s, self.time_of_day_s = 500.0, 1.79e9
        self.clock = WallClock(lambda: self.monotonic_s, lambda: self.time_of_day_s)

    def elapsed_s(self, running_s=1.0, stepped_s=0.0):
        before = self.clock.now()
        self.monotonic_s += running_s
        self.time_of_day_s += running_s + stepped_s
        return self.clock.now() - before


def test_a_suspend_counts_although_the_monotonic_clock_stands_still():
    machine = Machine()
    assert [machine.elapsed_s(stepped_s=s) for s in (0, 3600, 0, 60)] == [1, 3601, 1, 61]


def test_a_clock_that_is_set_back_and_then_put_right_loses_and_gains_nothing():
    machine = Machine()
    assert [machine.elapsed_s(stepped_s=s) for s in (-3600, 0, 3600)] == [1, 1, 1]


@pytest.mark.parametrize("stepped_s", [0.25, -0.25, 3e8])
def test_a_small_correction_or_a_first_setting_is_no_suspend(stepped_s):
    assert Machine().elapsed_s(stepped_s=stepped_s) == 1
