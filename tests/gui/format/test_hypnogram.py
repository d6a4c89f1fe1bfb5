import numpy as np

from somnocast.dsp.stages import UNSCORED, lettered_stages
from somnocast.gui.format.hypnogram import rows_of, runs_of

STAGES = lettered_stages("WLLLDR?")


def levels(aasm):
    rows, codes = rows_of(STAGES, aasm)
    return [None if code == UNSCORED else rows[code].level for code in codes]


def test_n1_and_n2_are_apart_and_undivided_light_sleep_lies_between_them():
    assert levels(np.array([0, 1, 2, -1, 3, -1, -1], np.int8)) == [4, 2, 1, 1.5, 0, 3, None]


def test_a_night_without_aasm_stages_has_four_rows():
    assert levels(None) == levels(np.full(7, UNSCORED, np.int8)) == [3, 1, 1, 1, 0, 2, None]


def test_runs_keep_their_gaps():
    codes, edges_s = runs_of(STAGES, 60.0)
    assert codes.tolist() == [0, 1, 2, 3, UNSCORED]
    assert edges_s.tolist() == [60, 90, 180, 210, 240, 270]
