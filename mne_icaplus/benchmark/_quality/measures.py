"""What a cleaning left and what it kept, from the data before and after it."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import mne
import numpy as np
from mne import BaseEpochs
from mne.io import BaseRaw
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import butter, find_peaks, periodogram, sosfiltfilt, welch

from ..._channels.electrodes import locate

Recording: TypeAlias = BaseRaw | BaseEpochs
Spans = Sequence[tuple[float, float]]

ALPHA = (8, 13)
# A peak of four times the power beside it is beyond chance even in half a minute.
PLAIN_PEAK_DB = 6
_FEWEST_BLINKS, _FEWEST_WINDOWS = 3, 5


class Quality(NamedTuple):
    """Shares of what the recording had. NaN is what it gives no way to measure."""

    blink_left: float
    alpha_kept: float
    greatest_rise: float


class Mains(NamedTuple):
    """The highest peaks in dB, where the last lies, and the change beside the mains."""

    before: float
    after: float
    hertz: float
    change_beside: float


def samples(inst: Recording, names: Sequence[str]) -> np.ndarray:
    """Return channels by samples, with any epochs end to end."""
    data = inst.get_data(list(names))
    return np.concatenate(data, axis=1) if data.ndim == 3 else data


def good_leads(inst: Recording) -> list[str]:
    """Name the EEG channels that are not marked bad."""
    return [inst.ch_names[k] for k in mne.pick_types(inst.info, eeg=True)]


def band(data: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    """Band-pass with no delay."""
    sections = butter(4, (low, high), "bandpass", fs=sfreq, output="sos")
    padding = min(data.shape[-1] - 1, round(3 * sfreq))
    return sosfiltfilt(sections, data, padtype="even", padlen=padding)


def within(spans: Spans, count: int, sfreq: float) -> np.ndarray:
    """Mark the samples that lie in spans of seconds."""
    times, marked = np.arange(count) / sfreq, np.zeros(count, bool)
    for start, stop in spans:
        marked |= (start <= times) & (times < stop)
    return marked


def _deviation(trace: np.ndarray) -> float:
    return float(1.4826 * np.median(abs(trace - np.median(trace))))


def _windows(usable: np.ndarray, length: int, hop: int) -> np.ndarray:
    """Index the windows that hold usable samples only."""
    starts = np.arange(0, len(usable) - length + 1, hop)
    spoilt = np.r_[0, np.cumsum(~usable)]
    return starts[spoilt[starts + length] == spoilt[starts], None] + np.arange(length)


def _tamed(both: np.ndarray) -> np.ndarray:
    """Bridge the wild samples of a lead, which would ring through any filter."""
    smooth = median_filter(both, (1, 5))
    jump = abs(both[0] - smooth[0])
    return np.where(jump > 10 * np.quantile(jump, 0.99), smooth, both)


def _blink_left(both: np.ndarray, sfreq: float, usable: np.ndarray) -> float:
    """Compare the mean blink of a lead in which blinks point upwards."""
    before, after = band(both, sfreq, 1, 15)
    half = round(0.3 * sfreq)
    peaks, _ = find_peaks(before, 4 * _deviation(before[usable]), distance=half)
    peaks = peaks[usable[peaks] & (peaks >= half) & (peaks < len(before) - half)]
    if len(peaks) < _FEWEST_BLINKS:
        return np.nan
    # One person's blinks are alike: far smaller peaks are brain, far larger are jolts.
    size = before[peaks] / np.quantile(before[peaks], 0.75, method="lower")
    places = peaks[(size > 0.4) & (size < 3), None] + np.arange(-half, half + 1)
    return float(np.ptp(after[places].mean(0)) / np.ptp(before[places].mean(0)))


def _alpha_kept(both: np.ndarray, sfreq: float, usable: np.ndarray) -> float:
    places = _windows(usable, round(sfreq), round(sfreq / 2))
    if len(places) < _FEWEST_WINDOWS:
        return np.nan
    kept = []
    for lead in both.swapaxes(0, 1):
        swing = np.ptp(lead[0, places], axis=-1)
        calm = places[swing <= 3 * np.median(swing)]  # Or one jolt outweighs the rest.
        hertz, power = periodogram(lead[:, calm], sfreq, "hann", detrend="linear")
        before, after = power[..., (ALPHA[0] <= hertz) & (hertz <= ALPHA[1])].sum(
            (1, 2)
        )
        if before > 0 and np.median(swing) > 0:  # A railed lead has only round-off.
            kept.append(after / before)
    return float(min(kept, default=np.nan))


def power_kept(both: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    """Return each lead's power in a band, afterwards over before."""
    hertz, power = welch(both, sfreq, nperseg=min(both.shape[-1], round(4 * sfreq)))
    before, after = power[..., (low <= hertz) & (hertz <= high)].sum(axis=-1)
    return np.divide(after, before, out=np.ones_like(after), where=before > 0)


