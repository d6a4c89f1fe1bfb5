import csv
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from mosquitto import wait_until
from scipy.signal import lfilter

from somnocast.app.batch import workers
from somnocast.app.cli import COMMANDS, main
from somnocast.dsp.columns import EPOCH_COLUMNS

FILES = ["beats.csv", "epochs.csv", "events.csv", "hypnogram.edf", "summary.json"]


def write_intervals(path, count=700, mean_ms=1000):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.random.default_rng(count).normal(mean_ms, 20, count), "%d")
    return str(path)


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def results(out):
    return {str(f.relative_to(out)): f.read_bytes() for f in sorted(out.rglob("[!.]*.*"))}


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_writes_the_result_files(tmp_path):
    assert main(["analyze", write_intervals(tmp_path / "night.txt"), "--out", "out"]) == 0
    folder = tmp_path / "out" / "night"
    assert sorted(file.name for file in folder.iterdir()) == FILES
    rows = table(folder / "epochs.csv")
    assert list(rows[0]) == [*(column.name for column in EPOCH_COLUMNS), "clock_time"]
    assert (rows[0]["epoch"], rows[0]["t_s"], rows[0]["fw_eeg_total_hz"]) == ("0", "30", "")
    assert float(rows[-1]["hr_bpm"]) == pytest.approx(60, abs=1)
    assert json.loads((folder / "summary.json").read_text())["lag_s"]["hr"] is None


def test_a_recording_shorter_than_an_epoch_has_its_beats_and_no_rows(tmp_path):
    assert main(["analyze", write_intervals(tmp_path / "short.txt", 20), "--out", "out"]) == 0
    assert len(table(tmp_path / "out/short/beats.csv")) >= 20
    assert table(tmp_path / "out/short/epochs.csv") == []


