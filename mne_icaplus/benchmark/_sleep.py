"""Artifact detection beside YASA's."""

from functools import partial
from typing import Any

import mne
import numpy as np

from ..sleep import art_detect
from ._measure import Settings, compare, in_new_process, in_reads_of
from ._workloads import simulated_night, write_long_file

_SFREQ = 256


def _agreement(ours: Any, theirs: Any) -> str:
    same = "same" if np.array_equal(ours[0], theirs[0]) else "OTHER FLAGS"
    return f"{same}, z {np.nanmax(abs(ours[1] - theirs[1])):.0e}"


def detect(settings: Settings) -> None:
    """Score the standard simulated night, from memory."""
    import yasa

    data, stages, _ = simulated_night(sfreq=_SFREQ)
    hypno, remark = np.repeat(stages, 30 * _SFREQ), in_reads_of(data)
    for method in ("covar", "std"):
        ours, peer = (
            partial(function, data, _SFREQ, hypno=hypno, method=method)
            for function in (art_detect, yasa.art_detect)
        )
        compare(
            f"art_detect, {method}",
            ours,
            peer,
            _agreement,
            data.nbytes,
            settings,
            remark,
        )


def from_disk(settings: Settings) -> None:
    """Score 2, 4 and 8 hours from a FIF file."""
    data, stages, _ = simulated_night(hours=2, sfreq=_SFREQ)
    raw = mne.io.RawArray(1e-6 * data, mne.create_info(len(data), _SFREQ, "eeg"))
    for repeats in (1, 2, 4):
        path = write_long_file(raw, repeats, settings.scratch / "night_raw.fif")
        for method in ("covar", "std"):
            elapsed, before, peak = in_new_process(
                "from mne_icaplus import art_detect",
                f"art_detect(mne.io.read_raw_fif({str(path)!r}), method={method!r}, "
                f"hypno={np.tile(stages, repeats).tolist()})",
            )
            print(
                f"art_detect, {method}, {2 * repeats} h from disk: {elapsed:.1f} s, "
                f"{(peak - before) / 1e6:.0f} MB above the imports"
            )
