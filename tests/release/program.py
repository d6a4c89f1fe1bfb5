"""A program written against release c1d3fdc. It must run as it stands on every later one."""

import sys

import numpy as np

from somnocast.app import api
from somnocast.simulators.sleeper import Sleeper

sleeper = Sleeper(hours=0.2, seed=3, cardiac_lead_s=60.0)
recording = sleeper.recording()
engine = api.Engine(recording.channels, model=None)
records = [record for chunk in recording.chunks() for record in engine.push(chunk)]
records += engine.finish()
epochs = [record for record in records if isinstance(record, api.Epoch)]
assert [epoch.t_s for epoch in epochs] == [30 * (epoch + 1) for epoch in range(24)]
assert all(40 < epoch.values["hr_bpm"] < 100 for epoch in epochs)
assert epochs[-1].row()["stage"] in ("wake", "light", "deep", "rem")
assert engine.summary()["statistics"]["recording_min"] == 12
assert any(isinstance(each, api.Event) and each.type == "stage" for each in records)

strap = api.Engine([api.Channel("rr", label="strap")])
beats = strap.push(api.Intervals(np.arange(1.0, 50.0), np.full(49, 1000.0)))
beats += strap.push(api.Gap("rr", until_s=60))
assert beats[5] == api.Beat(6.0, 1000.0, True)

watch = api.Engine([api.Channel("hr")])
first, *_ = watch.push(api.HeartRates(t_s=np.arange(0.0, 35.0, 5.0), hr_bpm=np.full(7, 58.0)))
assert (first.epoch, first.values["hr_bpm"], first.values["rmssd_ms"]) == (0, 58, None)

try:
    watch.push(api.Samples("eeg", 0.0, 100.0, np.zeros(100)))
except api.InputError:
    pass
else:
    raise AssertionError("samples of an input that was not announced")

with open(sys.argv[1], "w") as file:
    file.write("800\n820\n" * 200)
results = api.analyze_file(sys.argv[1], eeg=None, flags=["--sensitivity", "high"])
assert (len(results.beats), len(results.epochs)) == (401, 10)
assert round(results.summary["hrv"]["rmssd_ms"]) == 20
assert isinstance(results.events, list)
assert all(isinstance(remark, str) for remark in results.remarks)
print("ran to the end")
