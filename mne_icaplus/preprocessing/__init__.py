"""Drop-in replacements for parts of :mod:`mne.preprocessing`."""

from .ica import ICA, read_ica, read_ica_eeglab
from .infomax_ import infomax
from .matching import corrmap, match_components

__all__ = [
    "ICA",
    "corrmap",
    "infomax",
    "match_components",
    "read_ica",
    "read_ica_eeglab",
]
