"""Subtracts the mean heartbeat at each beat, from every channel that it reaches.

With an ECG, a regression on it with short lags first follows each beat's own size. Both
are linear in the channels, so they keep the data's rank and reference.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.ndimage import uniform_filter1d

from ..._channels.fields import geometry
from ..._solvers import heartbeats, pulses
from ..._solvers.pulses import subtract
from ..._solvers.smoothing import low_pass, soften
from ...preprocessing._evidence import heart as evidence
from ...preprocessing._evidence.limits import ForEvidence
from ..excerpt import Excerpt
from ..samples import Samples
from ..thresholds import Thresholds

MARGIN_SECONDS = 4.5
_LAG_SECONDS = np.linspace(-0.02, 0.02, 9)
_DRIFT, _TOP = (0.1, 0.9), (45.0, 60.0)
# The P wave starts about this long before the R peak.
_LEAD_SECONDS = 0.25
_DIPOLE = 3  # The topographies of a dipole that turns.


def _knots(seconds: float) -> np.ndarray:
    """Only the QRS complex needs fine detail. Elsewhere that is the EEG's noise."""
    start, end = np.arange(-_LEAD_SECONDS, -0.09, 0.02), np.arange(0.1, seconds, 0.02)
    return np.concatenate([start, np.linspace(-0.078, 0.078, 27), end])


def _design(
    knots: np.ndarray, beats: np.ndarray, length: int, sfreq: float
) -> sparse.csr_array:
    """Return samples by splines, each spline laid down at every beat."""
    places = np.add.outer(np.ceil(beats), np.arange(*np.ceil(knots[[3, -4]] * sfreq)))
    seconds = (places - beats[:, np.newaxis]) / sfreq
    held = (places >= 0) & (places < length) & (seconds < knots[-4])
    if not held.any():
        return sparse.csr_array((length, len(knots) - 10))
    # The outer splines are left out, so that a beat fades in and out.
    splines = BSpline.design_matrix(seconds[held], knots, 3)[:, 3:-3].tocoo()
    rows = places[held].astype(int)[splines.row]
    return sparse.csr_array(
        (splines.data, (rows, splines.col)), (length, splines.shape[1])
    )


def _lagged(ecg: np.ndarray, sfreq: float) -> np.ndarray:
    ecg, places = (
        low_pass(ecg - low_pass(ecg, sfreq, _DRIFT), sfreq, _TOP),
        np.arange(len(ecg)),
    )
    return np.array([np.interp(places + x * sfreq, places, ecg) for x in _LAG_SECONDS])


