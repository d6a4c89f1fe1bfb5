import json
import signal
import subprocess
import sys

import edfio
import numpy as np
import pytest
from lsl_bed import Receiver, unique_name

from somnocast.dsp.chunks import Samples
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.files.registry import open_recording
from somnocast.stream.hypnograms.registry import read_hypnogram
from somnocast.stream.lsl.selectors import Selectors

pytestmark = pytest.mark.live


@pytest.fixture
def background(tmp_path):
    processes = []

    def start(*words):
        command = [sys.executable, "-m", "somnocast.app", *words]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, cwd=tmp_path, text=True, **pipes))
        while "Waiting" not in (line := processes[-1].stdout.readline()):
            assert line, processes[-1].stderr.read()
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def test_a_simulated_file_holds_the_sleeper_and_its_truth_lies_beside_it(somnocast, tmp_path):
    done = somnocast(
        "simulate", "--hours", 0.4, "--seed", 3, "--cardiac-lead", -60, "--to", "a.edf"
    )
    assert done.returncode == 0, done.stderr
    sleeper = Sleeper(0.4, 3, -60)
    eeg = [c.values for c in sleeper.recording().chunks() if type(c) is Samples and c.kind == "eeg"]
    stored = edfio.read_edf(tmp_path / "a.edf").signals[1].data
    assert np.abs(stored - np.concatenate(eeg)).max() < 0.02
    assert open_recording(tmp_path / "a.edf").synthetic
    assert list(read_hypnogram(tmp_path / "a.stages", None)) == list(sleeper.hypnogram)
    truth = json.loads((tmp_path / "a.truth.json").read_text())
    assert (truth["synthetic"], truth["cardiac_lead_s"]) == (True, -60)
    assert truth["beat_t_s"] == pytest.approx(sleeper.beat_t_s, abs=1e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["simulate", "--to", "real.edf"], "may be a real recording"),
        (["simulate", "--to", "a.csv"], "does not end in .edf"),
        (["simulate", "--to", "a.edf", "--unix-time"], "happen to streams"),
        (["simulate", "--dropout", "60"], "START:LENGTH"),
        (["simulate", "--name", "Ann's"], "cannot name a stream"),
        (["replay", "missing.edf"], "does not exist"),
        (["streams", "--peer", "a,b"], "is not a host"),
    ],
)
def test_bad_input_gets_a_message_and_spoils_nothing(somnocast, tmp_path, words, message):
    (tmp_path / "real.edf").write_text("a night")
    done = somnocast(*words)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert message in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a night"]


def test_streams_shows_the_choice_without_starting_the_player(somnocast, background):
    name = unique_name()
    player = background("simulate", "--name", name, "--device", "muse")
    listed = somnocast("streams", "--ecg", name, "--wait", 3)
    assert f"{name} (type EEG, 256 Hz" in listed.stdout
    assert f"From the LSL stream {name}, EEG: AF7" in listed.stdout
    assert listed.stderr == ""
    player.send_signal(signal.SIGINT)
    assert player.communicate(timeout=30) == ("Played 0 of 28800 s.\n", "")
    assert player.returncode == 0


def test_replay_plays_a_file_with_its_fault_flags_and_ends(somnocast, background):
    name = unique_name()
    somnocast("simulate", "--hours", 0.02, "--to", "a.edf")
    player = background("replay", "a.edf", "--speed", "100", "--name", name, "--dropout", "5:2:30")
    with Receiver(Selectors(ecg=name, eeg=name)) as receiver:
        receiver.until(lambda: receiver.reached_s() >= 72)
        assert [health.dropped_samples for health in receiver.source.health()] == [6 * 256] * 2
    assert player.wait(timeout=30) == 0
