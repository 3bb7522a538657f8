"""Which lead is at fault in which window.

A lead is compared with its own windows of the same stage, and then with how far its
neighbours depart from theirs. What the brain does, it does in the neighbours too.
Roughness hardly sees what lies below 20 Hz, and a pop is one step among many, so slow
waves, K-complexes and spindles pass even where there is no neighbour to vouch for them.
"""

import numpy as np

from ..._kernels.leads import AT_EXTREMES, ENTRY, JUMP, ROUGHNESS, SIZE, STEPS, STILL

# By the numbers that `find_faults` gives them. Where several apply, the last is named.
FAULTS = ("", "noisy", "pop", "clipped", "flat")
_FEWEST_WINDOWS = 10
_NEIGHBOURS = 6
# Times the lead's usual value: beside calm neighbours, and whatever those do.
_LIMITS = {ROUGHNESS: (2.5, 8.0), JUMP: (2.5, 12.0), SIZE: (4.0, 12.0)}
_ABOVE_NEIGHBOURS = 1.8
# For a lead that is bad all night: times the neighbours' usual value.
_ALWAYS_BAD = 5.0
_FLAT_RATIO, _STILL_SECONDS = 0.08, 0.5
# Shares of a window that lie at its two extremes.
_SOME_CLIPPING, _PLAIN_CLIPPING = 0.01, 0.05
# Times the window's other steps. In noise, or in a spindle, the largest is under 4.5.
_LONE_JUMP = 5.0


def choose_neighbours(positions: np.ndarray | None, count: int) -> np.ndarray:
    """Return the nearest other leads of each lead; without positions, all of them."""
    distances = np.zeros((count, count))
    if positions is not None:
        distances = np.linalg.norm(positions - positions[:, np.newaxis], axis=-1)
    np.fill_diagonal(distances, np.inf)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, : count - 1]
    return nearest if positions is None else nearest[:, :_NEIGHBOURS]


def _among(values: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Return each lead's median neighbour; of two in the middle, the higher."""
    if not neighbours.size:
        return np.zeros_like(values)
    middle = neighbours.shape[1] // 2
    each = (np.sort(values[..., row])[..., middle] for row in neighbours)
    return np.stack(list(each), axis=-1)


def _usual(features: np.ndarray, stages: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """Return the median of each lead's sound windows in the stage, or in the night."""
    usual = np.zeros_like(features)
    for stage in np.unique(stages):
        here = stages == stage
        for lead, good in enumerate(sound.T):
            basis = good & here if np.sum(good & here) >= _FEWEST_WINDOWS else good
            if basis.any():
                usual[here, lead] = np.median(features[basis, lead], axis=0)
    return usual


def find_faults(
    features: np.ndarray,
    stages: np.ndarray,
    neighbours: np.ndarray,
    length: int,
    sfreq: float,
) -> np.ndarray:
    """Return windows by leads: 0 for a sound cell, or else its place in `FAULTS`."""
    size, roughness = features[..., SIZE], features[..., ROUGHNESS]
    flat = ~(size > 0) | (
        features[..., STILL] >= min(_STILL_SECONDS * sfreq, length / 2)
    )
    usual = _usual(features, stages, ~flat)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.nan_to_num(features / usual, nan=1.0, posinf=1.0)
    flat |= ratios[..., SIZE] < _FLAT_RATIO
    flat |= size < _FLAT_RATIO / 2 * _among(usual[..., SIZE], neighbours)

    def is_high(feature: int, own: np.ndarray) -> np.ndarray:
        beside_calm, whatever = _LIMITS[feature]
        # One or two other leads may lie too far away to see the same slow wave.
        alone = neighbours.shape[1] < (3 if feature == SIZE else 1)
        limit = np.sqrt(beside_calm * whatever) if alone else beside_calm
        stands_out = own > _ABOVE_NEIGHBOURS * _among(ratios[..., feature], neighbours)
        return (own > whatever) | ((own > limit) & stands_out)

    def pops(jumps: np.ndarray) -> np.ndarray:
        lone = jumps > _LONE_JUMP * features[..., STEPS]
        return lone & is_high(JUMP, jumps / np.maximum(usual[..., JUMP], 1e-300))

    around = _among(usual[..., ROUGHNESS], neighbours)
    noisy = (np.minimum(usual[..., ROUGHNESS], roughness) > _ALWAYS_BAD * around) & (
        around > 0
    )
    noisy |= is_high(ROUGHNESS, ratios[..., ROUGHNESS]) | is_high(
        SIZE, ratios[..., SIZE]
    )
    popped = pops(features[..., JUMP])
    extremes = features[..., AT_EXTREMES]
    clipped = extremes >= max(8, _PLAIN_CLIPPING * length)
    clipped |= (extremes >= max(6, _SOME_CLIPPING * length)) & (
        ratios[..., AT_EXTREMES] >= 3
    )
    flat &= ~(clipped & (ratios[..., SIZE] > 1.5))  # It stands still at its rail.
    # A step into a window is a pop, unless it is only the end of a fault.
    after_fault = np.pad(flat | clipped | popped | noisy, ((1, 0), (0, 0)))[:-1]
    popped |= pops(features[..., ENTRY]) & ~after_fault
    return np.select([flat, clipped, popped, noisy], [4, 3, 2, 1], 0)
