"""Reads Raw, Epochs and Evoked in small blocks, whether preloaded or not."""

from collections.abc import Callable
from typing import Any, TypeVar

import mne
import numpy as np

from . import _mne
from ._channels import as_slice
from ._kernels.pool import Pool, tiles

_Result = TypeVar("_Result")

_CACHE_BLOCK_VALUES = 2**15
_DISK_BLOCK_VALUES = (2**16, 2**21)


def check_container(inst: Any) -> None:
    """Refuse anything but Raw, Epochs and Evoked."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        raise TypeError(
            "inst must be an instance of Raw, Epochs or Evoked, got "
            f"{type(inst).__name__}. mne.io.RawArray makes a Raw from an array."
        )


class Recording:
    """Some channels of a container, on one time axis with epochs end to end."""

    def __init__(self, inst: Any, picks: np.ndarray) -> None:
        self._inst, self._picks, self._rows = inst, picks, as_slice(picks)
        self._is_epochs = isinstance(inst, mne.BaseEpochs)
        if self._is_epochs:
            inst.drop_bad()
        self.n_channels = len(picks)
        self.n_epochs = len(inst.events) if self._is_epochs else 1
        is_raw = isinstance(inst, mne.io.BaseRaw)
        self.n_times = int(inst.n_times) if is_raw else len(inst.times)
        self.n_samples = self.n_epochs * self.n_times
        self.dtype = _mne.loaded_data(inst).dtype if inst.preload else np.dtype(float)

    def read(self, span: slice) -> np.ndarray:
        """Return channels by samples; do not write to it, as it may be a view.

        The span lies inside one epoch, or covers whole epochs.
        """
        inst = self._inst
        if not self._is_epochs:
            if inst.preload:
                return _mne.loaded_data(inst)[self._rows, span]
            return inst.get_data(self._picks, span.start, span.stop, verbose=False)
        first, offset = divmod(span.start, self.n_times)
        items = slice(first, -(-span.stop // self.n_times))
        times = slice(offset, offset + span.stop - span.start)
        if inst.preload:
            data = _mne.loaded_data(inst)[items, self._rows, times]
        else:
            data = inst.get_data(self._picks, item=items, verbose=False)[..., times]
        return data.transpose(1, 0, 2).reshape(self.n_channels, -1)

    def spans(self, within: slice | None = None) -> list[slice]:
        """Cut the time axis into blocks. ``within`` is for continuous data."""
        values = _CACHE_BLOCK_VALUES
        if not self._inst.preload:
            # Reads are dear, but must stay small beside the whole.
            share = self.n_samples * self.n_channels // 256
            values = int(np.clip(share, *_DISK_BLOCK_VALUES))
        size = max(256, values // self.n_channels)
        if not self._is_epochs:
            within = within or slice(0, self.n_samples)
            return tiles(within.stop, size, within.start)
        if size >= self.n_times or not self._inst.preload:
            return tiles(self.n_samples, max(1, size // self.n_times) * self.n_times)
        epochs = tiles(self.n_samples, self.n_times)
        return [span for each in epochs for span in tiles(each.stop, size, each.start)]

    def map(
        self, function: Callable[[slice], _Result], spans: list[slice], pool: Pool
    ) -> list[_Result]:
        """Call a function that reads each span."""
        if self._inst.preload:
            return pool.map(function, spans)
        return [function(span) for span in spans]  # MNE's readers are not thread-safe.

    def gather(self, wanted: np.ndarray, out: np.ndarray, pool: Pool) -> None:
        """Copy the samples at sorted positions into the rows of ``out``."""

        def copy(span: slice) -> None:
            first, last = np.searchsorted(wanted, (span.start, span.stop))
            if first == last:
                return
            block = self.read(span)
            if last - first < block.shape[1]:
                block = block[:, wanted[first:last] - span.start]
            out[first:last] = block.T

        self.map(copy, self.spans(slice(int(wanted[0]), int(wanted[-1]) + 1)), pool)
