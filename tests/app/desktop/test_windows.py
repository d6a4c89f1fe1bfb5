"""The windows as the commands run them, with real streams and a real monitor."""

import os
import pty
import signal
import subprocess
import sys
import threading
import time
import uuid
from contextlib import contextmanager, suppress

import pytest
from lsl_bed import unique_name
from mosquitto import wait_until
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit
from running import Running
from sessions import status

from somnocast.app.cli import main
from somnocast.app.desktop import windows
from somnocast.dsp.errors import InputError
from somnocast.gui.bed.bedside import BedsideWindow
from somnocast.gui.bed.dialogs import CloseQuestion
from somnocast.gui.review.window import ReviewWindow
from somnocast.gui.start.dialog import StartDialog
from somnocast.simulators.playback.player import Player
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.lsl.selectors import Selectors
from somnocast.stream.session.reader import SessionReader

pytestmark = pytest.mark.live

LEFT = Qt.MouseButton.LeftButton
NO_DISPLAY = dict.fromkeys(("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"), "")


@contextmanager
def user(script):
    """Steps through a generator from Qt's event loop. It yields the conditions to wait for."""
    deadline, steps, failures = time.monotonic() + 120, script(), []
    waiting = [lambda: True]

    def step():
        try:
            assert time.monotonic() < deadline, f"Stuck at line {steps.gi_frame.f_lineno}"
            if waiting[0]():
                waiting[0] = next(steps)
        except StopIteration:
            timer.stop()
        except Exception as failure:
            timer.stop()
            failures.append(failure)
            os.kill(os.getpid(), signal.SIGINT)

    timer = QTimer(interval=50, timeout=step)
    timer.start()
    yield
    timer.stop()
    if failures:
        raise failures[0]
    assert steps.gi_frame is None, "The window closed before the user had finished."


def shown(kind):
    windows = QApplication.topLevelWidgets()
    return next((each for each in windows if isinstance(each, kind) and each.isVisible()), None)


@pytest.fixture
def sleepers():
    names, stop = [f"bed-{uuid.uuid4().hex[:8]}" for _ in range(2)], threading.Event()
    night = Sleeper(hours=1, script="demo").recording()
    threads = [threading.Thread(target=Player(night, 30, n).run, args=(stop,)) for n in names]
    for thread in threads:
        thread.start()
    yield names
    stop.set()
    for thread in threads:
        thread.join()


def test_choose_from_previews_mark_lights_off_close_and_review(qtbot, tmp_path, sleepers):
    def at_the_bedside():
        yield lambda: shown(StartDialog)
        dialog = shown(StartDialog)
        wrong, right = (f"{name}:ECG II" for name in sleepers)
        yield lambda: {wrong, right} <= set(dialog.rows)
        yield (
            lambda: (
                dialog.rows[right].curve.yData is not None and len(dialog.rows[right].curve.yData)
            )
        )
        assert not dialog.start_button.isEnabled()
        for selector in (wrong, right):
            qtbot.mouseClick(dialog.rows[selector].buttons["heart"], LEFT)
        assert dialog.chosen == {"ecg": right}
        qtbot.mouseClick(dialog.start_button, LEFT)

        yield lambda: shown(BedsideWindow)
        window = shown(BedsideWindow)
        yield lambda: window.state.history.end_s and window.traces["ecg"].marks
        assert list(window.traces) == ["ecg"]
        qtbot.mouseClick(window.lights_button, LEFT)
        window.close()
        qtbot.mouseClick(window.findChild(CloseQuestion).yes, LEFT)

    with user(at_the_bedside):
        assert main(["monitor", "--out", str(tmp_path)]) == 0
    (session,) = tmp_path.glob("*.somno")
    assert "lights_off" in [event.kind for event in SessionReader(session).events()]

    def in_the_morning():
        yield lambda: shown(ReviewWindow)
        window = shown(ReviewWindow)
        yield lambda: window.traces["ecg"].marks
        yield lambda: window.tiles.measures["hr_bpm"].content.value != "–"
        assert 40 < int(window.tiles.measures["hr_bpm"].content.value) < 110
        assert window.synthetic.isVisible()
        window.close()

    with user(in_the_morning):
        assert main(["view", str(session)]) == 0


