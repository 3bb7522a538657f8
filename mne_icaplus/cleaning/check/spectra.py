"""Spectra before and after, and the peaks of line noise in them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..._kernels.pool import open_pool, tiles
from ..._solvers.quantiles import median
from ..._solvers.welch import densities
from ..excerpt import Excerpt

BANDS = {
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, 45),
    "high": (45, 58),
}
MOST_SEGMENTS, _VALUES_AT_ONCE = 300, 2**17
_Mean = Callable[[np.ndarray, int], np.ndarray]


def spectra(
    data: np.ndarray, places: np.ndarray, sfreq: float, mean: _Mean = np.mean
) -> tuple[np.ndarray, np.ndarray]:
    """Return Welch's estimate for each row, from the segments at these samples."""

    def of(rows: slice) -> np.ndarray:
        segments = np.take(data[rows], places, axis=1).astype(np.float32)
        return mean(densities(segments, sfreq)[1], 1)

    with open_pool() as pool:
        power = pool.map(of, tiles(len(data), 1 + _VALUES_AT_ONCE // places.size))
    return fft.rfftfreq(places.shape[1], 1 / sfreq), np.vstack(power)


@dataclass(frozen=True)
class Spectra:
    """Channels by frequencies, in the shown unit squared per hertz."""

    hertz: np.ndarray
    before: np.ndarray
    after: np.ndarray

    @classmethod
    def of(
        cls, both: list[np.ndarray], excerpt: Excerpt, seconds: float, top: float = 0
    ) -> "Spectra":
        """Estimate them over the usable samples, up to the low-pass or to ``top``."""
        places = excerpt.segments(seconds, MOST_SEGMENTS)
        (hertz, before), (_, after) = (spectra(x, places, excerpt.sfreq) for x in both)
        held = hertz <= max(top, excerpt.info["lowpass"])
        return cls(hertz[held], before[:, held], after[:, held])

    def band_power(self) -> dict[str, np.ndarray]:
        """Return each channel's power before and after, for the bands that are held."""
        both, step = np.array([self.before, self.after]), self.hertz[1]
        return {
            band: step * both[..., (low <= self.hertz) & (self.hertz < high)].sum(-1)
            for band, (low, high) in BANDS.items()
            if low + step < self.hertz[-1] and step <= high - low
        }

    def ratios(self) -> dict[str, np.ndarray]:
        """Return each channel's power afterwards, over that before."""
        powers = self.band_power().items()
        return {band: x[1] / np.maximum(x[0], 1e-300) for band, x in powers}


class LinePeak(NamedTuple):
    """The highest peak at a frequency or its harmonics, in decibels.

    ``highest`` is the frequency of the one that is highest afterwards.
    """

    hertz: float
    before: float
    after: float
    highest: float
    remains: bool


def line_peak(
    both: list[np.ndarray], excerpt: Excerpt, named: float | None, least_decibels: float
) -> LinePeak | None:
    """Return the frequency with the highest peak, or None if neither has one."""
    places = excerpt.segments(2.0, MOST_SEGMENTS // 3, overlap=False)
    each = (spectra(x, places, excerpt.sfreq, median) for x in both)
    (hertz, before), (_, after) = each
    # A peak that is a hundred times under the channel's beta is no trouble, though it
    # may stand out of a spectrum that has been low-passed.
    beta = before[:, (hertz >= 13) & (hertz <= 30)]
    harmless = np.median(beta, axis=1) / 100 if beta.size else np.zeros(len(before))

    def heights(
        power: np.ndarray, base: float, least: np.ndarray | float
    ) -> np.ndarray:
        found = [np.ones(len(power))]
        for line in np.arange(base, hertz[-1] + 0.1, base):
            top = abs(hertz - line) <= max(1, hertz[1])
            sides = [(x >= 2) & (x <= 5) for x in (hertz - line, line - hertz)]
            floors = [np.median(power[:, x], axis=1) for x in sides if x.any()]
            if floors:
                floor = np.maximum(np.max(floors, axis=0), least)
                found.append(power[:, top].max(axis=1) / np.maximum(floor, 1e-300))
        return 10 * np.log10(np.maximum(found, 1))

    base = max(
        [named] if named else [50.0, 60.0], key=lambda x: heights(before, x, 0).max()
    )
    # The highest of many estimates from few segments stands out by chance.
    chance = 10 * np.log10(1 + 8 / np.sqrt(len(places)) + 8 / len(places))
    peaks = heights(before, base, 0)
    if not (real := peaks > (least := max(least_decibels, chance))).any():
        return None
    left = (heights(after, base, harmless) * real).max(axis=1)
    sizes = float(peaks.max()), float(left.max())
    return LinePeak(base, *sizes, base * int(left.argmax()), bool(left.max() > least))
