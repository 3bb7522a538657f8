"""Finds the line noise with its harmonics, and their aliases."""

from dataclasses import dataclass, field
from itertools import product

import mne
import numpy as np
from mne.utils import logger
from scipy import fft, signal, special

from ..._arguments.checks import flatten
from ..._arguments.cleaning import Options
from ..._solvers.line_noise import (
    BRAIN_HZ,
    FRAME_HOPS,
    TRANSITION_HZ,
    line_amplitudes,
    remove_lines,
)
from ..._solvers.smoothing import hop_of
from ..excerpt import Excerpt
from ..notices import Notice, notice
from ..thresholds import ForLineNoise

_TIED = ("meg", "eeg", "seeg", "ecog", "dbs", "csd")


@dataclass(frozen=True)
class Line:
    """A harmonic's number, the frequency at which it appears, and its half-width."""

    harmonic: int
    hertz: float
    width: float


def _alias(hertz: float, sfreq: float) -> float:
    return abs(hertz - sfreq * round(hertz / sfreq))


@dataclass(frozen=True)
class LineNoise:
    """The frequency of the power line, and the lines of it that stand out, if any.

    ``alike`` are groups of channels that a reference or a projector may tie together.
    """

    hertz: float | None
    lines: list[Line]
    notices: list[Notice]
    alike: list[list[str]] = field(default_factory=list)

    def apply(self, data: np.ndarray, names: list[str], sfreq: float) -> None:
        """Take the lines out of continuous samples, in place."""
        alike = [np.flatnonzero(np.isin(names, group)) for group in self.alike]
        remove_lines(data, [(x.hertz, x.width) for x in self.lines], sfreq, alike)


