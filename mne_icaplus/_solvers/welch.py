"""Windowed spectra, without SciPy's loop over the segments."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.signal.windows import hann


def densities(segments: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies, and the power density along the last axis."""
    window = np.hanning(segments.shape[-1]).astype(segments.dtype)
    spectra = fft.rfft(segments * window)
    power = np.add(spectra.real**2, spectra.imag**2, dtype=float)
    return fft.rfftfreq(len(window), 1 / sfreq), 2 * power / (sfreq * window @ window)


def welch(row: np.ndarray, length: int, sfreq: float) -> np.ndarray:
    """Return the power density, from segments of this length that overlap by half."""
    window = hann(length, sym=False).astype(row.dtype)
    segments = sliding_window_view(row, length)[:: length - length // 2]
    centred = segments - segments.mean(axis=1, keepdims=True)
    power = np.mean(np.square(abs(fft.rfft(centred * window)), dtype=float), axis=0)
    power[1 : (length + 1) // 2] *= 2
    return power / (sfreq * float(window @ window))
