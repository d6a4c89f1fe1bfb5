from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from recording_files import opened, refusal, samples, series, write

from somnocast.stream.files import encoding as text

RR_MS = np.random.default_rng(0).integers(800, 1200, 60)
ENDS_S = np.cumsum(RR_MS) / 1000 + np.where(np.arange(60) < 30, 0, 20)
START = datetime(2024, 3, 14, 23, 59, 30)


def table(header, row, times_s=ENDS_S, values=RR_MS):
    """`row` may use t (seconds), at (the clock), unix, i, v (the value) and s (v / 1000)."""
    rows = [
        row.format(
            t=t,
            at=START + timedelta(seconds=t % 1e6),
            unix=1710460770 + t,
            i=i + 1,
            v=v,
            s=v / 1000,
        )
        for i, (t, v) in enumerate(zip(np.asarray(times_s).tolist(), values.tolist(), strict=True))
    ]
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


def german(content):
    return content.replace(",", ";").replace(".", ",")


STAMPED = {
    "plain": table("t_s,rr_ms", "{t:.3f},{v}"),
    "polar sensor logger": table(
        "Phone timestamp;RR-interval [ms]", "{at:%Y-%m-%dT%H:%M:%S.%f};{v}"
    ),
    "hrv logger": table("date, rr, since start", "{at:%Y-%m-%d %H:%M:%S.%f} +0000, {v}, {i}"),
    "unix": table("timestamp,rr", "{unix:.3f},{v}"),
    "empatica": table("1710460770.000000, IBI", "{t:.6f},{s:.6f}"),
    "empatica with a date": table("2024-03-14 23:59:30, IBI", "{t:.6f},{s:.6f}"),
    "no header": table("", "{t:.3f}\t{v}"),
    "no header, spaces": table("", "  {t:.3f}   {s}"),
    "unknown heading": table("recorded,RR", "{t:.3f},{v}"),
    "unknown clock heading": table("IBI (s),Aufnahme", "{s},{at:%H:%M:%S.%f}"),
    "date and time": table("Date,Time,RR", "{at:%m/%d/%Y},{at:%I:%M:%S.%f %p},{v}"),
    "month's name": table("Time;RR", "{at:%d-%b-%Y %H:%M:%S.%f};{v}"),
    "numpy": table("# t_s rr_ms", "{t:.6e} {v:.6e}"),
    "units row": table("Time,RR\nseconds,ms", "{t:.3f},{v}"),
    "unnamed last column": table("t_s,rr_ms,", "{t:.3f},{v},{i}"),
}
BARE = {
    "elite hrv": table("", "{v}"),
    "seconds": table("", "{s}"),
    "decimal commas": german(table("", "{s:.3f}")),
    "decimal commas below a heading": german(table("RR [s]", "{s}")),
    "thousands": table("", "{v:,}").replace(",", "."),
    "numbered": table("", "{i},{v}"),
    "trailing commas": table("rr_s,", "{s},"),
    "kubios": table("# SIGNAL/SERIES EXPORT - KUBIOS\n# File:\t\tx", "{v:.3f}"),
    "title": table("Night of Jane Roe, 14 March\n\nRR intervals", "{v}"),
    "polar": table("[Params]\nInterval=238\n[IntTimes]\n0\t0\n[HRData]", "{v}"),
    "pandas": table(",0", "{i},{v}"),
    "polar flow": table("duration,offline", "{v},false"),
    "beat times": table("R-peak time (s)\n0", "{t:.3f}", np.cumsum(RR_MS) / 1000),
}
SAVED = {
    "as it is": lambda content: content,
    "byte-order mark": lambda content: content.encode("utf-8-sig"),
    "utf-16 and crlf": lambda content: content.replace("\n", "\r\n").encode("utf-16"),
    "title in cp1252": lambda content: f"Nächtliche Messung\n\n{content}".encode("cp1252"),
    "capitals": str.upper,
    "blank rows": lambda content: content.replace("\n", "\n \n"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", [*STAMPED, "german"])
def test_stamped_intervals_keep_their_dropout(tmp_path, layout, saved):
    content = STAMPED.get(layout) or german(STAMPED["plain"])
    t_s, rr_ms = series(opened(write(tmp_path, "a.csv", SAVED[saved](content))))
    np.testing.assert_allclose(rr_ms, np.insert(RR_MS.astype(float), [0, 30], np.nan))
    np.testing.assert_allclose(t_s[~np.isnan(rr_ms)], ENDS_S, atol=1e-3)


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", BARE)
def test_bare_intervals_are_summed(tmp_path, layout, saved):
    t_s, rr_ms = series(opened(write(tmp_path, "a.txt", SAVED[saved](BARE[layout]))))
    np.testing.assert_allclose(rr_ms[1:], RR_MS)
    np.testing.assert_allclose(t_s, np.r_[0, np.cumsum(RR_MS)] / 1000)


HR = np.arange(60) % 9 + 55


@pytest.mark.parametrize(
    ("content", "start"),
    [
        (table("t_s,hr_bpm", "{t},{v}", range(60), HR), None),
        (table("1710460770.000000\n1.000000", "{v:.2f}", range(60), HR), START.replace(tzinfo=UTC)),
        (table("Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];",
               "{at:%Y-%m-%dT%H:%M:%S}.000;{v}", range(60), HR), START),
        (table("[Params]\nDate=20240314\nStartTime=23:59:30.0\nInterval=1\n[HRData]",
               "{v}\t0\t12", range(60), HR), START),
        (table("Zeit;Herzfrequenz", "{at:%d.%m.%Y %H:%M:%S};{v}",
               np.arange(60)[::-1], HR[::-1]), START),
        (table("Time,Heart Rate (count/min)", "00:00:{t:02},{v}", range(60), HR), None),
    ],
    ids=["plain", "empatica", "polar sensor logger", "hrm", "newest first", "elapsed"],
)  # fmt: skip
def test_heart_rates_come_with_their_times(tmp_path, content, start):
    recording = opened(write(tmp_path, "a.csv", content))
    np.testing.assert_array_equal(series(recording), [np.arange(60), HR])
    assert recording.start == start


@pytest.mark.parametrize(
    "spelling",
    ["%Y%m%d%H%M%S", "%Y%m%dT%H%M%S", "%a %b %d %H:%M:%S %Y", "%B %d, %Y %I:%M:%S %p",
     "%Y/%m/%d %H.%M.%S", "%d/%m/%y %H:%M:%S", "%H:%M:%S %d.%m.%Y"],
)  # fmt: skip
def test_dates_may_be_spelled_in_many_ways(tmp_path, spelling):
    content = table("time;hr", f"{{at:{spelling}}};{{v}}", range(60), HR)
    recording = opened(write(tmp_path, "a.csv", content))
    np.testing.assert_array_equal(series(recording)[0], np.arange(60))
    assert recording.start == START


def test_a_spreadsheet_may_write_midnight_as_the_date_alone(tmp_path):
    path = write(tmp_path, "a.csv", "time,hr\n2024-03-14 23:59:55,60\n2024-03-15,61\n")
    assert opened(path).duration_s == 5


def test_a_date_that_reads_two_ways_is_left_out_until_its_order_is_given(tmp_path):
    path = write(tmp_path, "a.csv", "time,hr\n01/02/2024 23:00:00,60\n01/02/2024 23:00:05,61\n")
    assert opened(path).start == datetime(1985, 1, 1, 23)
    assert "--date-order" in opened(path).remarks[-1]
    assert opened(path, date_order="mdy").start == datetime(2024, 1, 2, 23)


def test_the_next_day_settles_the_order_of_a_date(tmp_path):
    path = write(tmp_path, "a.csv", "time,hr\n01/02/2024 23:59:58,60\n01/03/2024 00:00:03,61\n")
    assert (opened(path).start.month, opened(path).duration_s) == (1, 5)


def test_the_end_of_summer_time_loses_no_hour(tmp_path):
    path = write(tmp_path, "a.csv", "time,hr\n02:59:50,60\n02:59:55,61\n02:00:00,62\n")
    np.testing.assert_array_equal(series(opened(path)), [[0, 5, 10], [60, 61, 62]])


def test_a_missing_interval_is_a_gap(tmp_path):
    _, rr_ms = series(opened(write(tmp_path, "a.csv", "rr_ms\n800\n#N/A\n900\n")))
    np.testing.assert_array_equal(rr_ms, [np.nan, 800, np.nan, 900])


def test_columns_settle_what_a_file_does_not_say(tmp_path):
    path = write(tmp_path, "a.csv", "5,x,61\n10,x,62\n")
    assert "--columns" in refusal(path)
    recording = opened(path, columns=("t_s", "skip", "hr_bpm"))
    np.testing.assert_array_equal(series(recording), [[5, 10], [61, 62]])


RAW_ECG = np.tile(np.r_[np.full(90, 990), 990 + 300 * np.hanning(10)], 10).astype(int)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("rr_ms\n800\n8o0\n", "line 3, column 1: '8o0' is not a number"),
        ("rr_ms\nabout 800\n800\n810\n", "line 2, column 1: the text is not a number"),
        ("rr_ms\n800\nJane Roe\n", "line 3, column 1: the text is not"),
        ("t_s;rr_ms\n1;800\n2;812 790\n", "'812 790' is not a number"),
        ("rr_ms\n0.8\n0.9\n", "no heartbeat in ms"),
        ("t_s,rr_s\n1,0,8\n2,0,9\n", "with decimal commas, separate by semicolons"),
        ("t_s,hr_bpm\n1,800\n2,900\n", "not in beats a minute"),
        ("hr\n60\n61\n", "--sample-rate"),
        ("60\n61\n60\n", "--columns"),
        ("time,hr\n0,60\n1000,61\n2000,62\n", "t_s, t_ms or t_min"),
        ("time,hr\n01:00,60\n01:05,61\n", "hh:mm or mm:ss"),
        ("time,hr\n2024-02-30 01:00:00,60\n", "not a valid date"),
        ("t_s,hr_bpm\n1,60\n2,60\n99999999,60\n", "the limit is 31"),
        ("timestamp,rr\n1710460770,800\n1810460770,800\n", "the limit is 31"),
        ("t_s,rr_ms\n100,800\n101,800\n5,800\n102,800\n", "line 4: the time goes back by 96 s"),
        (
            table("timestamp,rr", "1.71046E+12,{v}", range(200), np.full(200, 900)),
            "their stamps span 0 s",
        ),
        ("t_s,delta,theta\n0,1,1\n", "but not alpha or sigma or beta"),
        ("t_s,delta,theta,alpha,sigma,beta\n0,1,1,1,1,1\n4,1,1,1,1,1\n", "epochs of 30 s"),
        ("t_s,delta,theta,alpha,sigma,beta\n0,-3,1,1,1,1\n", "not decibels"),
        ("1710460770.000000\n64.000000\n-0.1\n", "Give IBI.csv or HR.csv"),
        ("Jane,Roe\n1,2\n3,4\n", "no heading is a known one"),
        ("ecg\n0.1\n0.2\n", "--sample-rate"),
        ("\n".join(map(str, RAW_ECG)), "--columns ecg_mV"),
        ("t_s,hr_bpm\n", "no rows"),
        ("1" * 200_000, "a line of over"),
        (" \n", "is empty"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_wrong_or_ambiguous_is_named_but_the_patient_is_not(tmp_path, content, cause):
    message = refusal(write(tmp_path, "a.csv", content))
    assert cause in message
    assert "Roe" not in message


INDEX = np.delete(np.arange(3000), slice(1000, 1300))
UV = np.random.default_rng(1).integers(-1500, 1500, len(INDEX))


@pytest.mark.parametrize(
    ("content", "rate_hz"),
    [
        (table("t_s,ecg_mV", "{t:.3f},{s}", INDEX / 256, UV), 256),
        (german(table("Time,ECG (mV)", "{t:.4f},{s}", INDEX / 250, UV)), 250),
        (table("time,ecg [uV],hr,rr", "{t:.3f},{v},,", INDEX * 5, UV), 200),
        (table("'Elapsed time','II'\n'hh:mm:ss.mmm','mV'", "'0:{t:06.3f}',{s}",
               INDEX / 360, UV), 360),
        (table("# Sampling rate: 500 Hz\nSample #,ECG\n,uV", "{t},{v}", INDEX, UV), 500),
        (table("Phone timestamp;sensor timestamp [ns];ecg [uV]",
               "2024-03-14T23:59:30.000;5996160{t:011.0f};{v}", INDEX * 1e9 / 130, UV), 130),
    ],
    ids=["rounded", "german", "milliseconds", "rdsamp", "numbered", "polar sensor logger"],
)  # fmt: skip
def test_sampled_text_gives_its_rate_and_keeps_its_dropout(tmp_path, monkeypatch, content, rate_hz):
    monkeypatch.setattr(text, "BLOCK_CHARS", 20_000)
    recording = opened(write(tmp_path, "a.txt", content))
    t_s, values = samples(recording, "ecg")
    assert recording.channels[0].rate_hz == rate_hz
    np.testing.assert_allclose(t_s, INDEX / rate_hz)
    np.testing.assert_allclose(values, UV / 1000, 1e-6)


def test_a_drifting_sensor_keeps_its_true_rate(tmp_path):
    true_s = np.arange(len(UV)) / 130.3
    recording = opened(write(tmp_path, "a.csv", table("t_s,ecg", "{t:.6f},{v}", true_s, UV)))
    assert recording.channels[0].rate_hz == 130
    np.testing.assert_allclose(samples(recording, "ecg")[0], true_s, atol=1e-5)


def test_stamps_of_arrival_do_not_bend_the_samples_times(tmp_path):
    arrivals_s = (np.arange(len(UV)) // 10 + 1) * 0.04
    header = "%Sample Rate = 250 Hz\nEXG Channel 0, Timestamp"
    path = write(tmp_path, "a.txt", table(header, "{v}, {unix:.3f}", arrivals_s, UV))
    t_s, values = samples(opened(path, eeg="0"), "eeg")
    np.testing.assert_allclose([t_s, values], [np.arange(len(UV)) / 250, UV], atol=1e-6)


def test_unknown_words_above_the_rows_are_labels_only_if_the_user_names_one(tmp_path):
    path = write(tmp_path, "a.csv", "Jane,Roe\n1,2.5\n3,4.5\n")
    assert "Roe" not in refusal(path, ecg="II")
    assert samples(opened(path, ecg="roe", sample_rate_hz=100), "ecg")[1].tolist() == [2.5, 4.5]


def test_bare_samples_need_their_kind_and_rate(tmp_path):
    path = write(tmp_path, "a.txt", "\n".join(map(str, RAW_ECG)))
    np.testing.assert_array_equal(
        samples(opened(path, ecg="0", sample_rate_hz=100), "ecg")[1], RAW_ECG
    )


@pytest.mark.parametrize("kept", [3, 12, 17, 26])
@pytest.mark.parametrize("end", ["", "\n"])
def test_a_last_line_that_is_cut_off_costs_only_itself(tmp_path, kept, end):
    *lines, last = STAMPED["polar sensor logger"].splitlines()
    recording = opened(write(tmp_path, "a.txt", "\n".join([*lines, last[:kept]]) + end))
    rr_ms = series(recording)[1]
    np.testing.assert_allclose(rr_ms[~np.isnan(rr_ms)], RR_MS[:-1])
    assert "Line 61, the last, is cut off" in recording.remarks[-1]


PEAKS = np.r_[0, np.cumsum(RR_MS // 2)]


@pytest.mark.parametrize(
    ("header", "values"), [("ECG_R_Peaks", PEAKS), ("rr (samples)", RR_MS // 2), ("", PEAKS)]
)
def test_beats_counted_in_samples_ask_for_their_rate(tmp_path, header, values):
    path = write(tmp_path, "a.csv", table(header, "{v}", values, values))
    assert "--sample-rate" in (refusal(path) if header else opened(path).remarks[0])
    np.testing.assert_allclose(series(opened(path, sample_rate_hz=500))[1][1:], RR_MS // 2 * 2)


@pytest.mark.parametrize(
    "content",
    [
        table("t_s,HR min,HR max,HR avg", "{t},40,120,{v}", range(60), HR),
        table("t_s,beats per minute", "{t},{v}", range(60), HR),
        table("time,HR,SpO2,RR", "{t},{v},97,14", range(60), HR),
        table("Name,Date,Start time,Duration,Average heart rate (bpm)\n"
              "Jo,14-03-2024,23:55:00,00:01:00,59\nSample rate,Time,HR (bpm),Speed (km/h),",
              ",00:00:{t:02},{v},0.0,", range(60), HR),
    ],
    ids=["extremes", "spelled out", "breathing rate", "polar flow"],
)  # fmt: skip
def test_the_heart_rate_is_told_from_the_columns_around_it(tmp_path, content):
    np.testing.assert_array_equal(
        series(opened(write(tmp_path, "a.csv", content))), [range(60), HR]
    )


def test_of_two_peoples_intervals_the_first_is_taken_and_named(tmp_path):
    recording = opened(write(tmp_path, "a.csv", table("rr1,rr2", "{v},700")))
    np.testing.assert_allclose(series(recording)[1][1:], RR_MS)
    assert "rr1, the first of 2" in recording.remarks[-1]


@pytest.mark.parametrize("ticks_per_s", [1000, 1024])
def test_a_straps_packets_are_read_in_their_own_unit(tmp_path, ticks_per_s):
    rr_ms = np.random.default_rng(1).integers(700, 900, 900)
    packets = np.ceil(np.cumsum(rr_ms) / 1000)
    lines = ["t_s,hr,rr1,rr2"]
    for t_s in np.unique(packets):
        ticks = (rr_ms[packets == t_s] * ticks_per_s / 1000).round()
        lines.append(",".join(f"{value:.0f}" for value in (t_s, 75, *ticks)))
    read_ms = series(opened(write(tmp_path, "a.csv", "\n".join(lines))))[1]
    np.testing.assert_allclose(read_ms[~np.isnan(read_ms)], rr_ms, atol=0.5)


@pytest.mark.parametrize("block_chars", [40, 1 << 18])
@pytest.mark.parametrize("note", ['"lights off\nat last"', '"a\n\n""b"", 7\n8"', '5" away'])
def test_a_note_may_run_over_several_lines(tmp_path, monkeypatch, note, block_chars):
    monkeypatch.setattr(text, "BLOCK_CHARS", block_chars)
    content = table("rr_ms,note", "{v},ok").replace("ok", note, 2)
    np.testing.assert_allclose(series(opened(write(tmp_path, "a.csv", content)))[1][1:], RR_MS)


@pytest.mark.slow
def test_too_many_intervals_are_refused_before_they_are_parsed(tmp_path):
    path = write(tmp_path, "a.txt", "2400\n" * 2_000_000 + "never reached\n")
    assert "about 56 days, and the limit is 31" in refusal(path)


def test_heart_rates_may_have_a_spreadsheets_dates_as_numbers(tmp_path):
    content = table("time,hr", "{t:.10f},{v}", 45365.5 + np.arange(60) * 5 / 86400, HR)
    recording = opened(write(tmp_path, "a.csv", content))
    np.testing.assert_allclose(series(recording)[0], np.arange(60) * 5)
    assert recording.start == datetime(2024, 3, 14, 12)
