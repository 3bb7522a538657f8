"""Judges EEG electrodes by their neighbours, with the detectors of PREP.

Bigdely-Shamlo, Mullen, Kothe, Su and Robbins (2015), Frontiers in Neuroinformatics 9.
"""

import mne
import numpy as np
from scipy import fft, signal
from scipy.spatial.distance import cdist

from ... import _mne
from ..._channels.electrodes import forehead
from ..._solvers.welch import densities
from ..thresholds import ForBadChannels

# PREP's filter has a fixed length, and cannot be designed at rates much above this.
_HIGHEST_RATE = 5000
_UNDER_MUSCLE_HZ = 15


def _has_neighbours(info: mne.Info, limits: ForBadChannels) -> np.ndarray:
    placed = np.isin(info["ch_names"], _mne.placed_names(info))
    enough = np.full(len(placed), len(placed) >= limits.dense_cap)
    if placed.sum() >= limits.fewest_to_compare:
        spots = np.array([channel["loc"][:3] for channel in info["chs"]])[placed]
        spots = spots - _mne.head_centre(info)
        most = 1 - np.cos(np.radians(limits.neighbour_degrees))
        near = cdist(spots, spots, "cosine") <= most
        enough[placed] = near.sum(axis=1) > limits.fewest_neighbours
    return enough


def _fast_share(seconds: np.ndarray, sfreq: float) -> np.ndarray:
    """Return how much of each channel's power lies above 50 Hz, in a usual second."""
    hertz, power = densities(seconds, sfreq)
    return np.median(power @ (hertz > 50) / np.maximum(power.sum(-1), 1e-300), axis=1)


def _least_correlation(seconds: np.ndarray, sfreq: float) -> np.ndarray:
    """Return a quick floor for the correlation that PREP finds in a usual second."""
    is_held = abs(fft.rfftfreq(seconds.shape[-1], 1 / sfreq) - 24) < 24
    own = fft.rfft(seconds.swapaxes(0, 1)).compress(is_held, axis=-1).view(float)
    own /= np.maximum(np.linalg.norm(own, axis=-1, keepdims=True), 1e-300)
    rank = round(0.02 * len(seconds)) + 2  # The 98th centile, less the channel itself.
    likeness = [np.partition(abs(x @ x.T), -rank)[:, -rank] for x in own]
    return (
        np.median(likeness, axis=0) - 0.03
    )  # On real caps, PREP's is 0.01 less at most.


def noisy(
    seconds: np.ndarray, info: mne.Info, ratios: np.ndarray, limits: ForBadChannels
) -> dict[str, str]:
    """Take PREP's verdicts where the layout bears them out and the fault is large.

    ``ratios`` are the channels' sizes over the usual one.
    """
    names, has_neighbours = np.array(info["ch_names"]), _has_neighbours(info, limits)
    # Blinks and muscle make sound channels stand out too, but their neighbours agree.
    loud = ratios > limits.loud_ratio * (1 + np.isin(names, forehead(info)))
    floor = _least_correlation(seconds, info["sfreq"])
    if not (loud | (has_neighbours & (floor < limits.poorly_related))).any():
        return {}  # PREP would take a fifth of a short recording's time.
    from pyprep import NoisyChannels

    data, info = seconds.reshape(len(seconds), -1), info.copy()
    is_fast = _fast_share(seconds, info["sfreq"]) > limits.most_fast
    _mne.update_info(info, projs=[])
    if info["sfreq"] > _HIGHEST_RATE:
        step = int(info["sfreq"] // 1000)
        data, rate = signal.resample_poly(data, 1, step, axis=1), info["sfreq"] / step
        _mne.update_info(info, sfreq=rate, lowpass=min(info["lowpass"], rate / 2))
    raw = mne.io.RawArray(data, info, verbose="error")
    prep = NoisyChannels(raw, do_detrend=False, ransac=False)
    prep.find_bad_by_correlation(
        correlation_threshold=limits.poorly_related, frac_bad=limits.share_of_time
    )
    poor = has_neighbours & np.isin(names, prep.bad_by_correlation)
    unrelated = np.zeros(len(names), bool)
    if (poor & is_fast).any():
        prep.find_bad_by_hfnoise()
    if (poor & (floor < limits.unrelated)).any():
        prep.find_bad_by_correlation(
            correlation_threshold=limits.unrelated, frac_bad=limits.share_of_time
        )
        unrelated = poor & np.isin(names, prep.bad_by_correlation)
    if (large := loud | (poor & (ratios > limits.large_ratio))).any():
        prep.find_bad_by_deviation()
    rules = {
        "much larger than the others": large & np.isin(names, prep.bad_by_deviation),
        "noisy above 50 Hz": poor & is_fast & np.isin(names, prep.bad_by_hf_noise),
        # A channel beside the reference is small, and so shares little with any other.
        "unrelated to its neighbours": unrelated
        & (ratios > 1 / limits.large_ratio)
        & (unrelated.sum() <= len(names) / 4),
    }
    return {str(x): reason for reason, found in rules.items() for x in names[found]}


def intermittent(
    seconds: np.ndarray, info: mne.Info, is_white: np.ndarray, limits: ForBadChannels
) -> dict[str, str]:
    """Find the channels that follow the others for a part of the time only.

    Muscle leaves their slow waves alike. ``is_white`` tells the seconds with a flat
    spectrum, which alone count where an electrode has no neighbours.
    """
    hertz = fft.rfftfreq(seconds.shape[-1], 1 / info["sfreq"])
    count = seconds.shape[1] // 2
    slow = fft.rfft(np.diff(seconds, append=seconds[..., -1:]))
    # Phases alone, so that every frequency counts, and chance gives little.
    slow = np.exp(1j * np.angle(slow[..., hertz <= _UNDER_MUSCLE_HZ]))
    pairs = (
        slow[:, : 2 * count, 1:]
        .reshape(len(slow), count, -1)
        .view(float)
        .swapaxes(0, 1)
    )
    pairs = pairs / np.maximum(np.linalg.norm(pairs, axis=-1, keepdims=True), 1e-300)
    closest = np.array([abs(x @ x.T - np.eye(len(x))).max(axis=1) for x in pairs]).T
    is_off = closest < limits.unrelated_in_seconds
    is_off &= (
        _has_neighbours(info, limits)[:, np.newaxis] | is_white[:, : 2 * count : 2]
    )
    found = is_off.mean(axis=1) >= limits.part_of_the_time
    found &= np.mean(closest > limits.poorly_related, axis=1) >= limits.part_of_the_time
    names = np.array(info["ch_names"])[found & (found.sum() <= max(1, len(found) / 4))]
    return dict.fromkeys(names.tolist(), "noise for a part of the time")
