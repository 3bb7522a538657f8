"""Recordings in a BIDS folder, with their side-car files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import _mne
from ._opening import Data, in_any_encoding

_NAME = re.compile(r"(sub-[^_]+)(_[^_]+-[^_]+)*_(eeg|ieeg|meg|nirs)\..+")


def has_channel_table(path: Path) -> bool:
    """Tell whether a ``channels.tsv`` lies where BIDS would look for it."""
    entities = set(path.name.split("_")[:-1])
    return any(
        set(table.name.split("_")[:-1]) <= entities
        for folder in path.parents[:4]
        for table in folder.glob("*channels.tsv")
    )


def is_bids(path: Path) -> bool:
    """Tell whether a recording has a BIDS name and lies in a BIDS folder."""
    named = _NAME.fullmatch(path.name)
    if not named:
        return False
    if path.parent.name == named[3] and named[1] in path.parts[-4:-2]:
        return True
    if has_channel_table(path):
        _mne.warn(
            f"The channels.tsv of {path.name} is not used, because the file is not in "
            f"a folder {named[1]}/{named[3]}/. Move them there, as BIDS asks."
        )
    return False


def open_bids(path: Path, options: Mapping[str, Any]) -> Data:
    """Read a recording with its types, bad channels, electrodes and events."""
    import mne_bids

    place = mne_bids.get_bids_path_from_fname(path, check=False)
    try:
        return in_any_encoding(lambda **x: mne_bids.read_raw_bids(place, x), options)
    except (RuntimeError, TypeError) as error:
        if not re.search("epoched|number of trials", str(error)):
            raise
    return mne_bids.read_epochs_bids(place, dict(options))