def measure(
    original: Recording,
    cleaned: Recording,
    *,
    lead: str | None = None,
    sign: int = 1,
    skip: Spans = (),
) -> Quality:
    """Compare two recordings in their own reference.

    Blinks are found in the original's ``lead`` (by default, one on the forehead), where
    they have this ``sign``. Alpha is the worst good lead's, while the eyes are still.
    The rise is at 45-58 Hz. ``skip`` holds spans of seconds that are no EEG.
    """
    names, sfreq = good_leads(cleaned), original.info["sfreq"]
    if not names:
        return Quality(np.nan, 0.0, np.nan)
    both = np.array([samples(x, names) for x in (original, cleaned)])
    usable = ~within(skip, both.shape[-1], sfreq)
    found = (
        locate(x, original.info) for x in ([lead] if lead else ["Fp1", "Fpz", "Fp2"])
    )
    blink_left = np.nan
    if front := next(filter(None, found), None):
        eyes = _tamed(
            sign * np.vstack([samples(x, [front]) for x in (original, cleaned)])
        )
        blink_left = _blink_left(eyes, sfreq, usable)
        slow = band(eyes[0], sfreq, 1, 7)
        moving = abs(slow) > 3 * _deviation(slow[usable])
        usable &= ~maximum_filter1d(moving, round(0.5 * sfreq))
    rise = np.nan
    if original.info["lowpass"] > 45:
        rise = float(power_kept(both, sfreq, 45, 58).max())
    return Quality(blink_left, _alpha_kept(both, sfreq, usable), rise)


def error_left(
    truth: np.ndarray,
    spoilt: np.ndarray,
    cleaned: np.ndarray,
    sfreq: float,
    bands: Spans = ((1, 40),),
) -> float:
    """Return the RMS error in some bands over all leads, afterwards over before."""
    # A filter's skirts would count the mains as error at 40 Hz.
    errors = np.array([spoilt, cleaned]) - truth
    hertz, power = periodogram(errors, sfreq, ("tukey", 0.01))
    inside = np.any([(low <= hertz) & (hertz <= high) for low, high in bands], axis=0)
    before, after = power[..., inside].sum(axis=(1, 2))
    return float(np.sqrt(after / before))


