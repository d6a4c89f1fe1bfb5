"""Synthetic signals in the layouts that devices export."""

import json
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from recording_files import labels, opened, refusal, samples, series, write

from somnocast.stream.hypnograms.registry import read_hypnogram

START = datetime(2024, 3, 14, 23)
CET = timezone(timedelta(hours=1))
UNIX_S = START.replace(tzinfo=CET).timestamp()
UV = np.round(np.random.default_rng(0).normal(0, 30, 1800), 3)
UV[:3] = 120, 1.234, -5.963  # as thousands, the second and third would be plausible too


def at(t_s, spelling="%Y-%m-%d %H:%M:%S.%f"):
    return f"{START + timedelta(seconds=t_s):{spelling}}"[:-3]


def arrival_s(i, rate_hz, packet):
    """When sample `i` reaches the computer: with the last of its packet."""
    return (i // packet + 1) * packet / rate_hz + i % packet * 1e-4


SAVED = {
    "as it is": lambda text: text,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "blank rows": lambda text: text.replace("\n", "\n\n"),
}
APPLE = {
    "english": 'Name,Jane Roe\nDate of Birth,"Jan 1, 2000"\nRecorded Date,{}\nSymptoms,\n'
    'Device,"Watch6,1"\nSample Rate,512.844 hertz\n\n\nLead,Lead I\nUnit,µV\n\n',
    "german": "Name\nGeburtstag,1990-01-01\nAufzeichnungsdatum,{}\nSoftwareversion,1.13\n"
    'Gerät,"Watch4,2"\nMessrate,512,844\xa0Hertz\n\nAbleitung,Ableitung I\nEinheit,µV\n\n',
    "japanese": '名前,山田\n記録日,{}\nデバイス,"Watch4,2"\nサンプルレート,512.844ヘルツ\n'
    "リード,リードI\n単位,µV\n\n",
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("language", APPLE)
def test_an_apple_watch_ecg_is_read_in_any_language(tmp_path, language, saved):
    rows = "\n".join(f"{value:g}" for value in UV[:200])
    rows = rows.replace(".", ",") if language == "german" else rows
    content = APPLE[language].format("2024-03-14 23:00:00 +0100") + rows
    recording = opened(write(tmp_path, "ecg.csv", SAVED[saved](content)))
    [channel] = recording.channels
    assert (channel.kind, channel.rate_hz, channel.unit) == ("ecg", 512.844, "mV")
    assert recording.start.isoformat() == "2024-03-14T23:00:00+01:00"
    np.testing.assert_allclose(samples(recording, "ecg")[1], UV[:200] / 1000, 1e-5)


def opensignals(*devices):
    """Each device is its sensors and further fields. Its last sensor carries the signal."""
    header, rows = {}, [""] * 200
    for number, (sensors, fields) in enumerate(devices):
        ports = [f"A{port + 1}" for port in range(len(sensors))]
        header[f"00:07:80:00:00:0{number}"] = {
            "sensor": sensors, "column": ["nSeq", "DI", "O1", *ports], "time": "23:0:0.0",
            "date": "2024-3-14", "sampling rate": 100, "special": [{}], **fields,
        }  # fmt: skip
    for sensors, _ in sorted(devices, key=lambda device: device[1].get("position", 0)):
        others = "7\t" * (len(sensors) - 1)
        rows = [f"{row}{i % 16}\t0\t1\t{others}{UV[i]}\t" for i, row in enumerate(rows)]
    title = f"# OpenSignals Text File Format. Version 1\n# {json.dumps(header)}\n# EndOfHeader\n"
    return title + "\n".join(rows)


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize(
    ("devices", "kind", "unit"),
    [
        ([(["EDA", "ECGBIT"], {})], "ecg", None),
        ([(["EEGBITREV"], {"convertedValues": 1})], "eeg", "uV"),
        ([(["ECG"], {"position": 1}), (["EMG", "EMG", "XYZ"], {"position": 0})], "ecg", None),
    ],
)
def test_opensignals_names_its_columns_in_its_header(tmp_path, devices, kind, unit, saved):
    recording = opened(write(tmp_path, "a.txt", SAVED[saved](opensignals(*devices))))
    assert [(c.kind, c.rate_hz, c.unit) for c in recording.channels] == [(kind, 100, unit)]
    assert recording.start == START
    np.testing.assert_allclose(samples(recording, kind)[1], UV[:200], 1e-5)


def test_a_raw_opensignals_port_is_taken_only_by_name(tmp_path):
    path = write(tmp_path, "a.txt", opensignals((["RAW", "RAW"], {})))
    assert "A1, A2" in refusal(path)
    np.testing.assert_allclose(samples(opened(path, ecg="A2"), "ecg")[1], UV[:200], 1e-5)


OPENBCI_TITLE = "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 250.0 Hz\n"
EXG = ", ".join(f"EXG Channel {number}" for number in range(4))
OPENBCI = {
    "no times": ("%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n", "", None),
    "time of day": (OPENBCI_TITLE, ", {time}", datetime(1985, 1, 1, 23)),
    "version 4": (OPENBCI_TITLE, ", {time}, {unix_ms}", START.replace(tzinfo=CET)),
    "row of zeros": (OPENBCI_TITLE + "0.0," * 9 + "0.0\n", ", {unix_ms}, {time}",
                     START.replace(tzinfo=CET)),
    "version 5": (
        f"{OPENBCI_TITLE}Sample Index, {EXG}, Accel Channel 0, Other, Other, Timestamp, "
        "Timestamp (Formatted)\n", ", {unix_e9:.12f}E9, {date}", START.replace(tzinfo=CET)),
    "version 6": (
        f"{OPENBCI_TITLE}Sample Index, {EXG}, Not Used, Digital Channel 1 (D12), Not Used, "
        "Timestamp, Marker Channel\n", ", {unix_ms}, 0", START.replace(tzinfo=CET)),
}  # fmt: skip


def openbci(version, packet):
    title, times, _ = OPENBCI[version]
    rows = []
    for i, value in enumerate(UV):
        t_s = arrival_s(i, 250, packet)
        ends = times.format(
            time=at(t_s, "%H:%M:%S.%f"),
            date=at(t_s),
            unix_ms=round((UNIX_S + t_s) * 1000),
            unix_e9=(UNIX_S + t_s) / 1e9,
        )
        rows.append(f"{i % 256}, {value}, {-value}, 1.5, 2.5, 0.0, 0.0, 0.0{ends}")
    return title + "\n".join(rows)


@pytest.mark.parametrize("packet", [2, 120])
@pytest.mark.parametrize("version", OPENBCI)
def test_each_openbci_version_gives_its_eeg_without_gaps(tmp_path, version, packet):
    recording = opened(write(tmp_path, "a.txt", openbci(version, packet)))
    assert [(c.kind, c.rate_hz, c.unit) for c in recording.channels] == [("eeg", 250, "uV")]
    assert "--ecg must name it" in recording.remarks[0]
    t_s, values = samples(recording, "eeg")
    np.testing.assert_allclose(values, UV, 1e-5)
    np.testing.assert_allclose(np.diff(t_s), 0.004, atol=1e-4)
    start = OPENBCI[version][2]
    assert recording.start == start or abs(recording.start - start).total_seconds() < 0.5
    if version not in ("no times", "time of day", "version 6"):
        assert recording.start.utcoffset() == timedelta(hours=1)


@pytest.mark.parametrize("version", ["version 4", "version 6"])
def test_an_openbci_channel_named_as_the_ecg_leaves_no_eeg(tmp_path, version):
    recording = opened(write(tmp_path, "a.txt", openbci(version, 2)), ecg="1")
    assert labels(recording) == {"ecg": "EXG Channel 1"}
    np.testing.assert_allclose(samples(recording, "ecg")[1], -UV / 1000, 1e-5)


def mind_monitor(times_s):
    rows = [f"{at(-3)},,,,,,/muse/event/connected MuseS-0000"]
    for i, t_s in enumerate(times_s):
        rows.append(f"{at(t_s)},0.5,0.7,800.0,{800 + UV[i]:.3f},1")
        rows += [f"{at(t_s)},,,,,,/muse/elements/blink"] * (i % 100 == 50)
    return "TimeStamp,Delta_TP9,Alpha_AF7,RAW_TP9,RAW_AF7,HeadBandOn,Elements\n" + "\n".join(rows)


@pytest.mark.parametrize("packet", [1, 12])
def test_mind_monitors_events_take_up_no_samples(tmp_path, packet):
    content = mind_monitor(arrival_s(np.arange(len(UV)), 256, packet).tolist())
    recording = opened(write(tmp_path, "a.csv", content))
    assert [(c.label, c.rate_hz, c.unit) for c in recording.channels] == [("RAW_AF7", 256, "uV")]
    np.testing.assert_allclose(samples(recording, "eeg")[1], 800 + UV, 1e-5)
    assert abs(recording.start - START).total_seconds() < 0.1


def test_mind_monitor_at_one_row_a_second_is_told_its_setting(tmp_path):
    assert "Recording Interval" in refusal(write(tmp_path, "a.csv", mind_monitor(range(99))))


def test_muse_lsl_is_in_microvolts(tmp_path):
    rows = [f"{UNIX_S + i / 256:.3f},1.0,{value},2.0,3.0,0.0" for i, value in enumerate(UV)]
    content = "timestamps,TP9,AF7,AF8,TP10,Right AUX\n" + "\n".join(rows)
    recording = opened(write(tmp_path, "a.csv", content))
    assert [(c.label, c.rate_hz, c.unit) for c in recording.channels] == [("AF7", 256, "uV")]
    assert recording.start == datetime(2024, 3, 14, 22, tzinfo=UTC)


@pytest.mark.parametrize("day", ["14-03-2024", "04-03-2024", "3/14/2024", "2024-03-14"])
def test_polar_flow_starts_when_its_summary_says(tmp_path, day):
    content = (
        f"Name,Sport,Date,Start time,Duration,Average heart rate (bpm),\n"
        f"Jane Roe,OTHER_INDOOR,{day},23:00:00,0:02:00,60,\nSample rate,Time,HR (bpm),Cadence,\n"
    ) + "".join(f"{'1' * (i == 2)},00:{i // 60:02}:{i % 60:02},60,,\n" for i in range(2, 120))
    recording = opened(write(tmp_path, "a.csv", content))
    assert recording.start == START.replace(day=4 if day.startswith("04") else 14)
    np.testing.assert_array_equal(series(recording)[0], np.arange(2, 120))
    scoring = write(tmp_path, "a.txt", f"{recording.start:%d.%m.%Y} 23:00:30,000; Wake\n")
    assert read_hypnogram(scoring, recording.start).tolist() == [-1, 0]


@pytest.mark.parametrize("sensor_clock", [True, False])
def test_a_phones_jitter_makes_no_dropouts_in_an_ecg(tmp_path, sensor_clock):
    delays_s = np.random.default_rng(1).uniform(0, 0.03, len(UV) // 73 + 1)
    rows = [
        at(i / 130 + delays_s[i // 73], "%Y-%m-%dT%H:%M:%S.%f")
        + f";{599616050941733632 + round(i / 130 * 1e9)}" * sensor_clock
        + f";{value}"
        for i, value in enumerate(UV)
    ]
    header = "Phone timestamp" + ";sensor timestamp [ns]" * sensor_clock + ";ecg [uV]\n"
    recording = opened(write(tmp_path, "a.txt", header + "\n".join(rows)))
    t_s, values = samples(recording, "ecg")
    np.testing.assert_allclose(values, UV / 1000, 1e-5)
    np.testing.assert_allclose(np.diff(t_s), 1 / 130, atol=1e-4)
    assert abs(recording.start - START).total_seconds() < 0.04