class _Spectra:
    """Short spectra of the good channels, for telling a peak from its flanks."""

    def __init__(
        self, excerpt: Excerpt, rows: np.ndarray, limits: ForLineNoise
    ) -> None:
        self.limits = limits
        places = excerpt.segments(4.0, 100, overlap=False)
        self.hertz = fft.rfftfreq(places.shape[1], 1 / excerpt.sfreq)
        window = signal.get_window("hann", places.shape[1])
        power = []
        for row in rows:
            # Differences keep offsets and drifts from leaking over the whole spectrum.
            steps = np.diff(
                excerpt.data[row, places], prepend=excerpt.data[row, places[:, :1]]
            )
            power.append(abs(fft.rfft(steps * window)).astype(np.float32) ** 2)
        self._power = np.array(power)
        self._power /= self._power.max(axis=(1, 2), keepdims=True) + 1e-37
        # The height that noise seldom reaches anywhere. A quarter allows for the
        # flanks' own error.
        chance = special.gammainccinv(len(places), limits.chance / len(rows)) / len(
            places
        )
        self.least = max(limits.least_peak, 1.25 * chance)

    def near(self, hertz: float, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Return frequencies, and the highest of the channels' heights at each.

        Each segment is measured against its own flanks, so no transient dominates.
        """
        step, (start, end) = self.hertz[1], self.limits.flank
        away = abs(self.hertz - hertz)
        inside = away <= max(reach, step / 2)
        # Over the mean of fewer bins, as in short epochs, noise itself would stand out.
        flank = (away >= max(start, 2 * step)) & (away <= max(end, 10 * step))
        if not flank.any():
            return self.hertz[inside], np.zeros(inside.sum())
        floor = self._power[..., flank].mean(axis=-1, keepdims=True)
        heights = self._power[..., inside] / np.maximum(floor, 1e-37)
        highest = heights.mean(axis=1).max(axis=0)
        # At the Nyquist frequency a spectrum is real, so it varies more by chance.
        highest[self.hertz[inside] > self.hertz[-1] - step / 2] **= np.sqrt(0.5)
        return self.hertz[inside], highest


def _frames(
    excerpt: Excerpt, rows: np.ndarray, lines: tuple[float, ...]
) -> list[np.ndarray]:
    """Return the amplitudes in the first two minutes or so, span by span."""
    found, left = [], round(120 * excerpt.sfreq)
    for span in excerpt.good_spans():
        data = excerpt.data[
            rows, span.start : min(span.stop, span.start + max(left, 0))
        ]
        if data.shape[1] >= FRAME_HOPS * hop_of(excerpt.sfreq):
            found.append(line_amplitudes(data, lines, excerpt.sfreq))
            left -= data.shape[1]
    return found


def _keeps_step(
    excerpt: Excerpt, rows: np.ndarray, base: float, harmonic: int, least: float
) -> bool:
    """Tell whether a harmonic's phase follows the fundamental's, in any channel."""
    if not (both := _frames(excerpt, rows, (base, harmonic * base))):
        return False
    first, own = np.concatenate(both, axis=-1).swapaxes(0, 1)
    guide = np.angle(first[np.median(abs(first), axis=1).argmax()])
    locking = abs(np.mean(np.exp(1j * (np.angle(own) - harmonic * guide)), axis=1))
    chance = 4 / np.sqrt(len(guide) / FRAME_HOPS)
    return bool(locking.max() >= max(least, chance))


def _refined(excerpt: Excerpt, rows: np.ndarray, base: float) -> float:
    """Correct a frequency from coarse spectra by how fast its phase turns."""
    frames = [x[:, 0] for x in _frames(excerpt, rows, (base,))]
    turn = sum(np.vdot(x[:, :-1], x[:, 1:]) for x in frames)
    return base + float(np.angle(turn)) / (2 * np.pi) * excerpt.sfreq / hop_of(
        excerpt.sfreq
    )


def _true_frequency(
    spectra: _Spectra, nominal: float, sfreq: float
) -> tuple[float, float]:
    """Return the height of the plainest harmonic, and the frequency that it implies."""
    found = [(0.0, nominal)]
    # The fifth and sixth of 60 and 50 Hz are the same, and tell neither.
    for harmonic in range(1, 5):
        apparent = _alias(harmonic * nominal, sfreq)
        if harmonic > 1 and apparent != harmonic * nominal:
            break
        hertz, heights = spectra.near(
            apparent, harmonic * nominal * spectra.limits.tolerance
        )
        top = abs(hertz - hertz[heights.argmax()]) <= 1.01 * spectra.hertz[1]
        centre = np.average(hertz[top], weights=heights[top] + 1e-30)
        mirrored = (harmonic * nominal) % sfreq > sfreq / 2
        shift = (centre - apparent) * (-1 if mirrored else 1) / harmonic
        found.append((float(heights.max()), nominal + float(shift)))
    return max(found)


def wanted(options: Options) -> bool | float:
    """Return whether to look for line noise, or at which frequency."""
    return "line" in flatten(options.remove) and options.mains


def fit(
    excerpt: Excerpt, rows: np.ndarray, setting: bool | float, limits: ForLineNoise
) -> LineNoise:
    """Return the lines that stand out in any of these channels, if any do."""
    if setting is False:
        return LineNoise(None, [], [])
    named = None if setting is True else setting
    sfreq, spectra = excerpt.sfreq, _Spectra(excerpt, rows, limits)
    if spectra.hertz[1] > 1 and excerpt.usable.sum() < limits.fewest_seconds * sfreq:
        return LineNoise(None, [], [])  # Too brief to tell a line from its flanks.
    # Past Nyquist a peak may as well be the brain's, unless the frequency is known.
    stated = excerpt.info["line_freq"]
    candidates = (
        [named] if named else [x for x in limits.usual if x <= sfreq / 2 or x == stated]
    )
    height, base = max(
        (_true_frequency(spectra, x, sfreq) for x in candidates), default=(0, 0)
    )
    if height < spectra.least:
        notices = [notice("no_line_peak", hertz=named)] if named else []
        return LineNoise(None, [], notices)
    lines: list[Line] = []
    # The plainest peak may be another machine's, a little beside the grid's own.
    nominal = min(candidates, key=lambda x: abs(x - base))
    if spectra.hertz[1] > 0.5:
        base = _refined(excerpt, rows, nominal)
    for harmonic, own in product(range(1, limits.most_harmonics + 1), (base, nominal)):
        hertz = _alias(harmonic * own, sfreq)
        if hertz < limits.flank[1] or any(
            abs(hertz - x.hertz) < 2 * limits.flank[0] - 1 for x in lines
        ):
            continue
        around, heights = spectra.near(hertz, limits.widest + TRANSITION_HZ)
        away = abs(around - hertz)
        is_peak = heights[away <= max(0.5, spectra.hertz[1])].max() >= spectra.least
        width = away[heights >= max(2, spectra.least)].max(initial=0)
        if harmonic > 1 and hertz < BRAIN_HZ:
            # Beside alpha a line need not stand out, and the first few are the
            # likeliest.
            suspect = is_peak or (harmonic <= 3 and own == base)
            is_peak = suspect and _keeps_step(
                excerpt, rows, own, harmonic, limits.least_locking
            )
            width = 0
        if not is_peak:
            continue
        if (
            sfreq - 2 * hertz
            < min(width, limits.widest) + TRANSITION_HZ + limits.narrowest
        ):
            hertz, width = sfreq / 2, width + sfreq / 2 - hertz
        width = np.clip(
            width,
            limits.narrowest,
            limits.widest + (hertz == sfreq / 2) * TRANSITION_HZ,
        )
        lines.append(Line(harmonic, float(hertz), round(float(width), 2)))
    if lines:
        listed = ", ".join(f"{line.hertz:.1f}" for line in lines)
        logger.info("Removing the line noise at %s Hz.", listed)
    low = ", ".join(f"{x.hertz:.1f}" for x in lines if x.hertz < BRAIN_HZ)
    notices = [notice("line_alias", hertz=low)] if low else []
    groups = (
        mne.pick_types(excerpt.info, **{x: True}, ref_meg=x == "meg", exclude=())
        for x in _TIED
    )
    alike = [[excerpt.info["ch_names"][k] for k in x] for x in groups if len(x)]
    return LineNoise(float(base) if lines else None, lines, notices, alike)
