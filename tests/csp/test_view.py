"""EpochsView under scikit-learn's splits."""

import pickle

import mne
import numpy as np
import pytest
from mne.decoding.csp import CSP as StockCSP
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from mne_icaplus import CSP, EpochsView

from ..helpers import add_channel, mixture


@pytest.fixture(params=[True, False], ids=["preloaded", "not preloaded"])
def trials(request):
    raw = add_channel(mixture(), "EOG", "eog", np.ones(4000))
    raw.info["bads"] = ["F7"]
    return mne.make_fixed_length_epochs(raw, 1, preload=request.param), np.arange(
        40
    ) % 2


def test_scores_are_mnes_on_the_good_channels(trials):
    epochs, y = trials
    good = epochs.copy().load_data().pick("eeg", exclude="bads").get_data()
    options = dict(cv=ShuffleSplit(4, random_state=0), scoring="neg_log_loss")
    ours, stock = (
        cross_val_score(make_pipeline(cls(), LogisticRegression()), X, y, **options)
        for cls, X in ((CSP, EpochsView(epochs)), (StockCSP, good))
    )
    assert_allclose(ours, stock, rtol=1e-6)


def test_a_search_keeps_the_names(trials):
    epochs, y = trials
    search = GridSearchCV(
        make_pipeline(CSP(), LogisticRegression()), {"csp__reg": [None, 0.1]}
    )
    search.fit(EpochsView(epochs), y)
    assert search.best_estimator_["csp"].info_["ch_names"] == [
        "Fp1",
        "AF3",
        "F3",
        "FC1",
        "FC5",
    ]
    turned = epochs.copy().load_data().reorder_channels(epochs.ch_names[::-1])
    assert_allclose(
        search.predict_proba(EpochsView(turned)), search.predict_proba(turned)
    )


@pytest.mark.parametrize(
    "key", [[5, 6, 2, 2, -1], slice(30, 3, -2), np.arange(40) > 25]
)
def test_parts(trials, key):
    epochs = trials[0]
    part = pickle.loads(pickle.dumps(EpochsView(epochs)[key]))
    data = epochs.get_data()[key]
    assert_array_equal(part, data)
    assert_array_equal(part.events, epochs.events[key])
    assert part.shape == data.shape and f"{len(data)} epochs" in repr(part)
    csp = CSP().fit(*trials)
    assert_allclose(csp.transform(part), csp.transform(epochs)[key])


def test_refusals(trials):
    with pytest.raises(TypeError, match="Epochs"):
        EpochsView(np.ones((3, 3, 3)))
    with pytest.raises(ValueError, match="no epochs"):
        CSP().fit(EpochsView(trials[0])[:0], [])
