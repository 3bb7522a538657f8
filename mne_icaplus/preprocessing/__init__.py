"""Replacements for names in :mod:`mne.preprocessing`."""

from .ica import ICA, read_ica

__all__ = ["ICA", "read_ica"]
