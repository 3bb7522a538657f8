"""Filters of finite reach, whose result is the same however the samples are cut up."""

from functools import lru_cache

import numpy as np
from scipy import ndimage, signal

from .quantiles import median
from .spans import widen

_MAD_OF_A_NORMAL = 0.6745
# Blocks of samples start a multiple of so many hops into their stretch.
GRID_HOPS = 4


def hop_of(sfreq: float) -> int:
    """Return the samples in an eighth of a second, the step of all coarse signals."""
    return max(1, round(sfreq / 8))


@lru_cache(64)
def _taps(sfreq: float, passed: float, stopped: float) -> np.ndarray:
    half = round(1.65 * sfreq / (stopped - passed))  # The rule for a Hamming window.
    return signal.firwin(2 * half + 1, (passed + stopped) / 2, fs=sfreq)


def convolve(data: np.ndarray, taps: np.ndarray, ends: str = "odd") -> np.ndarray:
    """Filter the last axis with no shift. Odd ends let a drift run on past them."""
    spare = [(0, 0)] * (data.ndim - 1) + [(len(taps) // 2,) * 2]
    padded = np.pad(data, spare, "reflect", reflect_type=ends)  # type: ignore[call-overload]
    taps = taps.reshape((1,) * (data.ndim - 1) + (-1,))
    return signal.oaconvolve(padded, taps, "valid", axes=-1)


def low_pass(data: np.ndarray, sfreq: float, edges: tuple[float, float]) -> np.ndarray:
    """Keep what is below the first frequency, and nothing above the second."""
    return data if sum(edges) >= sfreq else convolve(data, _taps(sfreq, *edges))


def running_quantile(data: np.ndarray, reach: int, share: float = 0.5) -> np.ndarray:
    """Return that of the values within ``reach`` along the last axis."""
    spare = [(0, 0)] * (data.ndim - 1) + [(reach, reach)]
    padded, size = np.pad(data, spare, "symmetric"), 2 * reach + 1
    # SciPy is many times quicker on one long row.
    ranked = ndimage.rank_filter(padded.ravel(), int(share * size), size)
    return ranked.reshape(padded.shape)[..., reach : reach + data.shape[-1]]


def soften(mask: np.ndarray, reach: float) -> np.ndarray:
    """Return 1 in the runs of a mask, falling smoothly to 0 over ``reach`` samples."""
    half = max(1, round(reach / 2))
    window = np.hanning(2 * half + 3)[1:-1]
    wide = widen(mask, half).astype(float)
    return ndimage.convolve1d(wide, window / window.sum(), mode="nearest")


def hop_means(data: np.ndarray, hop: int) -> np.ndarray:
    """Average the last axis in runs of ``hop``, of which the last may be shorter."""
    starts = np.arange(0, data.shape[-1], hop)
    counts = np.diff(starts, append=data.shape[-1])
    return np.add.reduceat(data, starts, axis=-1) / counts


def from_hops(values: np.ndarray, hop: int, length: int) -> np.ndarray:
    """Undo `hop_means` for rows, with straight lines through the hops' middles."""
    middles = hop * np.arange(-1, values.shape[-1] + 1) + (hop - 1) / 2
    longer = np.pad(values, [(0, 0), (1, 1)], "reflect", reflect_type="odd")
    return np.array([np.interp(np.arange(length), middles, row) for row in longer])


def robust_size(data: np.ndarray) -> np.ndarray:
    """Return each row's standard deviation about zero, as its median shows it."""
    return median(abs(data)) / _MAD_OF_A_NORMAL


def without_jumps(data: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Hold each row still under a mask, so that what happens there leaves no trace."""
    if not mask.any():
        return data
    steps = np.diff(data, prepend=data[..., :1])
    return np.cumsum(np.where(widen(mask, 1), 0, steps), axis=-1)
