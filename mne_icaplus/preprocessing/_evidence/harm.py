"""What removing a component would add to the data.

Sources are uncorrelated over the whole spectrum, but not within each band. Where a
filter picks up noise in one band, removal spreads that noise by the component's map.
"""

import numpy as np
from scipy import fft

from .scene import Scene

_BAND_EDGES = (1, 4, 8, 13, 30, 45, 58)
_MOST_SEGMENTS = 200


def greatest_rises(scene: Scene) -> np.ndarray:
    """Return for each component the greatest ratio of power, after to before.

    That is over channels and bands, if it alone were removed.
    """
    sources, maps = scene.sources((1.0, np.inf)), scene.maps
    length = min(sources.shape[1], round(2 * scene.sfreq))
    count = min(_MOST_SEGMENTS, 2 * sources.shape[1] // length)
    starts = np.linspace(0, sources.shape[1] - length, count).astype(int)
    segments = sources[:, np.add.outer(starts, np.arange(length))]
    spectra = fft.rfft(segments * np.hanning(length).astype(np.float32))
    frequencies = fft.rfftfreq(length, 1 / scene.sfreq)
    bands = np.digitize(frequencies, _BAND_EDGES) * (
        frequencies <= scene.info["lowpass"]
    )
    rises = np.ones(len(sources))
    for band in set(bands.tolist()) - {0, len(_BAND_EDGES)}:
        inside = spectra[..., bands == band].reshape(len(sources), -1)
        covariance = (inside @ inside.conj().T).real.astype(float)
        shared = maps @ covariance
        before = np.sum(shared * maps, axis=1, keepdims=True)
        added = maps**2 * np.diag(covariance) - 2 * maps * shared
        rises = np.maximum(
            rises, 1 + np.max(added / np.maximum(before, 1e-300), axis=0)
        )
    return rises
