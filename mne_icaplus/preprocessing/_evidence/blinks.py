"""Components that carry the blinks, as the forehead or the sources show them."""

import numpy as np

from ..._solvers import pulses
from .scene import Finding, NoEvidenceError, Scene

# A component goes if it holds this much of the mean blink, and the mean blink in it is
# this many times its own background. With less, it is mostly something else.
_LEAST_SHARE, _LEAST_CONTRAST = 0.03, 1.5
# A mean of n stretches of noise peaks at about 3 / sqrt(n) of it. This is twice that.
_CHANCE_CONTRAST = 6
# AF7 and AF8 can see a blink a little better than Fp1 and Fp2 do.
_NEARLY_LARGEST = 0.75
# With no forehead to go by, a source must be unmistakable by its own shape.
_UNGUIDED_CONTRAST, _UNGUIDED_COUNT, _UNGUIDED_LIKENESS = 6.0, 4, 0.9


def _weights(scene: Scene, rows: list[int]) -> np.ndarray:
    """Return what each source adds to the mean of some electrodes."""
    average = len(scene.eeg) >= 4 * len(rows)
    return scene.maps[rows].mean(axis=0) - average * scene.maps[scene.eeg].mean(axis=0)


def _judge(
    scene: Scene, weights: np.ndarray, times: np.ndarray, where: str
) -> list[Finding]:
    sources = scene.sources(pulses.BLINK_BAND)
    means = pulses.locked_mean(
        sources, times, round(pulses.BLINK_SECONDS * scene.sfreq)
    )
    blink = weights @ means
    shares = weights * (means @ blink) / (blink @ blink)
    contrasts = abs(means).max(axis=1) / pulses.background(sources)
    needed = max(_LEAST_CONTRAST, _CHANCE_CONTRAST / np.sqrt(len(times)))
    return [
        Finding(
            component,
            "eye",
            float(min(shares[component], 1)),
            bool(contrasts[component] >= needed),
            f"it holds {min(shares[component], 1):.0%} of the {len(times)} blinks "
            f"{where}, which are {contrasts[component]:.1f} times its background",
        )
        for component in np.flatnonzero(shares >= _LEAST_SHARE).tolist()
        if contrasts[component] >= 2 / 3 * needed
    ]


def at_electrodes(scene: Scene, rows: list[int], where: str) -> list[Finding]:
    """Look at fitted channels that lie near the eyes."""
    weights = _weights(scene, rows)
    sources = scene.sources(pulses.BLINK_BAND)
    signal = pulses.upright(weights.astype(np.float32) @ sources)
    times = pulses.find_blinks(signal, scene.sfreq, pulses.LEAST_BLINK)
    if not len(times):
        return []
    # Slow waves and K-complexes reach the forehead too, but peak further back.
    peak, near = sources[:, times].mean(axis=1), [*rows, *scene.forehead]
    sizes = [abs(maps @ peak) for maps in (scene.maps[scene.eeg], scene.scalp_maps)]
    if not any(
        each[np.isin(scene.eeg, near)].max() >= _NEARLY_LARGEST * each.max()
        for each in sizes
    ):
        return []
    return _judge(scene, weights, times, where)


def by_shape(scene: Scene) -> list[Finding]:
    """Look for a source with large, alike, one-sided pulses at several sensors."""
    if scene.seconds < 10:
        raise NoEvidenceError("It needs 10 s of data.")
    half, found = round(pulses.BLINK_SECONDS * scene.sfreq), {}
    for component, source in enumerate(
        map(pulses.upright, scene.sources(pulses.BLINK_BAND))
    ):
        least = _UNGUIDED_CONTRAST * float(pulses.background(source))
        times = pulses.find_blinks(source, scene.sfreq, least)
        if len(times) < _UNGUIDED_COUNT or (
            pulses.is_steady(times) and len(times) > scene.seconds / 2
        ):
            continue
        each = source[times[:, np.newaxis] + np.arange(-half, half + 1)]
        likeness = np.median(np.corrcoef(each.mean(axis=0), each)[0, 1:])
        sizes = abs(
            scene.scalp_maps[:, component]
            if len(scene.eeg)
            else scene.maps[:, component]
        )
        second, first = np.sort(sizes)[-2:] * np.median(source[times])
        # A popping electrode is seen in one channel alone.
        if (
            likeness >= _UNGUIDED_LIKENESS
            and second > first / 4
            and (first > pulses.LEAST_BLINK or not len(scene.eeg))
        ):
            found[first * len(times)] = (component, times)
    if not found:
        return []
    component, times = found[max(found)]
    rows = (
        scene.eeg if len(scene.eeg) else np.flatnonzero(scene.kinds == scene.kinds[0])
    )
    maps = scene.scalp_maps if len(scene.eeg) else scene.maps[rows]
    weights = maps[abs(maps[:, component]).argmax()]
    return _judge(scene, weights, times, f"in ICA{component:03}")
