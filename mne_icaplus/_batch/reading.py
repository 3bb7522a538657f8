"""Opens a recording for a command, and mends what its format could not say."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne

from .. import _mne
from .._channels import find_channels, guess_type, quote
from .job import one_line


def open_recording(file: Path, preload: bool) -> Any:
    """Read any format that MNE knows, with an error that names the likely cause."""
    if not file.exists():
        raise FileNotFoundError("There is no such file.")
    try:
        return mne.io.read_raw(file, preload=preload)
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(
            f"It is damaged, or not a recording that MNE reads ({one_line(error)})."
        ) from error


def mend_types(raw: Any, eog: Sequence[str] = (), ecg: Sequence[str] = ()) -> list[str]:
    """Retype EEG channels that their names or the user say are not; tell which."""
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    changes = {name: guess_type(name) for name, kind in kinds.items() if kind == "eeg"}
    for kind, names in (("eog", eog), ("ecg", ecg)):
        cure = f"It has {quote(raw.ch_names, 80)}."
        find_channels(names, raw.ch_names, f"named as {kind.upper()}", cure)
        for name in names:
            # An electrode on the scalp can stand in for the eyes and still be EEG.
            on_scalp = re.fullmatch(r"(fp|af|f)(\d+|z)|e\d+", _plain(name))
            if kinds[name] == "misc" or (kinds[name] == "eeg" and not on_scalp):
                changes[name] = kind
    changes = {name: kind for name, kind in changes.items() if kind != "eeg"}
    projected = {
        name for each in raw.info["projs"] for name in each["data"]["col_names"]
    }
    if stuck := sorted(projected & set(changes)):
        _mne.warn(f"{quote(stuck)} stay EEG, because a projector includes them.")
    changes = {name: kind for name, kind in changes.items() if name not in stuck}
    raw.set_channel_types(changes, on_unit_change="ignore")
    return [f"{name} as {kind}" for name, kind in changes.items()]


def good_channels(raw: Any, kind: str) -> list[str]:
    """Return the good channels of a type, with those that could not be given it."""
    return [
        name
        for name, own in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if (guess_type(name) if own == "eeg" else own) == kind
        and name not in raw.info["bads"]
    ]


def _plain(name: str) -> str:
    """Drop what EDF exporters put round an electrode's name."""
    return re.sub(r"^eeg |-(ref|le)$|[. ]+$", "", name.lower())


def load_montage(montage: str) -> Any:
    """Return one of MNE's montages by name, or that in a file."""
    if Path(montage).is_file():
        try:
            return mne.channels.read_custom_montage(montage)
        except Exception as error:
            raise ValueError(f"Cannot read {montage}: {one_line(error)}") from error
    try:
        return mne.channels.make_standard_montage(montage)
    except ValueError:
        known = quote(mne.channels.get_builtin_montages(), 99)
        raise ValueError(
            f"The montage {montage!r} is neither a file nor one of {known}."
        ) from None


def set_positions(raw: Any, montage_name: str) -> None:
    """Place the EEG channels that the montage knows, without renaming them."""
    montage = load_montage(montage_name)
    eeg = [raw.ch_names[k] for k in mne.pick_types(raw.info, eeg=True, exclude=())]
    known = {_plain(name): name for name in montage.ch_names}
    matched = {known[_plain(name)]: name for name in eeg if _plain(name) in known}
    if not matched:
        raise ValueError(f"The montage {montage_name!r} has none of {quote(eeg)}.")
    montage.rename_channels(matched)
    raw.set_montage(montage, on_missing="ignore")
    unplaced = [name for name in eeg if name not in matched.values()]
    if unplaced:
        _mne.warn(f"The montage has no position for {quote(unplaced)}.")