def test_a_bad_file_gives_one_message_and_no_folder(tmp_path, capsys):
    (tmp_path / "bad.edf").write_bytes(b"not a recording")
    assert main(["analyze", "bad.edf", "--out", "out"]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not (tmp_path / "out" / "bad").exists()


def test_a_place_that_cannot_be_written_is_named(tmp_path, capsys):
    night = write_intervals(tmp_path / "night.txt")
    assert main(["analyze", night, "--out", night]) == 2
    assert "Choose another place" in capsys.readouterr().err


def test_a_bad_file_does_not_stop_a_batch_and_equal_stems_stay_apart(tmp_path):
    files = [
        write_intervals(tmp_path / "a/night.txt", mean_ms=1000),
        "missing.edf",
        write_intervals(tmp_path / "b/Night.csv", mean_ms=750),
        write_intervals(tmp_path / "b/night-2.txt", mean_ms=600),
    ]
    assert main(["analyze", *files, "--out", "out", "--jobs", "1"]) == 2
    rows = table(tmp_path / "out/cohort.csv")
    assert [row["night"] for row in rows] == ["night", "missing", "Night-3", "night-2"]
    assert [bool(row["error"]) for row in rows] == [False, True, False, False]
    rates = [round(float(row["means_by_stage.all.hr_bpm"] or 0)) for row in rows]
    assert rates == [60, 0, 80, 100]
    assert json.loads((tmp_path / "out/cohort.json").read_text())["nights"] == 3


def test_a_folder_stays_with_its_file_from_run_to_run(tmp_path, capsys):
    def run(*words):
        assert main(["analyze", *words, "--out", "out", "--jobs", "1"]) == 0
        folders = (tmp_path / "out").glob("RR*")
        return {folder.name: len(table(folder / "beats.csv")) - 1 for folder in folders}

    write_intervals(tmp_path / "study/p1/RR.txt", 100)
    second = write_intervals(tmp_path / "study/p2/RR.txt", 200)
    assert run("study") == run(second, "--force") == {"RR": 100, "RR-2": 200}
    assert os.path.join("study", "p2", "RR.txt -> ") in capsys.readouterr().out
    write_intervals(tmp_path / "study/p0/RR.txt", 50)
    assert run("study") == {"RR": 100, "RR-2": 200, "RR-3": 50}
    assert "Skipped 2 of 3" in capsys.readouterr().out


@pytest.mark.slow
def test_a_second_run_redoes_only_what_has_changed(tmp_path, capsys):
    for name in "abc":
        write_intervals(tmp_path / f"study/{name}.txt")

    def redone(*options):
        assert main(["analyze", "study", "--out", "study/out", "--jobs", "1", *options]) == 0
        return [line[0] for line in capsys.readouterr().out.splitlines() if " -> " in line]

    assert redone() == ["a", "b", "c"]
    assert redone() == []
    write_intervals(tmp_path / "study/a.txt", 800)
    (tmp_path / "study/out/c/events.csv").unlink()
    assert redone() == ["a", "c"]
    assert len(table(tmp_path / "study/out/cohort.csv")) == 3
    assert redone("--force") == redone("--sensitivity", "high") == ["a", "b", "c"]


@pytest.mark.slow
def test_each_night_finds_its_own_hypnogram(data, tmp_path, capsys):
    nights = [str(data / "slpdb" / f"{name}.ecg") for name in ("slp01a", "slp67x")]
    command = ["analyze", *nights, "--out", "out", "--jobs", "1", "--hypnogram"]
    assert main([*command, str(data / "slpdb/slp01a.st")]) == 2
    assert main([*command, "{stem}.st"]) == 0
    printed = capsys.readouterr().out
    for words in ("Against the hypnogram: kappa", "typically off by", "trained on this night"):
        assert printed.count(words) == 2
    assert "sleep episodes: " in printed
    rows = table(tmp_path / "out/cohort.csv")
    assert [row["trained_on_this_night"] for row in rows] == ["1", "1"]
    for name in (
        "expected_error.typical_min.deep",
        "stage_lag.lag_s.hr",
        "agreement.episodes.rem.episodes",
    ):
        assert name in rows[0]
    assert [row["stages_by"] for row in rows] == ["expert"] * 2
    assert [int(row["agreement.epochs"]) for row in rows] == pytest.approx([240, 154], abs=1)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Three nights, and their results from one process."""
    folder = tmp_path_factory.mktemp("cohort")
    for number in range(3):
        write_intervals(folder / f"study/{number}.txt", 4000 + number)
    assert main(["analyze", str(folder / "study"), "--out", str(folder / "out"), "--jobs=1"]) == 0
    return folder / "study", results(folder / "out")


@pytest.mark.live
def test_a_pool_gives_the_same_results_even_where_windows_limits_it(
    tmp_path, study, cli, monkeypatch
):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32", stderr=sys.stderr))
    monkeypatch.setattr(workers, "MAX_WINDOWS_PROCESSES", 2)
    done = cli("analyze", study[0], "--out", "pool", "--jobs", 99)
    assert (done.returncode, results(tmp_path / "pool")) == (0, study[1])
    assert "Windows allows 2 nights at once" in done.stderr


CLUSTER = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.mark.live
def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path, study):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=1, **CLUSTER) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor() as threads,
    ):
        pids = {worker.pid for worker in cluster.workers.values()}
        words = [str(study[0]), "--out", "dask", "--dask", cluster.scheduler_address]
        running = threads.submit(main, ["analyze", *words])
        # A file that is being written carries its writer's process id.
        partial = wait_until(lambda: list(tmp_path.glob("dask/*/.*.partial")), 90)[0]
        victim = int(partial.name.split(".")[-2])
        assert victim in pids
        os.kill(victim, signal.SIGKILL)
        assert running.result(120) == 0
        assert victim not in client.run(os.getpid).values()
    assert results(tmp_path / "dask") == study[1]


@pytest.mark.live
def test_a_cluster_without_workers_is_not_waited_for_in_silence(study, cli, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(workers, "WORKER_WAIT_S", 0.1)
    with LocalCluster(n_workers=0, **CLUSTER) as cluster:
        address = cluster.scheduler_address
        done = cli("analyze", study[0], "--out", "out", "--dask", address)
    assert done.returncode == 2
    assert f"dask worker {address}" in done.stderr
    assert "No worker has joined" in done.stderr


def test_our_own_stages_agree_with_themselves(tmp_path, cli):
    night = write_intervals(tmp_path / "night.txt")
    assert cli("analyze", night, "--out", "first").returncode == 0
    for name in ("epochs.csv", "hypnogram.edf"):
        done = cli("analyze", night, "--out", "again", "--hypnogram", f"first/night/{name}")
        assert "the same stage in 100%" in done.stdout


def test_the_wake_up_comes_once_within_its_window_by_the_files_clock(tmp_path, cli):
    rows = (f"2024-03-14 06:{t_s // 60:02}:{t_s % 60:02},60" for t_s in range(0, 1200, 5))
    (tmp_path / "study").mkdir()
    (tmp_path / "study/hr.csv").write_text("time,hr\n" + "\n".join(rows))
    assert cli("analyze", "study", "--out", "out", "--wake", "06:10-06:15").returncode == 0
    [ring] = [row for row in table(tmp_path / "out/hr/events.csv") if row["type"] == "wake_up"]
    assert "2024-03-14T06:10" <= ring["clock_time"] <= "2024-03-14T06:15:00.000"
    assert table(tmp_path / "out/cohort.csv")[0]["start"] == "2024-03-14T06:00:00"


def test_a_run_is_no_sleep(tmp_path, cli):
    rates = 160 + np.random.default_rng(0).integers(-1, 2, 1200)
    (tmp_path / "run.csv").write_text(
        "t_s,hr_bpm\n" + "\n".join(map("{},{}".format, range(1200), rates))
    )
    done = cli("analyze", "run.csv", "--out", "out")
    assert "For 19.5 min: The model has seen no sleeper's heart like this" in done.stdout
    assert "Check the signal" not in done.stdout
    assert {row["stage"] for row in table(tmp_path / "out/run/epochs.csv")} <= {"", "wake"}


@pytest.mark.parametrize(("gain", "hum_uv"), [(1, 250), (1e-6, 0)], ids=["hum", "volts"])
def test_an_eeg_is_measured_under_hum_and_not_in_a_false_unit(tmp_path, cli, gain, hum_uv):
    t_s = np.arange(250 * 61) / 250
    eeg_uv = lfilter([5], [1, -0.97], np.random.default_rng(0).standard_normal(len(t_s)))
    values = gain * (7000 + eeg_uv + hum_uv * np.sin(2 * np.pi * 60 * t_s))
    title = "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\nSample Index, EXG Channel 0\n"
    rows = (f"{i % 256}, {value:.9g}" for i, value in enumerate(values))
    (tmp_path / "eeg.txt").write_text(title + "\n".join(rows))
    done = cli("analyze", "eeg.txt", "--out", "out")
    epoch = table(tmp_path / "out/eeg/epochs.csv")[-1]
    assert float(epoch["eeg_quality"]) > 0.9
    assert ("no EEG in µV" in done.stdout) == (epoch["swa_uv2"] == "") == (gain != 1)


@pytest.mark.live
@pytest.mark.parametrize("command", COMMANDS)
def test_help_gives_an_example_without_loading_anything_heavy(command):
    program = (
        "import sys; from somnocast.app.cli import main\n"
        f"try: main(['{command}', '--help'])\n"
        "finally: assert not {'numba', 'scipy', 'PySide6', 'pylsl', 'pandas'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert f"  somnocast {command}" in done.stdout
