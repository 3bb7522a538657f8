"""Montages, by name or from a file."""

from os import PathLike
from pathlib import Path

import mne
from mne.channels import DigMontage

from .._channels import quote


def load_montage(montage: str | PathLike[str] | DigMontage) -> DigMontage:
    """Return one of MNE's montages by name, or that in a file."""
    if isinstance(montage, DigMontage):
        return montage
    file = Path(montage).expanduser()
    try:
        if file.is_file():
            is_fif = file.suffix == ".fif"
            channels = mne.channels
            return (channels.read_dig_fif if is_fif else channels.read_custom_montage)(
                file
            )
    except Exception as error:
        raise ValueError(f"Cannot read the montage {montage}: {error}") from error
    try:
        return mne.channels.make_standard_montage(str(montage))
    except ValueError:
        known = quote(mne.channels.get_builtin_montages(), 99)
        raise ValueError(
            f"The montage {str(montage)!r} is neither a file nor one of {known}."
        ) from None
