"""One synthetic scoring, as other programs export it."""

import shlex
from datetime import datetime, timedelta

import pytest
from recording_files import write

from somnocast.dsp.errors import InputError
from somnocast.stream.files.options import ReadOptions
from somnocast.stream.hypnograms.registry import read_expert_stages

START = datetime(2024, 3, 14, 23, 55)
NIGHT = [0] * 4 + [1] * 2 + [2] * 6 + [3] * 4 + [2] * 2 + [4] * 4


def each(row, names):
    """`row` may use t (seconds), at and end (the clock), days (a spreadsheet's) and name."""
    clock = [START + timedelta(seconds=30 * i) for i in range(len(NIGHT) + 1)]
    return "\n".join(
        row.format(
            t=30 * i,
            at=clock[i],
            end=clock[i + 1],
            days=(clock[i] - datetime(1899, 12, 30)) / timedelta(1),
            name=names.split(",")[stage],
        )
        for i, stage in enumerate(NIGHT)
    )


def nsrr(names):
    row = "<ScoredEvent><EventConcept>{name}</EventConcept><Start>{t}</Start><Duration>30"
    other = "<ScoredEvent><EventConcept>SRO:Hypopnea</EventConcept><Start>7</Start></ScoredEvent>"
    events = each(row + "</Duration></ScoredEvent>", names)
    return f"<PSGAnnotation><ScoredEvents>{other}{events}</ScoredEvents></PSGAnnotation>"


NON_REM = "SDO:NonRapidEyeMovementSleep"
EXPORTS = {
    "nsrr sro": nsrr(
        "SRO:Wake,SRO:Stage1Sleep,SRO:Stage2Sleep,SRO:Stage34Sleep,SRO:RapidEyeMovement"
    ),
    "nsrr sdo": nsrr(
        f"SDO:WakeState,{NON_REM}-N1,{NON_REM}-N2,{NON_REM}-N4,SDO:RapidEyeMovementSleep"
    ),
    "embla": "<EventExport><Events>{}</Events></EventExport>".format(each(
        "<Event><Type>SLEEP-{name}</Type><StartTime>{at:%FT%T.%f}</StartTime>"
        "<StopTime>{end:%FT%T.%f}</StopTime></Event>", "S0,S1,S2,S3,REM")),
    "alice": '<PatientStudy xmlns="urn:x"><StagingData><UserStaging><NeuroAdultAASMStaging>{}'
    "</NeuroAdultAASMStaging></UserStaging></StagingData></PatientStudy>".format(each(
        '<Stage Type="{name}" Start="{t}"/>', "Wake,NonREM1,NonREM2,NonREM3,REM")),
    "rdann": "Time   Date   Sample #  Type  Sub Chan  Num\tAux\n" + each(
        '[{at:%T}.000 {at:%d/%m/%Y}]  {t}00     "    0    0    0\t{name}', "W,1 LA,2 H,4,R X"),
    "spreadsheet dates": "start,duration,stage\n" + each("{days:.10f},30,{name}", "W,N1,N2,N3,R"),
}  # fmt: skip


@pytest.mark.parametrize("export", EXPORTS)
def test_each_export_gives_the_five_stages(tmp_path, export):
    assert read_expert_stages(write(tmp_path, "a", EXPORTS[export]), START).aasm.tolist() == NIGHT


@pytest.mark.parametrize(
    ("title", "codes"),
    [
        ("", "0,1,2,3,4"),
        ("", "0,1,2,3,5"),
        ("", "0,2,3,5,1"),
        ("", "5,3,2,1,4"),
        ("# 0: Wake, 1: N1, 2: N2, 3: N3, 4: REM\n", "0,1,2,3,4"),
        ("# 7=W 1=REM 2=N3 3=N2 4=N1\n", "7,4,3,2,1"),
    ],
)
def test_the_suggested_codes_are_right_when_pasted(tmp_path, title, codes):
    path = write(tmp_path, "a.txt", title + each("{name}", codes))
    with pytest.raises(InputError) as error:
        read_expert_stages(path, START)
    [pasted] = shlex.split(str(error.value).partition("--stage-codes")[2])
    assert read_expert_stages(path, START, ReadOptions(stage_codes=pasted)).aasm.tolist() == NIGHT
