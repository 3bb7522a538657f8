"""A warning of changed data comes only if the result is affected.

Warnings are errors in these tests, so a call that is not wrapped must be silent.
"""

import mne
import numpy as np
import pytest

from mne_icaplus import ICA

from ..helpers import as_container, assert_close, mixture


def sources(ica, inst):
    return ica.get_sources(inst).get_data()


def test_a_fit_on_projected_epochs_cleans_their_raw(raw):
    raw.set_eeg_reference(projection=True)
    ica = ICA(rng=0).fit(as_container(raw, "epochs"))
    insts = [raw.copy(), raw.copy().apply_proj()]
    assert_close(*(sources(ica, inst) for inst in insts), 1e-6)
    assert_close(*(ica.apply(inst, exclude=[0]).get_data() for inst in insts), 1e-6)


def test_real_projectors(meg_and_eeg):
    raw = meg_and_eeg.copy()
    epochs = mne.make_fixed_length_epochs(raw, 0.5, preload=True)
    ica = ICA(5, rng=0, method="picard").fit(epochs)
    assert_close(sources(ica, raw), sources(ica, raw.copy().apply_proj()), 1e-5)
    ica.apply(raw, exclude=[0])


def test_a_projector_of_what_the_fit_never_saw(raw):
    ica = ICA(rng=0).fit(raw.copy().set_eeg_reference())
    assert np.isfinite(
        sources(ica, raw.set_eeg_reference(projection=True).apply_proj())
    ).all()
    ica.apply(raw.set_eeg_reference(), exclude=[0])


def test_another_reference_changes_the_cleaned_data_but_not_the_sources(raw):
    ica = ICA(rng=0).fit(raw.set_eeg_reference())
    other = raw.copy().set_eeg_reference(["F7"])
    assert_close(sources(ica, other), sources(ica, raw))
    with pytest.warns(RuntimeWarning, match="reference changed"):
        ica.apply(other, exclude=[0])


def test_a_reference_that_is_only_declared(raw, ica):
    ica.apply(raw.copy().set_eeg_reference([]), exclude=[0])
    wider = mixture(7)
    ica = ICA(rng=0).fit(wider, picks=np.arange(6))
    with pytest.warns(RuntimeWarning, match="reference changed"):
        ica.apply(wider.set_eeg_reference([wider.ch_names[6]]), exclude=[0])


def test_a_repaired_channel_does_not_touch_the_sources(raw):
    raw.info["bads"] = ["F7"]
    ica = ICA(rng=0).fit(raw)
    expected = sources(ica, raw)
    assert np.array_equal(
        sources(ica, raw.interpolate_bads(origin=(0, 0, 0.04))), expected
    )


def test_a_loud_channel_that_costs_no_component(raw):
    raw[3] = raw.get_data(3) * 150
    assert ICA(rng=0).fit(raw).n_components_ == 6
    assert ICA(4, rng=0).fit(raw).n_components_ == 4
