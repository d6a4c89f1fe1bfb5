"""The 34 numbers that turn a peak's measurements into evidence, roughly in log odds.

They come from a search on every other record of the MIT-BIH Arrhythmia Database (Moody and Mark),
both leads, with added noise. The script of that search was not kept.
`benchmarks/tuning/qrs_weights.py` is a search of the same kind, and does not give these digits.
"""

from typing import NamedTuple


class Weights(NamedTuple):
    """A peak's size is its envelope, a share is relative to a usual beat, and the noise peak is the
    usual largest peak between two beats. Logarithms are natural."""

    bias: float = -2.1  # The evidence that every peak starts with.
    hopeless: float = -2.0  # A peak with no more evidence than this is dropped.

    contrast: float = 1.55  # For the logarithm of size over the envelope's resting level,
    min_contrast: float = 1.3  # which must exceed this,
    full_contrast: float = 16.0  # and counts up to this.
    over_noise: float = 0.85  # For the logarithm of size over the noise peak,
    full_over_noise: float = 3.5  # which counts up to this.

    small_share: float = 0.7  # Below this share,
    undersize: float = 0.9  # the logarithm of the shortfall in size counts against a peak,
    low_slope: float = 0.9  # and so does that of the shortfall in steepness.
    oversize: float = 1.1  # Against the logarithm of a share above 1,
    full_oversize: float = 3.0  # which counts up to this.
    huge: float = 5.0  # For a peak of full contrast,
    huge_share: float = 4.0  # and of more than this share.

    correlation: float = 2.0  # For the cube of the correlation with the usual beat's template.
    mismatch_in_noise: float = 0.5  # Against what that lacks of 1, as far as there is noise.
    template_match: float = 3.0  # For a correlation with either template
    match_correlation: float = 0.97  # of more than this.

    hum_ratio: float = 4.0  # A peak is hum when the filters removed this many times its size,
    contrast_in_hum: float = 3.5  # unless it has this contrast,
    rounding_ratio: float = 300.0  # and in any case at this many times.
    slow_wave_share: float = 0.25  # A peak is a P or T wave when under this share,
    slow_wave_sharpness: float = 1.05  # under this times as sharp as a beat,
    same_shape: float = 0.95  # and correlated with the template by less than this.

    off_rhythm: float = 0.45  # Against an interval's departure, in usual departures,
    max_off_rhythm: float = 2.0  # up to this much.
    min_irregularity: float = 0.05  # Added to the usual departure.
    t_wave: float = 1.0  # Against the logarithm of how much smaller the second peak is,
    t_wave_s: float = 0.4  # within this time.
    p_wave: float = 2.0  # Against the logarithm of how much smaller the first peak is,
    p_wave_s: float = 0.32  # within this time.
    crowded_per_s: float = 12.0  # Against an interval's shortfall
    crowded_s: float = 0.35  # from this length,
    premature: float = 0.8  # if it is also under this share of the usual interval.


WEIGHTS = Weights()
