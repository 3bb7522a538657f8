"""The artifact's part of a source: wavelet-enhanced ICA.

Castellanos and Makarov (2006), Journal of Neuroscience Methods 158(2). The artifact is
the source's slow part, and the faster coefficients that stand out. The transform is the
stationary one, so that the result does not depend on where a block starts.
"""

from collections.abc import Iterable

import numpy as np
import pywt

_WAVELET = pywt.Wavelet("coif5")
# Eye movements lie below about this frequency, and the alpha rhythm above it.
_SLOW_HZ = 5.0
# The octaves above that which a blink reaches.
_BLINK_LEVELS = 2
_MOST_RISE = 0.02
_DEVIATIONS = 4.0
_NORMAL_MAD = 0.6745


class Splitter:
    """Takes (..., n_sources, n_times), with `margin` spare samples at each end."""

    def __init__(self, sfreq: float) -> None:
        self._levels = max(1, round(np.log2(sfreq / (2 * _SLOW_HZ))))
        self.margin: int = (_WAVELET.dec_len - 1) * (2**self._levels - 1)
        self._n_fast = max(1, self._levels - _BLINK_LEVELS)
        self._limits = self._gains = np.empty(0)

    def _transform(self, sources: np.ndarray, levels: int = 0) -> list[np.ndarray]:
        spare = [(0, 0)] * (sources.ndim - 1) + [
            (0, -sources.shape[-1] % 2**self._levels)
        ]
        padded = np.pad(sources, spare, "edge")
        return pywt.swt(
            padded, _WAVELET, levels or self._levels, trim_approx=True, norm=True
        )

    def learn(self, blocks: Iterable[np.ndarray], stride: int) -> None:
        """Set each source's thresholds from one coefficient in ``stride``."""
        sizes = []
        for sources in blocks:
            inner = slice(self.margin, sources.shape[-1] - self.margin, stride)
            details = np.array(
                [abs(x[..., inner]) for x in self._transform(sources)[1:]]
            )
            sizes.append(
                np.moveaxis(details, -2, 1).reshape(len(details), sources.shape[-2], -1)
            )
        typical = np.median(np.concatenate(sizes, axis=-1), axis=-1, keepdims=True)
        self._limits = _DEVIATIONS / _NORMAL_MAD * typical
        self._gains = np.ones_like(typical)

    def _bursts(self, details: list[np.ndarray]) -> list[np.ndarray]:
        pairs = zip(details, self._limits, strict=True)
        return [np.where(abs(level) > limit, level, 0) for level, limit in pairs]

    def restrain(
        self, blocks: Iterable[tuple[np.ndarray, np.ndarray]], maps: np.ndarray
    ) -> None:
        """Turn down a source's fast levels where subtracting them would add power.

        A burst may be another source's, which the filter picks up, and it would be
        spread by the wrong map. Each block has the sources and the channels.
        """
        own = shared = before = np.zeros(1)
        for sources, channels in blocks:
            inner = (..., slice(self.margin, sources.shape[-1] - self.margin))
            fast = slice(-self._n_fast, None)
            bursts = np.array(self._bursts(self._transform(sources)[1:])[fast])[inner]
            levels = np.array(self._transform(channels, self._n_fast)[1:])[inner]
            own = own + np.sum(bursts**2, axis=(1, 3))[:, np.newaxis] * maps**2
            shared = shared + np.sum(levels @ bursts.swapaxes(2, 3), axis=1) * maps
            before = before + np.sum(levels**2, axis=(1, 3))[..., np.newaxis]
        # At the gain g, a channel's power changes by g ** 2 * own - 2 * g * shared.
        with np.errstate(divide="ignore", invalid="ignore"):
            highest = (shared + np.sqrt(shared**2 + _MOST_RISE * own * before)) / own
        allowed = np.where(own > 0, highest, 1).min(axis=1, initial=1)
        self._gains[-self._n_fast :] = allowed[..., np.newaxis]

    def artifact(self, sources: np.ndarray) -> np.ndarray:
        """Return the part to remove, without the margins."""
        slow, *details = self._transform(sources)
        bursts = map(np.multiply, self._bursts(details), self._gains)
        whole = pywt.iswt([slow, *bursts], _WAVELET, norm=True, axis=-1)
        return whole[..., self.margin : sources.shape[-1] - self.margin]
