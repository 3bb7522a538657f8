"""The filter that MNE uses for its scores and to find heartbeats, designed once."""

import mne
import numpy as np
from scipy.signal import oaconvolve


def design(signal: np.ndarray, sfreq: float, band: tuple[float, float]) -> np.ndarray:
    """Return the taps of one direction. MNE warns if the signal is shorter."""
    return mne.filter.create_filter(
        signal,
        sfreq,
        *band,
        filter_length="10s",
        l_trans_bandwidth=0.5,
        h_trans_bandwidth=0.5,
        phase="zero-double",
        fir_window="hann",
        fir_design="firwin2",
    )


def both_ways(signal: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Filter forwards and backwards, with the signal turned about each end."""
    turned = min(len(taps), len(signal)) - 1
    padded = np.pad(signal, turned, "reflect", reflect_type="odd")
    first = turned + len(taps) - 1
    return oaconvolve(padded, oaconvolve(taps, taps[::-1]))[first : first + len(signal)]
