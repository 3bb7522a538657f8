"""Speed, agreement and memory beside the peers: ``python -m mne_icaplus.benchmark``."""
