"""The three inputs of ICLabel's network, as mne-icalabel defines them.

Pion-Tonachini, Kreutz-Delgado and Makeig (2019), NeuroImage 198; Li, Feitelberg, Saini,
Höchenberger and Scheltienne (2022), Journal of Open Source Software 7(76).

Each function takes all components at once, or one component's epochs by times.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..quantiles import median
from ..topography import flatten_head, interpolate

_GRID, _N_BINS = 32, 100
_MAINS_HZ = (50, 60)
_NOTCH_DECIBELS = 5
_CORRELATED_SECONDS = 3
_SHORTEST_FOR_SEGMENTS = 5
_SEGMENTS_AT_ONCE = 2**16


def images(maps: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return a picture of each column of ``maps``, scaled to a peak of 1."""
    places = flatten_head(positions)[:, ::-1]  # The nose first, then the right ear.
    places /= 2 * np.clip(1.02 * np.hypot(*places.T).max(), 0.5, 1)
    axes = np.linspace(
        np.minimum(-0.5, places.min(axis=0)), np.maximum(0.5, places.max(axis=0)), _GRID
    )
    grid = np.stack(np.meshgrid(*axes.T, indexing="ij"), axis=-1)
    values = interpolate(places, maps, grid.reshape(-1, 2)).T.reshape(-1, _GRID, _GRID)
    values[:, np.hypot(*grid.T).T > 0.5] = 0
    return values / abs(values).max(axis=(1, 2), keepdims=True)


def _segments(source: np.ndarray, length: int) -> list[np.ndarray]:
    """Cut each epoch into segments that overlap by half, and return a few at a time."""
    usable = source.shape[1] // length * length
    starts = np.ceil(np.arange(0, usable - length / 2, length / 2)).astype(np.intp)
    epochs, starts = np.divmod(
        np.add.outer(np.arange(len(source)) * source.shape[1], starts).ravel(),
        source.shape[1],
    )
    windows, size = (
        sliding_window_view(source, length, axis=1),
        1 + _SEGMENTS_AT_ONCE // length,
    )
    return [
        windows[epochs[at : at + size], starts[at : at + size]]
        for at in range(0, len(starts), size)
    ]


def _power(segments: np.ndarray, length: int, bins: np.ndarray | slice) -> np.ndarray:
    spectra = fft.rfft(segments, length)[:, bins]
    return spectra.real**2 + spectra.imag**2


def spectrum(source: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the median spectrum from 1 to 100 Hz, on ICLabel's logarithmic scale."""
    length, nyquist = min(source.shape[1], int(sfreq)), int(sfreq / 2)
    bins = np.arange(1, min(nyquist, _N_BINS) + 1) % length
    bins, window = np.minimum(bins, length - bins), np.hamming(length)
    taper = window.astype(source.dtype)
    powers = [_power(each * taper, length, bins) for each in _segments(source, length)]
    density = median(np.vstack(powers), axis=0) * (2 / (sfreq * window @ window))
    density[-1] /= 1 + (nyquist <= _N_BINS)
    levels = np.pad(20 * np.log10(density), (0, _N_BINS - len(bins)), "edge")
    for hertz in _MAINS_HZ:  # A notch filter's dip is filled in.
        beside = levels[[hertz - 2, hertz]]
        if beside.min() - levels[hertz - 1] > _NOTCH_DECIBELS:
            levels[hertz - 1] = beside.mean()
    return levels / abs(levels).max()


def autocorrelation(source: np.ndarray, sfreq: float, continuous: bool) -> np.ndarray:
    """Return the autocorrelation for each sample's lag up to one second."""
    n_times, lags = source.shape[1], np.arange(int(sfreq) + 1)
    in_segments = continuous and n_times / sfreq > _SHORTEST_FOR_SEGMENTS
    length = int(_CORRELATED_SECONDS * sfreq) if in_segments else n_times
    size = fft.next_fast_len(length + len(lags), real=True)
    power = sum(
        _power(each, size, slice(None)).sum(axis=0, dtype=float)
        for each in _segments(source, length)
    )
    sums = fft.irfft(power, size)[lags]
    return sums / sums[0] / (1 - lags / length if in_segments else 1)


def at_100_hertz(correlations: np.ndarray, sfreq: float) -> np.ndarray:
    """Bring rows of `autocorrelation` to lags of 10 ms, from 10 ms to 1 s."""
    from scipy.signal import resample_poly

    rate = int(sfreq)
    rate += 100 * (rate + 1) > 101 * rate
    lagged = resample_poly(correlations, 100, rate, axis=1)[:, 1:]
    return np.pad(lagged, ((0, 0), (0, _N_BINS - lagged.shape[1])), "edge")
