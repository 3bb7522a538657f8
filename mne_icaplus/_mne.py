"""Every private name of MNE that we use, and every difference between versions."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import mne
import numpy as np
from mne._fiff import write as fif_write
from mne._fiff.meas_info import read_meas_info, write_meas_info
from mne._fiff.open import fiff_open
from mne._fiff.pick import _picks_by_type as picks_by_type
from mne._fiff.pick import _picks_to_idx as picks_to_indices
from mne._fiff.proj import make_projector
from mne._fiff.tag import read_tag
from mne._fiff.tree import dir_tree_find
from mne.annotations import _annotations_starts_stops as annotated_spans
from mne.cov import _check_method_params as covariance_parameters
from mne.cov import _regularized_covariance as regularized_covariance
from mne.epochs import _is_good as passes_rejection
from mne.preprocessing.ica import ICA as StockICA
from mne.preprocessing.ica import _check_for_unsupported_ica_channels as check_ica_types
from mne.preprocessing.ica import _check_start_stop as start_stop_samples
from mne.utils import _check_compensation_grade as check_compensation
from mne.utils import _check_fname as check_path
from mne.utils import _check_on_missing as check_policy
from mne.utils import _check_option as check_option
from mne.utils import _check_preload as check_preload
from mne.utils import _on_missing as apply_policy
from mne.utils import _validate_type as check_type

__all__ = [
    "StockICA",
    "annotated_spans",
    "apply_policy",
    "check_compensation",
    "check_ica_types",
    "check_option",
    "check_path",
    "check_policy",
    "check_preload",
    "check_type",
    "covariance_parameters",
    "dir_tree_find",
    "fif_write",
    "fiff_open",
    "make_projector",
    "passes_rejection",
    "picks_by_type",
    "picks_to_indices",
    "plot_corrmap",
    "read_meas_info",
    "read_tag",
    "regularized_covariance",
    "start_stop_samples",
    "write_meas_info",
]

# Private methods of MNE's ICA that our subclass replaces or calls.
ICA_HOOKS = (
    "_check_target",
    "_export_info",
    "_get_infos_for_repr",
    "_transform_epochs",
    "_transform_evoked",
    "_transform_raw",
    "_update_ica_names",
    "_update_mixing_matrix",
)
# The attribute in which old files limit the number of principal components.
MAX_PCA_ATTRIBUTE = "_max_pca_components"


# What MNE's CSP derives from its parameters, and leaves out of its files.
CSP_CALLABLES = ("cov_callable", "mod_ged_callable", "R_func")


def warn(message: str) -> None:
    """Warn as MNE does, pointing at the user's line."""
    mne.utils.warn(message, ignore_namespaces=("mne", "mne_icaplus"))


def unseeded_random() -> np.random.RandomState | np.random.Generator:
    """Return what MNE's ICA draws from without a seed.

    Versions that lack ``rng=`` use NumPy's global state.
    """
    if "rng" in inspect.signature(StockICA.__init__).parameters:
        return np.random.default_rng()
    return mne.utils.check_random_state(None)


@contextmanager
def without_preparation_warnings() -> Iterator[None]:
    """Mute the warnings of MNE's ``ICA.fit`` that we have given already."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(high-pass filtered|baseline-corrected)")
        yield


def plot_corrmap(*args: Any, **kwargs: Any) -> Any:
    """Draw maps as MNE's corrmap does."""
    from mne.viz.topomap import _plot_corrmap  # Loads Matplotlib.

    return _plot_corrmap(*args, **kwargs)


def has_positions(info: Any) -> bool:
    """Tell whether every channel has a place of its own, as a map needs."""
    places = np.array([channel["loc"] for channel in info["chs"]])[:, :3]
    return bool(np.isfinite(places).all() and places.any(axis=1).all())


def close_progress_bar(bar: Any, finished: bool) -> None:
    """End the bar's line, without the thread that ``with bar`` would start."""
    if finished:  # A solver that converges needs fewer steps than it was allowed.
        bar._tqdm.total = bar._tqdm.n
    bar._tqdm.close()


def loaded_data(inst: Any) -> np.ndarray:
    """Return the array, not a copy, of a preloaded Raw, Epochs or Evoked."""
    return inst._data


def rejection_window(epochs: Any) -> slice:
    """Return the times that ``reject_tmin`` and ``reject_tmax`` select."""
    inside = np.flatnonzero(
        (
            epochs.times
            >= (-np.inf if epochs.reject_tmin is None else epochs.reject_tmin)
        )
        & (
            epochs.times
            <= (np.inf if epochs.reject_tmax is None else epochs.reject_tmax)
        )
    )
    # MNE leaves out the sample at reject_tmax itself.
    return slice(inside[0], None if epochs.reject_tmax is None else inside[-1])


def update_info(info: Any, **fields: Any) -> None:
    """Set fields that Info guards."""
    with info._unlock(update_redundant=True, check_after=True):
        info.update(fields)


def with_new_data(inst: Any, data: np.ndarray, span: slice) -> Any:
    """Copy a container around ``data``, without copying its own samples.

    ``span`` is the part of a Raw that ``data`` covers. The caller mends the Info.
    """
    shell = object.__new__(type(inst))
    vars(shell).update(vars(inst), _data=None, _projector=None)
    if isinstance(inst, mne.BaseEpochs):
        shell._raw = None
    out = deepcopy(shell)
    if isinstance(inst, mne.io.BaseRaw):
        out.preload = False
        out.crop(span.start / inst.info["sfreq"], (span.stop - 1) / inst.info["sfreq"])
        first, last = out.first_samp, out.last_samp
        out._first_samps, out._last_samps = np.array([first]), np.array([last])
        out._cals = np.ones(len(data))
        out._read_picks = [np.arange(len(data))]
        out._raw_extras = out._raw_extras[:1]
        out._orig_units = {}
        out._comp = None
        out.filenames = [None]
    else:
        out.picks = np.arange(data.shape[-2])
    out._data, out.preload = data, True
    return out
