"""Drop-in replacements for parts of :mod:`mne.decoding`."""

from .csp import CSP, read_csp
from .view import EpochsView

__all__ = ["CSP", "EpochsView", "read_csp"]
