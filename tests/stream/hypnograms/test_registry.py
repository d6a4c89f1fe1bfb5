from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import wfdb
from recording_files import edf_bytes, opened, write

from somnocast.dsp.errors import InputError
from somnocast.stream.files.options import ReadOptions
from somnocast.stream.hypnograms.registry import (
    read_expert_stages,
    read_hypnogram,
)

START = datetime(2024, 3, 14, 23, 58)
NAMES = ["W", "W", "N1", "N2", "N2", "N3", "?", "R"]
STAGES = [0, 0, 1, 1, 1, 2, -1, 3]
SPANS = [(0, 60, "W"), (60, 30, "1"), (90, 60, "2"), (150, 30, "4"), (180, 30, "?"), (210, 30, "R")]
NSRR = {"W": "Wake|0", "?": "Unscored|9", "R": "REM sleep|5"}


def read(path, start=START, **options):
    return read_hypnogram(path, start, ReadOptions(**options)).tolist()


def refusal(path, start=START, **options):
    with pytest.raises(InputError) as error:
        read(path, start, **options)
    return str(error.value)


def epochs(header, row, names=NAMES):
    rows = (
        row.format(i=i, n=i + 1, t=30 * i, name=name, at=START + timedelta(seconds=30 * i))
        for i, name in enumerate(names)
    )
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


def spans(header, row):
    rows = (
        row.format(t=t, d=d, end=t + d, name=s, nsrr=NSRR.get(s, f"Stage {s} sleep|{s}"))
        for t, d, s in SPANS
    )
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


