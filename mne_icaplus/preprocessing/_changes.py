"""Notices data that no longer look like what an ICA was fitted on."""

from typing import Any

import mne
import numpy as np

from .. import _mne
from .._channels import find_channels, quote
from ._model import Model

_PROBED_SAMPLES = 128
# A sum of channels with less than this share of their variance is round-off.
_VANISHED = 1e-10


def fitted_picks(ica: Any, inst: Any) -> np.ndarray:
    """Return where the fitted channels are, refusing data that cannot be unmixed."""
    picks = find_channels(
        ica.ch_names,
        inst.ch_names,
        "that the ICA was fitted on",
        "Use data that have all of ica.ch_names, or fit again without them.",
    )
    if ica.info is not None:
        now = (inst.info["chs"][pick]["coil_type"] for pick in picks)
        then = (channel["coil_type"] for channel in ica.info["chs"])
        # The grade is part of the coil type, and MNE's own check is slow.
        if list(now) != list(then):
            kind = type(inst).__name__
            _mne.check_compensation(ica.info, inst.info, "ICA", kind, ica.ch_names)
    return picks


def warn_of_changes(ica: Any, inst: Any, picks: np.ndarray) -> None:
    """Name each change since the fit that makes the unmixing wrong."""
    if ica.info is None:
        return
    changes = _bad_channel_changes(ica, inst.info)
    # One new reference can show in all three ways; say it once.
    changes += (
        _projector_changes(ica, inst.info)
        or _reference_changes(ica, inst, picks)
        or _reference_flag_changes(ica, inst.info)
    )
    if changes:
        _mne.warn(
            f"Since the ICA was fitted, {'; and '.join(changes)}. The components no "
            "longer match the data, so noise can spread or stay. Make such changes "
            "before ICA.fit or after ICA.apply."
        )


def _bad_channel_changes(ica: Any, info: Any) -> list[str]:
    changes = []
    spoiled = set(info["bads"]) & set(ica.ch_names) - set(ica.info["bads"])
    if spoiled:
        changes.append(f"these channels were marked as bad: {quote(sorted(spoiled))}")
    left_out = set(ica._fit_record.get("bads", ())) - set(ica.ch_names)
    revived = left_out & set(info["ch_names"]) - set(info["bads"])
    if revived:
        changes.append(
            "these bad channels, which it does not clean, were interpolated or "
            f"marked as good: {quote(sorted(revived))}"
        )
    return changes


def _active_vectors(info: Any, names: list[str]) -> dict[str, np.ndarray]:
    """Return the active projectors that touch the named channels, on those."""
    found: dict[str, np.ndarray] = {}
    for projection in info["projs"]:
        if not projection["active"]:
            continue
        data = projection["data"]
        columns = {name: column for column, name in enumerate(data["col_names"])}
        padded = np.pad(data["data"], ((0, 0), (0, 1)))
        vectors = padded[:, [columns.get(name, -1) for name in names]]
        if vectors.any():
            same_name = found.get(projection["desc"], vectors[:0])
            found[projection["desc"]] = np.vstack([same_name, vectors])
    return found


def _projector_changes(ica: Any, info: Any) -> list[str]:
    then = _active_vectors(ica.info, ica.ch_names)
    now = _active_vectors(info, ica.ch_names)
    changed = [
        name
        for name in then | now
        if name not in then.keys() & now.keys()
        or then[name].shape != now[name].shape
        or not np.allclose(then[name], now[name], atol=1e-6)
    ]
    return [f"the active projectors changed: {quote(changed)}"] if changed else []


def _reference_flag_changes(ica: Any, info: Any) -> list[str]:
    changed = bool(ica.info["custom_ref_applied"]) != bool(info["custom_ref_applied"])
    electrodes = {"eeg", "seeg", "ecog", "dbs"}
    if changed and electrodes & set(ica.info.get_channel_types()):
        return ["the EEG reference changed"]
    return []


def _describe_reference(covariance: np.ndarray, names: list[str]) -> str:
    """Name the sum of channels that is zero, as re-referencing leaves one."""
    variance = np.diag(covariance)
    if abs(covariance.sum()) <= _VANISHED * variance.sum():
        return "the average"
    floor = _VANISHED * np.median(variance)
    vanished = variance[:, np.newaxis] + variance + 2 * covariance <= floor
    involved = np.flatnonzero(vanished.any(axis=1))
    return quote(names[row] for row in involved) or "another electrode"


def _reference_changes(ica: Any, inst: Any, picks: np.ndarray) -> list[str]:
    """Look at the samples, since Info does not say which reference was applied."""
    eeg = mne.pick_types(ica.info, eeg=True, exclude=())
    has_reference = ica.info["custom_ref_applied"] and inst.info["custom_ref_applied"]
    if (
        len(eeg) < 2
        or not (has_reference and inst.preload)
        or ica.noise_cov is not None
    ):
        return []
    data = _mne.loaded_data(inst)
    if not data.size:
        return []
    stride = max(1, data.shape[-1] // _PROBED_SAMPLES)
    probe = (data[0] if data.ndim == 3 else data)[picks[eeg], ::stride].real
    probe = probe[:, np.isfinite(probe).all(axis=0)]
    if probe.shape[1] < 8 or not np.ptp(probe, axis=1).any():
        return []
    deviations = np.sqrt(ica.pca_explained_variance_)
    loadings = Model.of(ica).scaling.undo(ica.pca_components_.T * deviations)[eeg]
    names = [ica.ch_names[row] for row in eeg]
    then = _describe_reference(loadings @ loadings.T, names)
    now = _describe_reference(np.cov(probe), names)
    return [] if then == now else [f"the EEG reference changed from {then} to {now}"]
