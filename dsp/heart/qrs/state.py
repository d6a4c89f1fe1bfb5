"""What the beat search remembers from one push to the next.

Positions count samples of the traces from their beginning. Less `start`, they are columns.
A peak's size is the height of the QRS envelope there, and its sharpness is size over steepness.
The signal and noise peaks are those of Pan and Tompkins (doi:10.1109/TBME.1985.325532).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .weights import Weights

MAX_WAITING = 32  # Peaks since the last beat.
_MAX_TEMPLATE = 32  # Samples.

State = Any
"""One record of `STATE`. In a kernel, its fields are attributes."""

STATE = np.dtype(
    [
        ("weights", [(name, "f8") for name in Weights._fields]),
        ("rate_hz", "f8"),
        ("factor", "i8"),  # ECG samples in one of the traces.
        ("delay", "i8"),  # How far the traces are behind the ECG.
        ("half", "i8"),  # Samples on either side of a template's middle.
        ("refractory", "i8"),  # The fewest samples between two beats.
        # Where the search is.
        ("start", "i8"),
        ("cursor", "i8"),  # The next position to look at. It goes back after each decision.
        ("frontier", "i8"),  # The furthest that the cursor has been.
        ("due", "i8"),  # When to weigh the waiting peaks next.
        ("retry", "i8"),  # When to look for a lost heartbeat next.
        ("locked_until", "i8"),  # When what follows no longer holds, unless a beat comes.
        ("found", "i8"),  # Beats reported in this push.
        # What the recent beats were like.
        ("beats", "i8"),  # How many, since the heartbeat was found.
        ("last", "i8"),
        ("last_size", "f8"),
        ("signal_peak", "f8"),  # The usual size of a beat,
        ("noise_peak", "f8"),  # and of the largest peak between two beats.
        ("sharpness", "f8"),
        ("interval", "f8"),
        ("irregularity", "f8"),  # The usual share by which an interval departs from that.
        ("balance", "f8"),  # From 1 when the R wave dominates, to -1 when Q or S does.
        ("polarity", "i8"),  # Which of the two marks the beat: 1, -1, or 0 before the first.
        ("peak_offset", "f8"),  # Where that wave peaks, from the template's middle.
        ("mismatches", "i8"),  # By how many the beats unlike the template are ahead.
        ("templates", "f8", (3, _MAX_TEMPLATE)),
        # The peaks since the last beat. For each of them:
        ("waiting", "i8"),
        ("at", "i8", MAX_WAITING),
        ("evidence", "f8", MAX_WAITING),
        ("sure", "i8", MAX_WAITING),
        ("chain", "f8", MAX_WAITING),  # the evidence of the best chain that ends in it,
        ("head", "i8", MAX_WAITING),  # and the peak with which that chain begins.
    ]
)

# Plain integers would make numba compile a function anew for each.
USUAL, ECTOPIC, TRIAL = np.arange(3)
"""The templates: of the recent beats, of the last that was unlike them, and of a possible beat."""

PEAK = np.dtype(
    [
        ("t_s", "f8"),  # From the first sample.
        ("known_at", "i8"),  # The number of samples after which the peak was sure.
        ("height", "f8"),  # Of the QRS complex from top to bottom, in the ECG's unit.
        ("follows", "?"),  # No samples are missing since the last peak.
        ("typical", "?"),  # It is shaped like the recent beats.
        ("clear", "?"),  # Nothing since the last peak was as large.
    ]
)
"""An R peak, as the detector reports it."""

Peaks = NDArray[np.void]
