"""Drop-in replacements for parts of :mod:`mne.preprocessing`."""

from .ica import ICA, read_ica
from .matching import corrmap, match_components

__all__ = ["ICA", "corrmap", "match_components", "read_ica"]
