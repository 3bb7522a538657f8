"""Reads hypnogram files."""

from os import PathLike
from typing import Any

import mne

from .. import _mne
from .._checks import positive_number
from .._io.hypnogram import read_entries

__all__ = ["read_hypnogram"]


def read_hypnogram(
    path: str | PathLike[str],
    *,
    epoch_length: float = 30,
    coding: str | dict[Any, str] | None = None,
) -> Any:
    """Read the sleep stages in a file.

    Parameters
    ----------
    path : path-like
        EDF+, Profusion or NSRR XML, or text with one stage a line or with onset,
        duration and stage columns. At most 32 MiB.
    epoch_length : float
        The seconds that a stage lasts, where the file does not say.
    coding : "yasa" | "rk" | dict | None
        What bare integers mean. ``"yasa"`` is -2 unscored, -1 artifact, 0 wake, 1 to 3
        N1 to N3, and 4 REM. ``"rk"`` has 3 and 4 for N3, 5 REM, 6 movement and 9
        unscored. A dict maps your integers or words to stage names. None is ``"rk"``
        for XML and ``"yasa"`` otherwise.

    Returns
    -------
    stages : Annotations
        With the descriptions W, N1, N2, N3, REM, ART and UNS. Onsets count from the
        date in an EDF+ header, or else from the start of the uncropped recording.
    """
    file = _mne.check_path(path, overwrite="read", must_exist=True, name="path")
    entries, start = read_entries(
        file, positive_number(epoch_length, "epoch_length"), coding
    )
    return mne.Annotations(*map(list, zip(*entries, strict=True)), orig_time=start)
