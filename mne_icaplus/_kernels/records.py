"""Turns the records of an EDF file into channels by times."""

import numpy as np

from .jit import kernel


@kernel
def decode_records(
    records: np.ndarray,
    places: np.ndarray,
    rate: int,
    skipped: int,
    calibration: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill ``out`` from ``skipped`` samples into the first record.

    A channel has ``rate`` samples in each record, from its place on. Its row of
    ``calibration`` is a slope, an offset, and a gain for the sum of those.
    """
    for k in range(len(places)):
        slope, offset, gain = calibration[k]
        for record in range(len(records)):
            origin = record * rate - skipped
            first, last = max(0, -origin), min(rate, out.shape[1] - origin)
            source = records[record, places[k] + first : places[k] + last]
            target = out[k, origin + first : origin + last]
            for t in range(len(source)):
                target[t] = (source[t] * slope + offset) * gain