def test_the_start_dialog_opens_a_recording_or_is_cancelled(qtbot, tmp_path):
    night = tmp_path / "night.edf"
    night.touch()

    def open_a_file():
        yield lambda: shown(StartDialog)
        qtbot.mouseClick(shown(StartDialog).open_button, LEFT)
        yield lambda: shown(QFileDialog)
        field = shown(QFileDialog).findChild(QLineEdit)
        field.setText(str(night))
        qtbot.keyClick(field, Qt.Key.Key_Return)

    def cancel():
        yield lambda: shown(StartDialog)
        qtbot.keyClick(shown(StartDialog), Qt.Key.Key_Escape)

    with user(open_a_file):
        assert windows.choose_source(Selectors()) == night
    with user(cancel):
        assert windows.choose_source(Selectors()) is None


def test_view_shows_a_real_night_beside_its_expert(qtbot, data):
    def look():
        yield lambda: shown(ReviewWindow)
        window = shown(ReviewWindow)
        window.seek(48 * 60)
        yield lambda: window.traces["rr"].drawn_s == window.t_s
        assert window.traces["rr"].has_signal
        assert (window.clock_label.text(), window.expert_label.text()) == (
            "23:55:00",
            "Expert: N3",
        )
        window.close()

    night = data / "slpdb" / "slp01a.ecg"
    with user(look):
        assert main(["view", str(night), "--hypnogram", str(night.with_suffix(".st"))]) == 0


def test_the_monitors_error_closes_the_window_and_is_raised(qapp):
    class Failing:
        def __init__(self, listener):
            self.listener = listener

        def run(self):
            self.listener([status()])
            raise InputError("Two streams fit.")

        def stop(self):
            pass

    with pytest.raises(InputError, match="Two streams fit"):
        windows.run_bedside(Failing)
    assert shown(BedsideWindow) is None


def test_closing_the_terminal_leaves_the_window_recording_until_sigterm(tmp_path):
    terminal, its_other_end = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), its_other_end)
    command = [sys.executable, "-m", "somnocast.app", "demo", "--speed", "60", "--out", tmp_path]
    with subprocess.Popen(command, start_new_session=True, **streams) as demo:
        try:
            os.close(its_other_end)
            said = b""
            while b"Recording into" not in said:
                said += os.read(terminal, 4096)
            os.close(terminal)
            demo.send_signal(signal.SIGHUP)

            def recorded():
                assert demo.poll() is None
                with suppress(InputError):
                    return any(SessionReader(each).t_s > 60 for each in tmp_path.glob("*.somno"))

            wait_until(recorded, 120)
            demo.terminate()
            assert demo.wait(60) == 0
        finally:
            demo.kill()
    (session,) = tmp_path.glob("*.somno*")
    assert SessionReader(session).summary() is not None


def test_one_device_with_several_labelled_channels_needs_no_click(tmp_path):
    with Running(tmp_path, "connect", "synthetic") as board:
        board.wait_for("Connected")
        with Running(tmp_path, "monitor") as monitor:
            monitor.wait_for("EEG: C3")


def test_a_night_that_ends_in_the_window_names_its_report(tmp_path):
    name = unique_name()
    with Running(tmp_path, "simulate", "--name", name, "--speed", 60):
        words = ("--ecg", name, "--eeg", name, "--end", "+0:02")
        with Running(tmp_path, "monitor", *words) as monitor:
            assert monitor.finish() == 0
    [report] = tmp_path.glob("sessions/*.html")
    assert report.name in monitor.output


def test_ctrl_c_ends_a_recording_cleanly_without_asking(tmp_path):
    with Running(tmp_path, "demo", "--out", tmp_path) as demo:
        demo.wait_for("From the LSL stream")
        demo.process.send_signal(signal.SIGINT)
        assert demo.finish() == 0
    (session,) = tmp_path.glob("*.somno*")
    assert SessionReader(session).summary() is not None


@pytest.mark.parametrize(
    ("env", "remedy"),
    [(NO_DISPLAY, "no display"), (NO_DISPLAY | {"QT_QPA_PLATFORM": "xcb"}, "need no window")],
)
def test_a_missing_display_gets_a_remedy_instead_of_an_abort(somnocast, env, remedy):
    done = somnocast("view", "night.edf", env=env)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert remedy in done.stderr


@pytest.mark.parametrize("library", ["libEGL.so.1", "libxcb-icccm.so.4"])
def test_a_broken_system_library_is_named_with_its_remedy(somnocast, tmp_path, library):
    (tmp_path / library).touch()
    env = NO_DISPLAY | {"QT_QPA_PLATFORM": "xcb", "LD_LIBRARY_PATH": str(tmp_path)}
    done = somnocast("view", "night.edf", env=env)
    assert done.returncode == 2
    assert library in done.stderr
    assert "apt install" in done.stderr


def test_view_of_a_missing_file_is_one_message(cli, qapp):
    done = cli("view", "nowhere.edf")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "nowhere.edf" in done.stderr
