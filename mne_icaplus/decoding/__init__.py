"""Drop-in replacements for parts of :mod:`mne.decoding`."""

from .csp import CSP, read_csp

__all__ = ["CSP", "read_csp"]
