"""What programs and stored files rely on, as the installed somnocast offers it.

To pin a release, run this file with that release installed:
`python public_surface.py > tests/release/<commit>.json`.
"""

import argparse
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from somnocast.app import api
from somnocast.app.cli import COMMANDS, build_parser, main
from somnocast.simulators.sleeper import Sleeper

LAB_MODEL = Path(__file__).parents[1] / "release" / "model_format_1.npz"
"""From release c1d3fdc's `train`, on a few nights of the PhysioNet sets that the docs credit."""
EPOCHS = 160
PROBABILITIES = ("p_wake", "p_light", "p_deep", "p_rem", "p_to_deep", "p_to_wake")


def flags():
    """Each command's flags, with how many values they take and their choices."""
    found = []
    for command in COMMANDS:
        actions = build_parser(command)._actions
        commands = next(a for a in actions if isinstance(a, argparse._SubParsersAction))
        for action in commands.choices[command]._actions:
            for flag in action.option_strings:
                found.append(f"{command} {flag}" + (" VALUE" if action.nargs != 0 else ""))
                found += [f"{command} {flag} {choice}" for choice in action.choices or ()]
    return found


def signatures():
    """The parameters of each public callable, in order."""
    public = {name: getattr(api, name) for name in api.__all__ if name != "InputError"}
    public |= {f"Engine.{name}": getattr(api.Engine, name) for name in ("push", "finish")}
    return {
        name: list(inspect.signature(each).parameters)
        for name, each in (public | {"Sleeper": Sleeper}).items()
    }


def payload_fields():
    command = [sys.executable, "-m", "somnocast.stream.mqtt.schema"]
    schema = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return [f"{name}.{key}" for name, each in schema["$defs"].items() for key in each["properties"]]


def result_folder(scratch):
    """The columns and the summary's keys, for a short synthetic night with a hypnogram."""
    night, out = scratch / "night.edf", scratch / "out"
    assert main(["simulate", "--hours", "1", "--to", str(night)]) == 0
    hypnogram = str(night.with_suffix(".stages"))
    assert main(["analyze", str(night), "--hypnogram", hypnogram, "--out", str(out)]) == 0
    columns = {
        path.name: path.read_text("utf-8").partition("\n")[0].split(",")
        for path in sorted((out / "night").glob("*.csv"))
    }
    summary = json.loads((out / "night" / "summary.json").read_text("utf-8"))
    inner = [f"{k}.{name}" for k, v in summary.items() if isinstance(v, dict) for name in v]
    return {"columns": columns, "summary_keys": [*summary, *inner]}


def _synthetic_input(kind):
    """Swings slowly through all depths of sleep. Unlike the simulator's, it must never change."""
    random = np.random.RandomState(1)

    def depth(t_s):
        return 0.5 - 0.5 * np.cos(2 * np.pi * t_s / 3000)

    if kind == "eeg":
        t_s = np.arange(EPOCHS * 3000) / 100
        slow = np.convolve(random.standard_normal(len(t_s)), np.hanning(40), "same")
        fast = np.convolve(random.standard_normal(len(t_s)), np.hanning(6), "same")
        values = (2 + 12 * depth(t_s)) * slow + (8 - 6 * depth(t_s)) * fast
        return api.Channel("eeg", 100.0, "uV"), api.Samples("eeg", 0.0, 100.0, values)
    count = np.arange(EPOCHS * 33)
    wander = np.convolve(random.standard_normal(len(count)), np.hanning(30), "same")
    rr_ms = 800 + 200 * depth(count) + 30 * depth(count) * np.sin(1.5 * count)
    rr_ms += 18 * (1.2 - depth(count)) * wander
    t_s = np.cumsum(rr_ms) / 1000
    if kind == "rr":
        return api.Channel("rr"), api.Intervals(t_s, rr_ms)
    return api.Channel("hr"), api.HeartRates(t_s[::5], 60000 / rr_ms[::5])


def lab_model_rows(kind):
    """Every epoch's stage by the lab's model, and every tenth one's probabilities."""
    channel, chunk = _synthetic_input(kind)
    engine = api.Engine([channel], model=LAB_MODEL)
    records = engine.push(chunk) + engine.finish()
    rows = [record.row() for record in records if isinstance(record, api.Epoch)]
    return {
        "stages": "".join((row["stage"] or "?")[0] for row in rows),
        "probabilities": [round(row[name], 4) for row in rows[::10] for name in PROBABILITIES],
    }


if __name__ == "__main__":
    from contextlib import redirect_stdout

    with tempfile.TemporaryDirectory() as folder, redirect_stdout(sys.stderr):
        surface = result_folder(Path(folder)) | {
            "flags": flags(),
            "signatures": signatures(),
            "payload_fields": payload_fields(),
            "lab_model": {kind: lab_model_rows(kind) for kind in ("eeg", "rr", "hr")},
        }
    print("{\n" + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in surface.items()) + "\n}")
