"""The pass of AMICA: weigh each source's mixture of densities, and sum what it needs.

A tile has one source a row. For each, three short loops run in the first cache.
"""

import math

import numpy as np

from .elementary import LOG2_E, ONE, accumulate, halve, log2
from .jit import kernel, summing_kernel
from .simd import LONG_BYTES, absolute, at_least, load_long, store

# Keeps the weight |z| ** (shape - 2) of a sample on a centre finite.
_NEAREST_SINGLE, _NEAREST_DOUBLE = 3e-8, 1e-12
# Keeps a density that explains nothing from dividing by zero.
_LEAST_SHARE = np.float32(1e-15)
# The rows of a source's parameters, and of the workspace. Each has a row a density.
CENTRE, GAIN, SHAPE, LEVEL = range(4)
_Z, _LOG, _WEIGHT, _SHARE = range(4)
N_SUMS = 7


def tile_samples(n_densities: int) -> int:
    """Return a tile's length, short enough that a product over it cannot overflow."""
    # Not 256, whose rows would share a few sets of the cache.
    return min(224, int(1000 / math.log2(n_densities + 1)) // 32 * 32)


@kernel
def _raise_to_powers(y: np.ndarray, parameters: np.ndarray, work: np.ndarray) -> None:
    """Write ``z``, ``log2 |z|``, ``|z| ** (shape - 2)`` and log2 of each density."""
    step = LONG_BYTES // y.itemsize
    nearest = _NEAREST_SINGLE if y.itemsize == 4 else _NEAREST_DOUBLE
    for density in range(parameters.shape[1]):
        centre, gain = parameters[CENTRE, density], parameters[GAIN, density]
        shape, level = parameters[SHAPE, density], parameters[LEVEL, density]
        scaled, logs = work[_Z, density], work[_LOG, density]
        weights, shares = work[_WEIGHT, density], work[_SHARE, density]
        for at in range(0, len(y), step):
            z = (load_long(y, at) - centre) * gain
            store(scaled, at, z)
            store(logs, at, log2(at_least(absolute(z), nearest)))
        for at in range(0, len(y), step):
            weight, z = halve(load_long(logs, at) * (2 - shape)), load_long(scaled, at)
            store(weights, at, weight)
            store(shares, at, level - weight * z * z * LOG2_E)


@kernel
def _share_out(shares: np.ndarray, peaks: np.ndarray, totals: np.ndarray) -> None:
    """Turn log2 densities into shares; the mixture is ``totals * 2 ** peaks``."""
    (n_densities, length), step = shares.shape, LONG_BYTES // shares.itemsize
    for at in range(0, length, step):
        peak = load_long(shares, at)
        for place in range(at + length, shares.size, length):
            peak = at_least(peak, load_long(shares, place))
        store(peaks, at, peak)
    totals[:] = 0
    for density in range(n_densities):
        row = shares[density]
        for at in range(0, length, step):
            part = halve(load_long(peaks, at) - load_long(row, at))
            store(row, at, part)
            store(totals, at, load_long(totals, at) + part)


@summing_kernel
def _add_sums(
    y: np.ndarray,
    parameters: np.ndarray,
    work: np.ndarray,
    peaks: np.ndarray,
    totals: np.ndarray,
    scores: np.ndarray,
    sums: np.ndarray,
) -> tuple[float, float]:
    """Write the scores, and return the sums of the log-likelihood and of ``y ** 2``."""
    zero = y.dtype.type(0)
    peak_sum, product, power = zero, 1.0, zero
    for t in range(len(y)):
        peak_sum += peaks[t]
        product *= totals[t]
        power += y[t] * y[t]
        totals[t] = ONE / totals[t]
        scores[t] = 0
    for density in range(parameters.shape[1]):
        slope = parameters[GAIN, density] * parameters[SHAPE, density]
        scaled, logs = work[_Z, density], work[_LOG, density]
        weights, shares = work[_WEIGHT, density], work[_SHARE, density]
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = zero
        for t in range(len(y)):
            share = shares[t] * totals[t] + _LEAST_SHARE
            pull = weights[t] * scaled[t]
            energy = pull * scaled[t]
            shared_pull, shared_energy = share * pull, share * energy
            s0 += share
            s1 += share * weights[t]
            s2 += shared_pull
            s3 += shared_pull * pull
            s4 += shared_energy
            s5 += shared_energy * energy
            s6 += shared_energy * logs[t]
            scores[t] += slope * shared_pull
        for row, value in enumerate((s0, s1, s2, s3, s4, s5, s6)):
            sums[row, density] += value
    return peak_sum / LOG2_E + np.log(product), power


@kernel
def amica_pass(
    samples: np.ndarray,
    rows: np.ndarray,
    unmixing: np.ndarray,
    parameters: np.ndarray,
    tile: int,
    cross: np.ndarray,
    sums: np.ndarray,
    power: np.ndarray,
    by_sample: np.ndarray,
) -> float:
    """Return the summed log-density of the sources ``y`` at some rows of samples.

    It works in the precision of the parameters, whose level is log2 of a peak.
    With ``z = gain * (y - centre)``, ``w = |z| ** (shape - 2)`` and ``e = w z ** 2``,
    ``sums[source, :, density]`` gets the sums, weighted by that density's share, of 1,
    ``w``, ``w z``, ``(w z) ** 2``, ``e``, ``e ** 2`` and ``e log2 |z|``. ``cross`` gets
    those of ``score_i x_j``, and ``power`` those of ``y ** 2``. Unless it is empty,
    ``by_sample`` gets each sample's log-density.
    """
    (n_sources, _, n_densities), real = parameters.shape, parameters.dtype
    # Past the last sample, x is 0 and adds nothing to cross.
    x, y = np.zeros((tile, n_sources), real), np.empty((n_sources, tile), real)
    scores, tile_cross = np.zeros_like(y), np.empty_like(unmixing)
    work = np.zeros((4, n_densities, tile), real)
    peaks, totals, likelihood = np.empty(tile, real), np.empty(tile, real), 0.0
    for first in range(0, len(rows), tile):
        count = min(tile, len(rows) - first)
        for t in range(count):
            source_row, target = samples[rows[first + t]], x[t]
            for column in range(n_sources):
                target[column] = source_row[column]
        x[count:] = 0
        np.dot(unmixing, x.T, y)
        for source in range(n_sources):
            values, own = y[source, :count], parameters[source]
            _raise_to_powers(values, own, work)
            _share_out(work[_SHARE], peaks, totals)
            for t in range(count if len(by_sample) else 0):
                by_sample[first + t] += peaks[t] / LOG2_E + np.log(totals[t])
            added = _add_sums(
                values, own, work, peaks, totals, scores[source], sums[source]
            )
            likelihood += added[0]
            power[source] += added[1]
        np.dot(scores, x, tile_cross)
        accumulate(tile_cross, cross)
    return likelihood