@dataclass(frozen=True)
class Heart:
    """``maps`` of the ``template``, and ``weights``, are for the channels in ``rows``.

    The ECG is the row ``ecg``, if there is one, and is not trusted beyond ``largest``.
    """

    detector: heartbeats.Detector
    rows: np.ndarray
    knots: np.ndarray
    maps: np.ndarray
    template: np.ndarray
    ecg: int | None = None
    weights: np.ndarray | None = None
    largest: float = 0.0

    def _followed(
        self, data: np.ndarray, sfreq: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the ECG's lags, and how far each sample can be trusted."""
        lags = _lagged(data[self.ecg], sfreq)
        return lags, 1 - soften(abs(lags).max(axis=0) > self.largest, sfreq / 2)

    def apply(self, data: np.ndarray, bursts: np.ndarray, sfreq: float) -> None:
        """Clean continuous samples in place. ``bursts`` is a mask of them."""
        beats = self.detector.find(data, sfreq)
        if self.ecg is None:
            beats = beats[~bursts[beats.astype(int)]]
        waves = _design(self.knots, beats, data.shape[1], sfreq)
        # The template has few topographies, which is far cheaper than a row for each.
        maps, courses = self.maps, (waves @ self.template.T).T
        if self.weights is not None:
            lags, trust = self._followed(data, sfreq)
            maps = np.hstack([maps, self.weights])
            courses = trust * np.vstack([courses, lags])
        subtract(data, self.rows, maps, courses)


def in_channels(
    samples: Samples,
    rows: np.ndarray,
    starts: np.ndarray,
    vouched: np.ndarray,
    limits: ForEvidence,
) -> heartbeats.Detector | None:
    """Return a detector for these channels, if they show a heartbeat by themselves."""
    first = samples.excerpt.beginning(heartbeats.SEARCHED_SECONDS)
    quick, broad = (
        first.filter(first.data, *x, rows=rows)[:, first.usable]
        for x in (heartbeats.BAND, evidence.BAND)
    )
    sfreq, layout = first.sfreq, geometry(first.info_of(rows))
    filters, maps = pulses.whitening(broad @ broad.T)
    stimuli = samples.stimuli[: len(first.usable)][first.usable]
    accept = evidence.judge_of_beats(
        filters @ broad, maps, layout, stimuli, sfreq, limits
    )
    found = heartbeats.search(quick, starts, sfreq, accept, layout.afar(len(rows)))
    if not found and len(vouched):
        is_steady = partial(
            heartbeats.beat_at_a_steady_rate, sfreq=sfreq, limits=limits.beats
        )
        found = heartbeats.search(quick, vouched, sfreq, is_steady)
    return found and replace(
        found, filters=found.filters @ np.eye(len(first.data))[rows]
    )


def _in_an_ecg(
    excerpt: Excerpt, ecg: np.ndarray, limits: ForEvidence
) -> tuple[heartbeats.Detector | None, int | None]:
    """Return a detector for the first of these rows that beats, and that row."""
    first = excerpt.beginning(heartbeats.SEARCHED_SECONDS)
    for row in ecg.tolist():
        signal = first.filter(first.data[[row]], *heartbeats.BAND)[0, first.usable]
        if found := evidence.in_an_ecg(signal, excerpt.sfreq, limits):
            return replace(
                found, filters=found.filters * np.eye(len(first.data))[row]
            ), row
    return None, None


def fit(
    samples: Samples,
    rows: np.ndarray,
    ecg: np.ndarray,
    starts: np.ndarray,
    vouched: np.ndarray,
    limits: Thresholds,
) -> Heart | None:
    """Return what takes the beat out of these channels, or None if none shows it.

    ``starts`` and ``vouched`` weigh them into sources that may hold it, or surely do.
    """
    excerpt = samples.excerpt
    detector, lead = _in_an_ecg(excerpt, ecg, limits.evidence)
    if not (
        detector := detector
        or in_channels(samples, rows, starts, vouched, limits.evidence)
    ):
        return None
    rows = np.append(rows, excerpt.references)
    sfreq = excerpt.sfreq
    each = [
        x.place.start + detector.find(excerpt.data[:, x.place], sfreq)
        for x in excerpt.pieces
    ]
    beats, channels = np.concatenate(each), excerpt.filter(excerpt.data, 0.5, rows=rows)
    beats = beats[excerpt.usable[beats.astype(int)]]
    if len(beats) < limits.evidence.beats.fewest:
        return None
    gap = float(np.median(np.diff(beats)))
    knots = _knots(min(1.1 * gap / sfreq, 1.5) - _LEAD_SECONDS + 0.15)
    heart = Heart(detector, rows, knots, np.empty(0), np.empty(0), lead)
    # One weight for all channels keeps blinks and muscle out of the mean.
    power = np.mean((channels / excerpt.scales(rows)) ** 2, axis=0)
    power = uniform_filter1d(power, round(gap)) / np.median(power[excerpt.usable])
    weights = excerpt.usable / np.maximum(power, 1.5)
    if lead is not None:
        if not _shows(
            channels * weights, np.rint(beats).astype(int), gap, sfreq, limits
        ):
            return None
        lags = np.hstack(
            [_lagged(excerpt.data[lead, x.place], sfreq) for x in excerpt.pieces]
        )
        peaks = abs(lags[:, beats.astype(int)]).max(axis=0)
        largest = limits.heart.times_a_beat * float(np.median(peaks))
        weights *= 1 - soften(abs(lags).max(axis=0) > largest, sfreq / 2)
        # Neighbouring lags are nearly the same, and must not cancel at a great gain.
        gram = lags * weights @ lags.T
        gram += 1e-3 * np.trace(gram) / len(gram) * np.eye(len(gram))
        gains = np.linalg.solve(gram, lags * weights @ channels.T).T
        channels -= gains @ lags
        heart = replace(heart, weights=gains, largest=largest)
    halves = [_design(knots, beats[k::2], len(weights), sfreq) for k in (0, 1)]
    maps, template = _template(channels, halves, weights, excerpt, rows)
    return replace(heart, maps=maps, template=template)


def _template(
    channels: np.ndarray,
    halves: list[sparse.csr_array],
    weights: np.ndarray,
    excerpt: Excerpt,
    rows: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Fit the splines, and fade what the odd and the even beats disagree on.

    Return topographies, and the weight of each spline in them.
    """
    design = sparse.hstack(halves, "csr")
    weighted = sparse.csr_array(design.multiply(weights[:, np.newaxis]))
    gram = (weighted.T @ design).toarray()
    gram += 1e-3 * np.median(np.diag(gram)) * np.eye(len(gram))
    odd, even = np.split(np.linalg.solve(gram, (channels @ weighted).T).T, 2, axis=1)
    mean, noise = (odd + even) / 2, (odd - even) / 2
    maps, waves = _repeating(
        mean, noise, np.diag(1 / excerpt.scales(rows)[:, 0]), _DIPOLE
    )
    is_eeg = np.array(excerpt.info.get_channel_types(rows)) == "eeg"
    step = 1 + len(weights) // 20_000
    if not (some := channels[is_eeg, ::step] * np.sqrt(weights[::step])).any():
        return maps, waves
    # The pulse under single electrodes is small beside the EEG that they all share.
    white = pulses.whitening(some @ some.T)[0] @ np.eye(len(rows))[is_eeg]
    more = _repeating((mean - maps @ waves) * is_eeg[:, np.newaxis], noise, white, 0)
    return np.hstack([maps, more[0]]), np.vstack([waves, more[1]])


def _repeating(
    mean: np.ndarray, noise: np.ndarray, filters: np.ndarray, fewest: int
) -> tuple[np.ndarray, np.ndarray]:
    """Factor the part of a mean that stands out of its noise behind some filters."""
    seen, noise = filters @ mean, filters @ noise
    whole, chance = (uniform_filter1d(np.sum(x**2, axis=0), 15) for x in (seen, noise))
    fade = np.clip(2 - 2 * chance / np.maximum(whole, 1e-300), 0, 1)
    _, sizes, waves = np.linalg.svd(seen * fade, full_matrices=False)
    # A topography that the halves' difference nearly matches in size is the brain's.
    least = 1.25 * np.linalg.norm(noise * fade, 2)
    held = waves[: max(np.sum(sizes > least), fewest)]
    return mean * fade @ held.T, held


def _shows(
    channels: np.ndarray,
    beats: np.ndarray,
    gap: float,
    sfreq: float,
    limits: Thresholds,
) -> bool:
    """Tell whether some channel's mean QRS complex or pulse is more than chance."""
    least = limits.heart.times_chance / len(beats)
    if pulses.locked_share(channels, beats, int(gap / 2)).max() >= least:
        return True
    qrs = round(heartbeats.HALF_QRS_SECONDS * sfreq)
    quick = pulses.band_pass(channels, sfreq, *heartbeats.BAND)
    return bool(pulses.locked_share(quick, beats, qrs).max() >= least)
