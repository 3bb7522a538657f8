"""Heartbeats in a band-passed ECG, by the rules of MNE's ``find_ecg_events``."""

import numpy as np

_THRESHOLDS = np.arange(0.3, 1.1, 0.05)
_LOUDEST_DEVIATIONS = 2.5
_SLOWEST_PULSE, _USUAL_PULSE, _FASTEST_PULSE = 40, 80, 160


def _peaks_above(size: np.ndarray, threshold: float, width: int) -> np.ndarray:
    """Open a window at each crossing outside the last one, and return its peak."""
    above = np.flatnonzero(size[:-width] > threshold)
    starts, place = [], 0
    while place < len(above):
        starts.append(above[place])
        place = int(above.searchsorted(starts[-1] + width))
    if not starts:
        return np.arange(0)
    windows = np.lib.stride_tricks.sliding_window_view(size, width)[starts]
    loudness = np.sqrt(np.einsum("ij,ij->i", windows, windows) / width)
    usual = loudness < loudness.mean() + _LOUDEST_DEVIATIONS * loudness.std()
    return (starts + windows.argmax(axis=1))[usual]


def find_beats(ecg: np.ndarray, sfreq: float) -> np.ndarray:
    """Try several thresholds, and take the one that gives the most typical pulse."""
    size, second = abs(ecg), int(sfreq)
    if len(size) <= 2 * second:
        raise ValueError(
            "Finding heartbeats takes more than 2 s of data outside BAD annotations. "
            "Use a longer recording, or method='correlation'."
        )
    height = np.mean([size[at : at + second].max() for at in second * np.arange(3)])
    trials = [_peaks_above(size, height * x, round(sfreq / 2)) for x in _THRESHOLDS]
    trials = [beats for beats in trials if len(beats)]
    if not trials:
        return np.arange(0)
    pulses = 60.0 * np.array([len(beats) for beats in trials]) / (len(size) / sfreq)
    likely = pulses[(pulses >= _SLOWEST_PULSE) & (pulses <= _FASTEST_PULSE)]
    typical = np.median(likely) if len(likely) else _USUAL_PULSE
    return trials[np.argmin(abs(pulses - typical))]
