"""align_to."""

from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_icaplus import ICA, read_ica

from ..helpers import StockICA, add_channel, assert_close, correlations, mixture


def test_another_seed_and_channel_order(raw):
    reference = StockICA(random_state=0).fit(raw)
    untouched = deepcopy(reference)
    ica = ICA(random_state=3).fit(raw.copy().pick(raw.ch_names[::-1]))
    ica.unmixing_matrix_, ica.mixing_matrix_ = (
        ica.unmixing_matrix_[::-1],
        ica.mixing_matrix_[:, ::-1],
    )
    found = ica.align_to(reference)
    assert found.shape == (6,) and found.min() > 0.999
    sources = [each.get_sources(raw).get_data() for each in (ica, reference)]
    assert np.diag(np.corrcoef(*sources)[:6, 6:]).min() > 0.999
    assert np.array_equal(reference.mixing_matrix_, untouched.mixing_matrix_)


@given(
    st.permutations(range(6)),
    st.lists(st.sampled_from([-1, 1]), min_size=6, max_size=6),
)
def test_everything_follows_its_component(order, signs):
    raw = mixture()
    add_channel(raw, "EOG", "eog", raw.get_data(0))
    ica = ICA(random_state=0).fit(raw)
    reference = deepcopy(ica)
    reference.mixing_matrix_ = ica.mixing_matrix_[:, order] * signs
    options = dict(ch_name=["EOG", "F7"], threshold=0.5, measure="correlation")
    ica.exclude = linked = [0, 4]
    ica.find_bads_eog(raw, **options)
    ica.find_bads_muscle(raw)
    ica.stability_, ica.labels_scores_ = np.arange(6.0), np.arange(42.0).reshape(6, 7)
    cleaned = ica.apply(raw.copy()).get_data()

    assert ica.align_to(reference) == pytest.approx(1)
    assert_close(ica.mixing_matrix_, reference.mixing_matrix_)
    assert_close(ica.apply(raw.copy()).get_data(), cleaned)
    assert ica.exclude is linked and linked == [order.index(0), order.index(4)]
    assert ica.stability_.tolist() == (ica.labels_scores_[:, 0] / 7).tolist() == order
    labels, scores = deepcopy((ica.labels_, ica.scores_))
    assert ica.find_bads_eog(raw, **options)[0] == labels["eog"] != []
    assert_close(np.array(ica.scores_["eog"]), np.array(scores["eog"]))
    assert_close(ica.find_bads_muscle(raw)[1], scores["muscle"])


def test_a_file_remembers_which_scores_have_a_sign(raw, ica, tmp_path):
    ica.find_bads_ecg(raw, "F7", 1.5, method="correlation")
    ica.scores_["ecg"] = abs(ica.scores_["ecg"])
    reference = deepcopy(ica)
    reference.mixing_matrix_ *= -1
    loaded = read_ica(ica.save(tmp_path / "a-ica.fif") and tmp_path / "a-ica.fif")
    loaded.align_to(reference)
    assert np.array_equal(loaded.scores_["ecg"], -ica.scores_["ecg"])


def test_weak_pairs_and_other_counts(raw, ica):
    with pytest.warns(RuntimeWarning, match="pairs are weak.*ICA00"):
        assert deepcopy(ica).align_to(ICA(rng=0).fit(mixture(seed=5))).min() < 0.95
    fewer = ICA(4, rng=0).fit(raw)
    found = deepcopy(ica).align_to(fewer, threshold=0)
    assert np.isnan(found).tolist() == [False] * 4 + [True] * 2
    with pytest.warns(RuntimeWarning, match="from number 4 on"):
        assert len(fewer.align_to(ica, threshold=0)) == 4


def test_refusals_change_nothing(raw, ica):
    before = ica.mixing_matrix_.copy()
    with pytest.raises(RuntimeError, match="not fitted"):
        ica.align_to(ICA())
    with pytest.raises(TypeError, match="reference"):
        ica.align_to(raw)
    with pytest.raises(ValueError, match="share 0 channels"):
        ica.align_to(ICA(rng=0).fit(raw.rename_channels(lambda name: name + "x")))
    assert np.array_equal(ica.mixing_matrix_, before)


def test_two_solvers_on_real_eeg(eeglab):
    reference = StockICA(10, method="picard", random_state=0).fit(eeglab)
    ica = ICA(10, random_state=1).fit(eeglab)
    assert correlations(ica, reference, eeglab).min() < 0
    ica.align_to(reference, threshold=0)
    assert np.median(correlations(ica, reference, eeglab)) > 0.99
