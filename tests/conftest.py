import atexit
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from needs import NO_DATA, need_data


def _own_lsl_config():
    """Keeps LSL on loopback, and gives each parallel worker its own streams and ports."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    text = (Path(__file__).parent / "support" / "lsl_loopback.cfg").read_text()
    if worker:
        ports = f"BasePort = {16572 + 100 * worker}\nMulticastPort = {16571 + 100 * worker}"
        text = text.replace("[lab]", f"[lab]\nSessionID = worker{worker}")
        text = text.replace("[ports]", f"[ports]\n{ports}")
    folder = tempfile.mkdtemp(prefix="somnocast-tests-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, "lsl_api.cfg")
    path.write_text(text)
    return str(path)


# Set before anything loads liblsl or Qt, and inherited by every subprocess.
os.environ["LSLAPICFG"] = _own_lsl_config()
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failed_if_skipped_in_ci((yield))


def _failed_if_skipped_in_ci(report):
    """CI installs all that the tests need, but a fork may have no recordings."""
    if report.skipped and os.environ.get("CI") == "true" and not _lacks_data(report):
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped in CI. {report.longrepr}"
    return report


def _lacks_data(report):
    return NO_DATA in str(report.longrepr)


def pytest_terminal_summary(terminalreporter):
    if skipped := sum(map(_lacks_data, terminalreporter.stats.get("skipped", []))):
        terminalreporter.write_sep("!", f"{skipped} TESTS ON REAL RECORDINGS DID NOT RUN", red=True)
        terminalreporter.write_line(f"Accuracy was not checked. {NO_DATA} See docs/training.md.")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    return need_data()


@pytest.fixture
def somnocast(tmp_path):
    """Runs the command to its end, as a user would, in the test's own folder."""

    def run(*words, timeout=300, env=None):
        return subprocess.run(
            [sys.executable, "-m", "somnocast.app", *map(str, words)],
            cwd=tmp_path,
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
            timeout=timeout,
        )

    return run


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Like `somnocast`, but in this process, which spares a second or two of imports."""
    from somnocast.app.cli import main

    def run(*words):
        monkeypatch.chdir(tmp_path)
        capfd.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return subprocess.CompletedProcess(words, status, *capfd.readouterr())

    return run
