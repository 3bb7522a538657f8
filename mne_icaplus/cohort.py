"""Cleans many recordings in one call."""

import os
from typing import Any

from mne.utils import logger, verbose

from . import _mne
from ._batch.cleaning import Cleaning
from ._batch.run import run

__all__ = ["clean_recordings"]


@verbose
def clean_recordings(
    files: Any,
    out: str | os.PathLike[str],
    *,
    eog: str | list[str] | None = None,
    ecg: str | None = None,
    montage: str | os.PathLike[str] | None = None,
    method: str = "picard",
    n_components: float | None = None,
    decim: int | None = None,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    verbose: Any = None,
) -> list[dict[str, Any]]:
    """Remove eye, heart and muscle components from many recordings.

    As with ``mne-icaplus clean``, each gets an ICA, a cleaned copy and a report. A file
    that fails does not stop the others, and one that is finished with the same settings
    is skipped.

    Parameters
    ----------
    files : path-like | list of path-like
        Recordings that :func:`mne.io.read_raw` reads. They are not changed.
    out : path-like
        The folder for the results.
    eog : str | list of str | None
        Channels that see the eyes. None takes the EOG channels.
    ecg : str | None
        The channel that sees the heart. None takes the ECG channel, or the MEG.
    montage : str | path-like | None
        One of MNE's montages, or a file of positions. None keeps each file's own.
    method : "picard" | "fastica" | "infomax"
        The solver.
    n_components : int | float | None
        As for `ICA`.
    decim : int | None
        Fit one sample in so many.
    seed : int
        The ``random_state`` of every fit.
    n_jobs : int
        How many files joblib works on at once.
    scheduler : str | None
        The address of a Dask scheduler whose workers see the same paths.
    verbose : bool | str | int | None
        MNE's logging level.

    Returns
    -------
    rows : list of dict
        The summary table, ready for ``pandas.DataFrame``. Its ``status`` is ``"done"``,
        ``"skipped"`` or ``"failed"``, and a failed row has an ``error``.
    """
    task = Cleaning.of(
        eog,
        montage,
        ecg=ecg,
        method=method,
        n_components=n_components,
        decim=decim,
        seed=seed,
    )
    rows = run(
        task,
        files,
        out,
        n_jobs,
        scheduler,
        lambda row: logger.info("%(name)s: %(status)s", row),
    )
    for row in rows:
        if row["status"] == "failed":
            _mne.warn(f"{row['input']} failed: {row['error']}")
    return rows