def _spectra(
    both: np.ndarray, sfreq: float, skip: Spans
) -> tuple[np.ndarray, np.ndarray]:
    length = round(4 * sfreq)
    places = _windows(~within(skip, both.shape[-1], sfreq), length, length // 3)
    # This window leaks nothing to speak of beyond 1 Hz, even from a peak of 60 dB.
    hertz, power = periodogram(both[..., places], sfreq, "blackmanharris")
    return hertz, power.mean(axis=-2)


def _floor(hertz: np.ndarray, power: np.ndarray, centre: float) -> np.ndarray:
    """Take the higher side, so that neither a slope nor a filter's edge is a peak."""
    below, above = (
        np.median(power[..., abs(hertz - centre - side) <= 0.75], axis=-1)
        for side in (-2.25, 2.25)
    )
    return np.maximum(below, above)


def mains(both: np.ndarray, sfreq: float, skip: Spans = ()) -> Mains | None:
    """Measure the worst lead at 50 or 60 Hz, and at the harmonics that had a peak.

    None means that there was no plain peak.
    """
    hertz, power = _spectra(both, sfreq, skip)
    power = np.maximum(power, np.finfo(np.float32).tiny)

    def peak(centre: float) -> np.ndarray:
        if not 20 < centre < sfreq / 2 - 3:  # Lower peaks may be the brain's rhythms.
            return np.zeros(2)
        top = power[..., abs(hertz - centre) <= 0.25].max(axis=-1)
        return 10 * np.log10(top / _floor(hertz, power, centre)).max(axis=-1)

    base = max((50, 60), key=lambda centre: peak(centre)[0])
    if peak(base)[0] < PLAIN_PEAK_DB:
        return None
    folded = (abs((k * base + sfreq / 2) % sfreq - sfreq / 2) for k in range(1, 6))
    peaks = {centre: x for centre in folded if (x := peak(centre))[0] >= PLAIN_PEAK_DB}
    worst = max(peaks, key=lambda centre: peaks[centre][1])
    before, after = power[..., abs(abs(hertz - base) - 2) <= 0.25].sum(axis=-1)
    return Mains(
        float(max(x[0] for x in peaks.values())),
        float(peaks[worst][1]),
        worst,
        float(abs(after / before - 1).max()),
    )


def flicker_kept(both: np.ndarray, sfreq: float, rates: Sequence[float]) -> float:
    """Return the least share of a steady response's amplitude, above the floor."""
    hertz, power = _spectra(both, sfreq, ())
    power = power.mean(axis=1)
    before, after = np.transpose(
        [power[:, abs(hertz - x).argmin()] - _floor(hertz, power, x) for x in rates]
    )
    return float(np.sqrt(np.maximum(after / before, 0).min()))


def beats_of(ecg: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the R peaks that lie a second or more from the ends."""
    sharp, half = band(ecg, sfreq, 8, 35), round(0.06 * sfreq)
    sharp *= np.sign(np.mean(sharp**3))
    match = sharp
    for _ in range(2):  # The second time, by their likeness to the mean beat.
        beats = find_peaks(match, np.quantile(match, 0.99) / 2, distance=0.55 * sfreq)[
            0
        ]
        beats = beats[(beats >= half) & (beats < len(ecg) - half)]
        mean = sharp[beats[:, None] + np.arange(-half, half + 1)].mean(axis=0)
        match = np.correlate(sharp, mean, "same")
    return beats[(beats >= sfreq) & (beats < len(ecg) - sfreq)]


def beat_left(both: np.ndarray, ecg: np.ndarray, sfreq: float) -> float:
    """Return the RMS of the worst lead's mean heartbeat, afterwards over before."""
    lags = np.arange(round(-0.2 * sfreq), round(0.7 * sfreq))
    places = beats_of(ecg, sfreq)[:, None] + lags
    before, after = band(both, sfreq, 1, 40)[..., places].mean(axis=-2).std(axis=-1)
    return float((after / before).max())


def repeating_left(both: np.ndarray, beats: np.ndarray, sfreq: float) -> float:
    """Return the RMS of the QRS complex over all leads, afterwards over before.

    The product of the odd and the even beats' means leaves the EEG's own noise out.
    """
    lags = np.arange(round(-0.06 * sfreq), round(0.06 * sfreq))
    each = band(both, sfreq, 1, 40)[..., beats[:, None] + lags]
    odd, even = (each[:, :, k::2].mean(axis=2) for k in (0, 1))
    before, after = np.mean(odd * even, axis=(1, 2))
    return float(np.sqrt(max(after, 0) / before))


def quiet_power_kept(both: np.ndarray, sfreq: float, low: float, high: float) -> float:
    """Return the median lead's power, after over before, in its quieter seconds."""
    seconds = _windows(np.ones(both.shape[-1], bool), round(sfreq), round(sfreq))
    hertz, power = periodogram(both[..., seconds], sfreq, "hann", detrend="linear")
    power = power[..., (low <= hertz) & (hertz <= high)].sum(axis=-1)
    loudness = np.mean(power[0] / np.median(power[0], axis=1, keepdims=True), axis=0)
    before, after = power[..., loudness <= np.median(loudness)].sum(axis=-1)
    return float(np.median(after / before))
