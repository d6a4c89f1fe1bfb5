"""Damaged files give an InputError or a sound recording, and never anything else."""

import random
import re
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from recording_files import edf_bytes, opened, write, xdf_bytes, xdf_stream

from somnocast.dsp.chunks import Channel, Gap, Samples
from somnocast.dsp.errors import InputError
from somnocast.stream.files.registry import is_recording
from somnocast.stream.hypnograms.registry import read_hypnogram

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RAMP = np.arange(400).reshape(4, 100)
STAGES = ["W", "N1", "N2", "N2", "N3", "R"]


def lines(header, row, count=12):
    return (header + "".join(row(i) + "\n" for i in range(count))).encode()


RECORDINGS = {
    "a.edf": edf_bytes([("ECG", RAMP), ("C3", RAMP)], onsets=[0, 1, 5, 6]),
    "a.hea": b"a 2 100/1(0) 200 1:05:30 20/7/89\na.dat 212 200(3)/mV 12 0 0 0 0 II\n"
    b"a.dat 212x1:0+0 -5 12 0 0 0 0 EEG\n",
    "segments.hea": b"m/3 1 100 300\ns 100\n~ 100\ns 100\n",
    "b.qrs": b"\x00\x58\x17\xfc## time resolution: 100\x00" + b"\x64\x04" * 6 + b"\0\0",
    "a.xdf": xdf_bytes(
        xdf_stream(
            1,
            "a",
            "ECG",
            100,
            np.arange(30) / 100,
            np.arange(30),
            burst=10,
            offsets=[(0, 1), (5, 1)],
        ),
        xdf_stream(2, "b", "EEG", 100, np.arange(9) / 100, np.arange(18)),
    ),
    "rr.xdf": xdf_bytes(xdf_stream(1, "RR", "RR", 0, np.arange(9), [990] * 9, burst=3)),
    "bare.txt": lines("", lambda i: f"{800 + i % 5}"),
    "pairs.txt": lines("", lambda i: f"{i * 0.8:.1f}\t0.8"),
    "logger.csv": lines("timestamp, rr\n", lambda i: f"{1688126387907 + 811 * i},800"),
    "mmash.csv": lines(",ibi_s,day,time\n", lambda i: f"{i},0.9,1,23:59:{40 + i}"),
    "vu.txt": lines("Id: 7\nR-peak time\tibi\n", lambda i: f"30-06-23/14:08:{10 + i}.580\t1000"),
    "hr.csv": lines("Date;Time;HR\n", lambda i: f"3 Mar 2024;11:59:{10 + i} PM;6{i % 9},5"),
    "beats.csv": lines("R-peak time\n", lambda i: f"{i * 0.9:.1f}"),
    "bands.csv": lines("t_s,delta,theta,alpha,sigma,beta\n", lambda i: f"{30 * i},1,2,3,4,5", 4),
    "ecg.csv": lines(
        "'Time','ECG'\n's','mV'\n", lambda i: f"'[23:07:00.{4 * i:03} 19/01/1989]',0.{i}"
    ),
    "eeg.csv": lines("# fs = 100\nsample,t_ms,C3\n", lambda i: f"{i},{10 * i},-{i}"),
    "a.hrm": lines(
        "[Params]\nDate=20080208\nStartTime=08:50:31.0\nInterval=5\n[HRData]\n", lambda i: "70", 4
    ),
    "IBI.csv": lines("1495437325.000000, IBI\n", lambda i: f"{i + 1}.5,1.0", 5),
    "HR.csv": lines("2024-03-14 23:59:30\n1.000000\n", lambda i: "61.5", 4),
}
HYPNOGRAMS = {
    "h.edf": edf_bytes([], notes=[(30 * i, 30, f"Sleep stage {s}") for i, s in enumerate(STAGES)]),
    "list.txt": lines("", lambda i: STAGES[i % 6]),
    "spans.csv": lines("onset,duration,stage\n", lambda i: f"{60 * i},60,{STAGES[i]}", 6),
    "bare.csv": lines("", lambda i: f"{30 * i};{30 * i + 30};{STAGES[i]}", 6),
    "clock.txt": lines(
        "Epoch\tEvent\tStart\tStop\n",
        lambda i: f"{i + 1}\t{STAGES[i]}\t23:5{i}:00\t23:5{i + 1}:00",
        6,
    ),
    "dated.csv": lines("Time,Event\n", lambda i: f"14/03/2024 23:5{i}:00,{STAGES[i]}", 6),
    "p.xml": b"<a><EpochLength>30</EpochLength>"
    + lines("", lambda i: f"<SleepStage>{i}</SleepStage>", 4)
    + b"</a>",
    "n.xml": b"<a><ScoredEvent><EventType>Stages|Stages</EventType>"
    b"<EventConcept>Wake|0</EventConcept>"
    b"<Start>0.0</Start><Duration>90.0</Duration></ScoredEvent></a>",
}
ODDITIES = [
    *(
        b"",
        b"0",
        b"-1",
        b"1e308",
        b"1e-300",
        b"9" * 8,
        b"9" * 30,
        b"nan",
        b"inf",
        b"0.0001",
        b"1e29",
    ),
    *(
        b",",
        b";",
        b"\t",
        b" ",
        b"\n",
        b'"',
        b".",
        b":",
        b"#",
        b"\0",
        b"\xff" * 4,
        "²".encode(),
        "٣".encode(),
    ),
]


def damaged(content, seed):
    rng = random.Random(seed)
    for _ in range(rng.choice((1, 1, 2, 4))):
        words = [match.span() for match in re.finditer(rb"[0-9.]+|[A-Za-z]+|\n.*", content)] or [
            (0, 0)
        ]
        start, end = rng.choice(words)
        at, oddity = rng.randrange(len(content) + 1), rng.choice(ODDITIES)
        content = rng.choice((
            content[:start] + oddity + content[end:],
            content[:start] + oddity + content[start + len(oddity) :],
            content[:at] + bytes([rng.randrange(256)]) + content[at + 1 :],
            content[:at] + oddity + content[at:],
            content[:end] + content[start:],
            content.replace(content[start:end] or b"?", oddity),
            content[:at],
        ))  # fmt: skip
    return content


def read_recording(folder, name, content):
    write(folder, "a.dat", bytes(range(200)) * 3)
    write(folder, "s.hea", "s 1 100 100\na.dat 16 200 12 0 0 0 0 ECG\n")
    path = write(folder, name, content)
    is_recording(path)
    recording = opened(path)
    for chunk in recording.chunks():
        if not isinstance(chunk, Channel | Gap):
            t_s = np.atleast_1d(chunk.t_s)
            assert 0 <= t_s[0] <= t_s[-1] <= recording.duration_s
            assert (np.diff(t_s) >= 0).all()
            assert not (isinstance(chunk, Samples) and np.isinf(chunk.values).any())


def read_stages(folder, name, content):
    stages = read_hypnogram(write(folder, name, content), datetime(2024, 3, 14, 23))
    assert set(stages.tolist()) <= {-1, 0, 1, 2, 3}


CASES = [(read_recording, *item) for item in RECORDINGS.items()]
CASES += [(read_stages, *item) for item in HYPNOGRAMS.items()]


@pytest.mark.parametrize(("read", "name", "content"), CASES, ids=[case[1] for case in CASES])
@pytest.mark.slow
def test_damage_is_refused_or_read_soundly(tmp_path, read, name, content):
    read(tmp_path, name, content)
    for seed in range(60):
        with suppress(InputError):
            read(tmp_path, name, damaged(content, seed))
