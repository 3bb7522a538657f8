"""Public recordings for the examples, kept where MNE keeps them."""

from collections.abc import Iterable
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
import pooch

__all__ = ["motor_imagery", "sleep_night"]

_SERVER = "https://physionet.org/files/"
_TIMEOUT_SECONDS = 30


class _Source(NamedTuple):
    setting: str
    folder: str
    address: str


_MOTOR_IMAGERY = _Source(
    "MNE_DATASETS_EEGBCI_PATH",
    "MNE-eegbci-data/files/eegmmidb/1.0.0",
    "eegmmidb/1.0.0/",
)
_SUBJECTS = (1, 2, 4)
_SLEEP = _Source(
    "PHYSIONET_SLEEP_PATH", "physionet-sleep-data", "sleep-edfx/1.0.0/sleep-cassette/"
)


def _fetch(source: _Source, name: str, path: str | PathLike[str] | None) -> Path:
    root = path or mne.get_config(source.setting) or mne.get_config("MNE_DATA")
    folder = Path(root or "~/mne_data").expanduser() / source.folder
    store = pooch.create(folder, _SERVER + source.address)
    with resources.files(__name__).joinpath("registry.txt").open() as registry:
        store.load_registry(registry)
    try:
        download = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        return Path(store.fetch(name, downloader=download))
    except ValueError as error:
        raise ValueError(
            f"The download of {store.get_url(name)} has the wrong checksum, and was "
            "not kept. Try again."
        ) from error
    except OSError as error:
        state = "damaged" if (folder / name).exists() else "missing"
        raise OSError(
            f"{name} is {state}, and its download failed ({type(error).__name__}). "
            f"Get it from {store.get_url(name)} and put it in {folder}, or set "
            "MNE_DATA to the folder that has MNE's data."
        ) from error


def motor_imagery(
    runs: int | Iterable[int] = (6, 10, 14),
    *,
    subject: int = 1,
    path: str | PathLike[str] | None = None,
) -> list[Path]:
    """Return runs of PhysioNet's EEG Motor Movement/Imagery data.

    Each is 2 min of 64 channels, 2.6 MB. The data are by Schalk et al. (2004), under
    ODC-By 1.0. What is missing is downloaded.

    Parameters
    ----------
    runs : int | list of int
        From 3 to 14. In the default ones the subject imagines moving hands or feet.
    subject : 1 | 2 | 4
        Whose runs. :func:`mne.datasets.eegbci.load_data` has the other subjects.
    path : path-like | None
        The data folder. None is MNE's.

    Returns
    -------
    files : list of Path
        One EDF file a run.

    Examples
    --------
    >>> files = datasets.motor_imagery([3, 4], subject=2)
    """
    numbers = list(runs) if isinstance(runs, Iterable) else [runs]
    if not np.isin(numbers, range(3, 15)).all():
        raise ValueError(f"runs must be from 3 to 14, got {numbers}.")
    if subject not in _SUBJECTS:
        raise ValueError(f"subject must be 1, 2 or 4, got {subject!r}.")
    code = f"S{int(subject):03}"
    setting, folder, address = _MOTOR_IMAGERY
    source = _Source(setting, f"{folder}/{code}", f"{address}{code}/")
    return [_fetch(source, f"{code}R{int(run):02}.edf", path) for run in numbers]


def sleep_night(*, path: str | PathLike[str] | None = None) -> tuple[Path, Path]:
    """Return the first recording of PhysioNet's Sleep-EDF Expanded data.

    It is 22 h with two EEG channels, 48 MB. The data are by Kemp et al. (2000), under
    ODC-By 1.0, and that study's technicians scored the stages. What is missing is
    downloaded.

    Parameters
    ----------
    path : path-like | None
        The data folder. None is MNE's.

    Returns
    -------
    recording, hypnogram : Path
        Two EDF files.

    Examples
    --------
    >>> recording, hypnogram = datasets.sleep_night()
    """
    return (
        _fetch(_SLEEP, "SC4001E0-PSG.edf", path),
        _fetch(_SLEEP, "SC4001EC-Hypnogram.edf", path),
    )
