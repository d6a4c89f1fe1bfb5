"""Rebuilds docs/report.png and docs/trends.png from synthetic nights. It needs Chromium.

python docs/report_pictures.py
"""

import os
import shutil
import subprocess
import tempfile
from datetime import timedelta
from pathlib import Path

from PIL import Image

from somnocast.app.cli import main as somnocast
from somnocast.app.engine_factory import create_engine
from somnocast.dsp.records import Beat, Status
from somnocast.simulators.sleeper import Sleeper
from somnocast.stream.session.writer import SessionWriter

DOCS = Path(__file__).parent
WIDTH_PX = 1000
NIGHTS = ((7.5, 0), (6.5, 40), (8.0, -15), (7.0, 20), (6.0, 85))
"""Each night's length in hours, and how many minutes late it begins."""


def record(folder: Path, day: int, hours: float, late_min: int) -> Path:
    night = Sleeper(hours=hours, seed=day).recording()
    assert night.start is not None
    start = night.start + timedelta(days=day, minutes=late_min)
    path = folder / f"demo_{start:%Y-%m-%d_%H-%M-%S}.somno"
    engine = create_engine()
    with SessionWriter(path, "demo") as session:
        session.write([Status("demo", start, 0.0, "off", "on", synthetic=True)])
        for chunk in night.chunks():
            session.write([chunk, *(r for r in engine.push(chunk) if not isinstance(r, Beat))])
        session.write([*engine.finish(), engine.summary(synthetic=True)])
    return path


def photograph(source: Path, target: Path, height_px: int, scratch: Path) -> None:
    """The top of the source's report."""
    page, picture = scratch / "page.html", scratch / "page.png"
    if somnocast(["report", str(source), "--out", str(page)]) != 0:
        raise SystemExit(1)
    command = [
        *["chromium", "--headless", "--disable-gpu", "--disable-background-networking"],
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        *["--hide-scrollbars", f"--user-data-dir={scratch / 'profile'}"],
        *[f"--window-size={WIDTH_PX},{2 * height_px}", f"--screenshot={picture}", page.as_uri()],
    ]
    subprocess.run(command, check=True, capture_output=True)
    with Image.open(picture) as image:
        top = image.convert("RGB").crop((0, 0, WIDTH_PX, height_px))
        top.quantize(method=Image.Quantize.MAXCOVERAGE).save(target, optimize=True)
    print(f"Wrote {target} ({target.stat().st_size // 1024} kB).")


def main() -> None:
    if not shutil.which("chromium"):
        raise SystemExit("The report's pictures need the program chromium. Install it.")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folder = scratch / "sessions"
        folder.mkdir()
        sessions = [record(folder, day, *night) for day, night in enumerate(NIGHTS)]
        photograph(sessions[0], DOCS / "report.png", 1130, scratch)
        photograph(folder, DOCS / "trends.png", 1270, scratch)


if __name__ == "__main__":
    main()
