"""The ``mne-icaplus`` command."""
