"""Epochs that scikit-learn can split without copying them."""

from copy import copy
from typing import Any, Self

import mne
import numpy as np

from .. import _mne
from .._io.mixed_rates import as_preloaded

__all__ = ["EpochsView"]


class EpochsView:
    """Epochs for cross-validation: split like an array, with the channels' names.

    scikit-learn splits Epochs by copying one epoch at a time, each with its own Info,
    which takes far longer than a fit of `CSP`. A part of this view only remembers which
    epochs it holds. Other estimators see an array of all the channels.

    Parameters
    ----------
    epochs : Epochs
        The trials. Preloaded samples are shared, so do not change them while the view
        is in use. Others are read once.

    Attributes
    ----------
    info : Info
        A copy of the epochs' measurement info.
    events : array of shape (n_epochs, 3)
        The events of the epochs in this view.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.svm import SVC
    >>> decoder = make_pipeline(CSP(), SVC())
    >>> scores = cross_val_score(decoder, EpochsView(epochs), epochs.events[:, 2])
    """

    def __init__(self, epochs: mne.BaseEpochs) -> None:
        _mne.check_type(epochs, mne.BaseEpochs, "epochs", "Epochs")
        if epochs.preload:
            self._samples = _mne.loaded_data(epochs)
        else:
            self._samples = as_preloaded(epochs).get_data(verbose=False)
        self._chosen = np.arange(len(self._samples))
        self.info, self.events = epochs.info.copy(), epochs.events.copy()

    @property
    def ch_names(self) -> list[str]:
        """The names of the channels."""
        return self.info["ch_names"]

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of epochs, channels and times."""
        return (len(self), *self._samples.shape[1:])

    def __len__(self) -> int:
        return len(self._chosen)

    def __getitem__(self, key: Any) -> Self:
        part = copy(self)
        places = np.atleast_1d(np.arange(len(self))[key])
        part._chosen, part.events = self._chosen[places], self.events[places]
        return part

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self._samples[self._chosen], dtype)

    def __repr__(self) -> str:
        return "<EpochsView | {} epochs, {} channels, {} times>".format(*self.shape)

    def _runs(self) -> list[np.ndarray]:
        """Return views of the samples, one for each run of neighbouring epochs."""
        runs = np.split(self._chosen, np.flatnonzero(np.diff(self._chosen) != 1) + 1)
        return [self._samples[x[0] : x[-1] + 1] for x in runs if len(x)] or [
            self._samples[:0]
        ]