LAYOUTS = {
    "list": epochs("", "{name}"),
    "list with a heading": epochs("Stage", "{name}"),
    "r&k list": epochs("", "{name}", ["W", "W", "1", "2", "2", "4", "MT", "REM"]),
    "words": epochs(
        "", "{name}", ["Wake", "Éveil", "Stage 1", "light", "S2", "SWS", "unscored", "rem"]
    ),
    "epochs from 1": epochs("Epoch,Stage", "{n},{name}"),
    "epochs from 0, no header": epochs("", "{i}\t{name}"),
    "onsets alone": spans("t_s,stage", "{t},{name}"),
    "spans": spans("onset\tduration\tdescription", "{t}\t{d}\tSleep stage {name}"),
    "spans, no header": spans("", "{t},{d},{name}"),
    "spans with ends": spans("Start;End;Stage", "{t},0;{end},0;{name}"),
    "durations alone": spans("stage,duration", "{name},{d}"),
    "durations alone, no header": spans("", "{name},{d}"),
    "ends alone": spans("stage,end", "{name},{end}"),
    "milliseconds": spans("onset,duration,stage", "{t}000,{d}000,{name}"),
    "clock": epochs("Time [hh:mm:ss]\tEvent\tDuration[s]", "{at:%H.%M.%S}\t{name}\t30"),
    "dates": epochs("Date, Time, Annotation", "{at:%d.%m.%y}, {at:%H:%M:%S}, {name}"),
    "american": epochs("Start Time,Sleep Stage", "{at:%m/%d/%Y %I:%M:%S %p},{name}"),
    "preamble": epochs(
        "Signal ID: profil\nStart Time: 14.03.2024 23:58:00\nRate: 30 s\n",
        "{at:%H:%M:%S},000; {name}",
    ),
    "events": epochs("onset,duration,event", "{t},30,{name}") + "95,3,Arousal\n97,2,Movement\n",
}
XML = {
    "profusion": epochs(
        '<?xml version="1.0" encoding="utf-8"?><CMPStudyConfig>'
        "<EpochLength>30</EpochLength><SleepStages>",
        "<SleepStage>{name}</SleepStage>",
        "00122495",
    )
    + "</SleepStages></CMPStudyConfig>",
    "nsrr": spans(
        "<PSGAnnotation><ScoredEvents><ScoredEvent><EventType/><EventConcept>Recording Start Time"
        "</EventConcept><Start>0</Start><Duration>240.0</Duration></ScoredEvent>",
        "<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>{nsrr}</EventConcept>"
        "<Start>{t}.0</Start><Duration>{d}.0</Duration></ScoredEvent>",
    )
    + "</ScoredEvents></PSGAnnotation>",
}
SAVED = {
    "as it is": lambda content: content,
    "utf-16 and crlf": lambda content: content.replace("\n", "\r\n").encode("utf-16"),
    "cp1252 with blank rows": lambda content: content.replace("\n", "\n\n").encode("cp1252"),
    "lower case": str.lower,
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", LAYOUTS | XML)
def test_every_layout_gives_the_same_stages(tmp_path, layout, saved):
    assert read(write(tmp_path, "h.txt", SAVED[saved]((LAYOUTS | XML)[layout]))) == STAGES


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_title_changes_nothing(tmp_path, layout):
    assert read(write(tmp_path, "h.txt", f"Scored night, lab 2\n\n{LAYOUTS[layout]}")) == STAGES


@pytest.mark.parametrize("layout", ["clock", "dates", "edf"])
@pytest.mark.parametrize(
    ("later_s", "expected"),
    [(-60, [-1, -1, *STAGES]), (10, STAGES), (20, STAGES[1:]), (150, STAGES[5:])],
)
def test_stages_are_aligned_by_start_time_across_midnight(tmp_path, layout, later_s, expected):
    notes = [(t, d, f"Sleep stage {name}") for t, d, name in SPANS] + [(70, 0, "Lights off")]
    content = LAYOUTS.get(layout) or edf_bytes([], notes=notes, time="23.58.00")
    assert read(write(tmp_path, "h", content), START + timedelta(seconds=later_s)) == expected


def test_a_night_may_start_long_after_a_recording_that_began_in_the_morning(tmp_path):
    stages = read(write(tmp_path, "h.txt", LAYOUTS["clock"]), datetime(2024, 3, 14, 9, 58))
    assert stages == [-1] * 14 * 120 + STAGES


@pytest.mark.parametrize("start", [None, datetime(1985, 1, 1), datetime(2020, 1, 1, tzinfo=UTC)])
def test_an_offset_aligns_what_the_clocks_cannot(tmp_path, start):
    path = write(tmp_path, "h.txt", LAYOUTS["dates"].replace(".24", ".23"))
    assert "--hypnogram-offset" in refusal(path, start)
    assert read(path, start, hypnogram_offset_s=30) == [-1, *STAGES]


def test_epochs_left_out_of_a_list_of_epochs_stay_unscored(tmp_path):
    content = "onset,stage\n0,W\n30,W\n60,W\n150,N2\n180,N2\n"
    assert read(write(tmp_path, "h.csv", content)) == [0, 0, 0, -1, -1, 1, 1]


def test_shorter_epochs_are_resampled(tmp_path):
    assert read(write(tmp_path, "h.txt", "W\nW\nW\nR\nR\nR\n"), hypnogram_epoch_s=20) == [
        0,
        0,
        3,
        3,
    ]


@pytest.mark.parametrize(
    ("header", "row"),
    [("", "{name}"), ("", "{name}.0e0"), ("epoch,stage", "{n},{name}"), ("", "{t} {name}")],
)
def test_numbers_are_never_guessed(tmp_path, header, row):
    path = write(tmp_path, "h.txt", epochs(header, row, "55433201"))
    assert "--stage-codes" in refusal(path)
    assert "numbers (0)" in refusal(path, stage_codes="5=W,4=N1,3=N2,2=N3,1=R")
    assert read(path, stage_codes="5=W,4=N1,3=N2,2=N3,1=R,0=?") == STAGES


BOMB = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Vaken\nVaken\nVaken\nN1\nN2\n", "no known stage (Vaken)"),
        ("X\nN1\nN2\n", "no known stage (X)"),
        ("W\nJane Roe\nN2\n", "--stage-codes"),
        ("W\n1\n5\n", "numbers (1, 5)"),
        (epochs("onset,duration,event", "{t},30,{name}", ["Vaken"] * 3 + ["N1"]), "(Vaken)"),
        ("onset,duration,stage\n0,300,W\n0,300,N2\n", "two stages for 10 epochs"),
        ("onset,duration,stage\n0,30,W\n30,1e9,N2\n", "the limit is 31"),
        ("onset,duration,stage\n0,0.5,W\n0.5,0.5,N2\n", "onset_min"),
        (spans("", "{name},{end}"), "onsets or their ends"),
        (spans("Stage,Duration", "{name},{end}"), "--columns stage,end_s"),
        ("onset,stage\n0,W\n,N2\n", "line 3, column 1"),
        ("epoch,a,b\n1,W,W\n2,N1,R\n", "Several columns"),
        ("onset,duration,event\n5,12,Apnea\n", "no sleep stages"),
        (
            f'<!DOCTYPE a [<!ENTITY e0 "W">{BOMB}]><a><SleepStage>&e9;</SleepStage></a>',
            "XML entities",
        ),
        ("<a><SleepStage>0", "broken at line 1"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_wrong_or_ambiguous_is_named_but_the_patient_is_not(tmp_path, content, cause):
    message = refusal(write(tmp_path, "h.txt", content))
    assert cause in message
    assert "Roe" not in message


def test_a_wrong_mapping_is_named(tmp_path):
    assert "'1=N7'" in refusal(write(tmp_path, "h.txt", "0\n1\n"), stage_codes="0=W,1=N7")


@pytest.mark.parametrize(
    ("name", "start", "codes", "counts"),
    [
        ("SC4001EC-Hypnogram.edf", datetime(1989, 4, 24, 16, 13), None, [230, 1997, 308, 220, 125]),
        ("SC4291GA-Hypnogram.edf", None, None, [124, 1869, 608, 104, 175]),
        (
            "noxturnal_events_example_unicode.csv",
            datetime(2016, 1, 15, 22, 30),
            None,
            [139, 213, 532, 364, 249],
        ),
        ("ucddb002_stage.txt", None, "0=W,1=R,2=N1,3=N2,4=N3,5=N3", [0, 121, 385, 87, 155]),
        ("unica_Hypno_type2.txt", datetime(2020, 5, 5, 21, 30, 5), None, [0, 92, 452, 307, 298]),
    ],
)
def test_real_hypnograms_give_their_epochs_of_each_stage(data, name, start, codes, counts):
    stages = read(data / "formats/hypnogram" / name, start, stage_codes=codes)
    assert np.bincount(np.array(stages) + 1).tolist() == counts


def test_each_slpdb_note_gives_the_stage_of_the_epoch_that_it_is_in(data):
    for path in sorted((data / "slpdb").glob("slp[03]*.st")):
        marks = wfdb.rdann(str(path.with_suffix("")), "st")
        expected = np.full(marks.sample[-1] // 7500 + 1, -1)
        known = {"W": 0, "1": 1, "2": 1, "3": 2, "4": 2, "R": 3}
        expected[marks.sample // 7500] = [
            known.get(note[:2].strip("\0 "), -1) for note in marks.aux_note
        ]
        assert read(path, opened(path.with_suffix(".ecg")).start) == expected.tolist()


def test_an_empty_cell_in_a_list_is_not_passed_over(tmp_path):
    path = write(tmp_path, "a.csv", 'stage\nW\n""\nN2\nN3\n')
    assert "line 3" in refusal(path)
    assert read(write(tmp_path, "a.csv", 'stage\nW\n?\nN2\nN3\n""\n')) == [0, -1, 1, 2]


def test_mnes_annotations_start_at_their_orig_time(tmp_path):
    header = "# MNE-Annotations\n# orig_time : 2024-03-14 23:59:00\n# onset, duration, description"
    path = write(tmp_path, "a.txt", spans(header, "{t},{d},Sleep stage {name}"))
    assert read(path) == [-1, -1, *STAGES]
    assert read(path, start=None) == STAGES


def test_five_stages_keep_n1_and_n2_apart_and_join_stages_3_and_4(tmp_path):
    path = tmp_path / "night.txt"
    path.write_text("W\n1\n2\n3\n4\nR\n?\nlight\n")
    assert read_expert_stages(path, None).aasm.tolist() == [0, 1, 2, 3, 3, 4, -1, -1]
    assert read_hypnogram(path, None).tolist() == [0, 1, 1, 2, 2, 3, -1, 1]
    assert read_expert_stages(path, None).divides_light
    path.write_text("wake\nlight\ndeep\n")
    assert not read_expert_stages(path, None).divides_light
