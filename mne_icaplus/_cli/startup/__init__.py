"""The folder that ``mne-icaplus run`` puts on its workers' PYTHONPATH."""
