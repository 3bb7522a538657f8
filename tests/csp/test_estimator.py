"""Native objects, scikit-learn, bad input, and the faults of MNE 1.13."""

import pickle
import warnings

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from mne_icaplus import CSP

from ..helpers import assert_close, captured_log
from .helpers import StockCSP, fit_stock, simulated_epochs


def classifier(**options):
    return make_pipeline(CSP(**options), LinearDiscriminantAnalysis())


@pytest.mark.parametrize(
    "change",
    [
        dict(reg=0.5),
        dict(rank=dict(eeg=5)),
        dict(cov_est="epoch", reg="oas"),
        dict(norm_trace=True),
        dict(component_order="alternate", n_components=8),
        dict(restr_type=None),
    ],
    ids=str,
)
def test_set_params_counts(X, y, change):
    changed = CSP().set_params(**change).fit(X, y)
    assert np.array_equal(changed.filters_, CSP(**change).fit(X, y).filters_)
    assert not np.array_equal(changed.filters_, CSP().fit(X, y).filters_)


def test_old_positional_order_and_numpy_scalars(X, y):
    csp = CSP(np.int64(2), np.float32(0.5), np.True_, "concat", "average_power")
    assert_allclose(csp.fit_transform(X, y), CSP(2, 0.5).fit_transform(X, y))
    old = CSP(4, None, None, "concat", "csp_space", False, None, "full", "alternate")
    assert (old.rank, old.component_order) == ("full", "alternate")


def test_epochs_bring_labels_and_good_data_channels(epochs, X, y):
    epochs.info["bads"] = [epochs.ch_names[2]]
    epochs.set_channel_types({epochs.ch_names[5]: "eog"})
    kept = [0, 1, 3, 4, 6, 7]
    with captured_log() as log:
        csp = CSP().fit(epochs)
    assert len(log.getvalue().splitlines()) == 1
    assert csp.info_.ch_names == [epochs.ch_names[row] for row in kept]
    expected = fit_stock(X[:, kept], y).transform(X[:, kept])
    assert_close(csp.transform(epochs), expected)
    assert_close(csp.transform(X[:, kept]), expected)
    assert_close(CSP(info=epochs.info).fit_transform(X, y), expected)
    assert_close(CSP(info=epochs.info).fit(X, y).transform(epochs), expected)
    assert_close(CSP().fit(X[:, kept], y).transform(epochs), expected)


def test_mnes_estimators_get_the_good_channels_only(epochs, X, y):
    epochs.info["bads"] = [epochs.ch_names[0]]
    options = dict(reg="shrunk", cov_method_params=dict(shrunk=dict(shrinkage=[0.1])))
    features = CSP(info=epochs.info, **options).fit_transform(X, y)
    assert_close(features, CSP(reg=0.1).fit_transform(epochs))


def test_a_stim_channel_does_not_leak_the_labels(rng):
    y = np.arange(200) % 2
    X = rng.standard_normal((200, 6, 40))
    X[:, 5] = 0
    X[:, 5, 0] = y + 1
    epochs = mne.EpochsArray(X, mne.create_info(6, 100, ["eeg"] * 5 + ["stim"]))
    assert cross_val_score(classifier(), X, y).mean() > 0.95
    assert 0.35 < cross_val_score(classifier(), epochs, y).mean() < 0.65


@given(st.permutations(range(8)))
def test_channels_go_by_name(order):
    epochs = simulated_epochs()
    csp = CSP().fit(epochs)
    moved = epochs.copy().reorder_channels([epochs.ch_names[row] for row in order])
    assert_close(csp.transform(moved), csp.transform(epochs))
    assert_close(CSP().fit_transform(moved), csp.transform(epochs), 1e-8)


def test_missing_and_bad_channels_are_named(epochs):
    csp = CSP().fit(epochs)
    with pytest.raises(ValueError, match="'F7'"):
        csp.transform(epochs.copy().drop_channels("F7"))
    epochs.info["bads"] = ["F3"]
    with pytest.warns(RuntimeWarning, match="'F3'"):
        csp.transform(epochs)


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_evoked_and_raw(epochs, X, meas_date, tmp_path):
    csp = CSP().fit(epochs)
    assert_close(csp.transform(epochs[3].average()), csp.transform(X[3:4]))
    raw = mne.io.RawArray(X[3], epochs.info, first_samp=50).set_meas_date(meas_date)
    raw.set_annotations(mne.Annotations(0.2, 0.1, "BAD", ch_names=[["F7"]]))
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    for inst in (raw, mne.io.read_raw_fif(tmp_path / "a_raw.fif")):
        csp.set_params(transform_into="average_power")
        assert_close(csp.transform(inst), csp.transform(X[3:4]))
        sources = csp.set_params(transform_into="csp_space").transform(inst)
        assert_close(sources.get_data(), csp.filters_[:4] @ X[3])
        assert sources.first_samp == 50
        assert_allclose(sources.annotations.onset, inst.annotations.onset)


def test_epochs_on_disk(epochs, tmp_path):
    epochs.save(tmp_path / "a-epo.fif", fmt="double")
    lazy = mne.read_epochs(tmp_path / "a-epo.fif", preload=False)
    assert_close(CSP().fit_transform(lazy), CSP().fit_transform(epochs))
    assert not lazy.preload


@pytest.mark.heavy
def test_grid_search_takes_epochs():
    epochs = simulated_epochs(n_times=4)
    X, y = epochs.get_data(), epochs.events[:, 2]
    grid = {"csp__reg": [None, 0.5, 1.0]}
    rules = dict(scoring="neg_log_loss", cv=3)
    search = GridSearchCV(classifier(), grid, n_jobs=2, **rules).fit(epochs, y)
    scores = search.cv_results_["mean_test_score"]
    expected = [
        cross_val_score(classifier(reg=reg), X, y, **rules).mean()
        for reg in grid["csp__reg"]
    ]
    assert_allclose(scores, expected, 1e-6, 1e-12)
    assert len(set(scores)) == 3
    patterns = mne.decoding.get_coef(
        search.best_estimator_, "patterns_", step_name="csp"
    )
    assert patterns.shape == (8, 8)


def test_scikit_learn_checks_pass_as_for_mne():
    def failures(estimator):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            results = check_estimator(estimator, on_fail=None)
        assert len(results) > 30
        return {r["check_name"]: r["exception"] for r in results if r["exception"]}

    ours = failures(CSP())
    assert {name: ours[name] for name in ours.keys() - failures(StockCSP())} == {}


@pytest.mark.parametrize("offset", [0, 1e-2])
def test_round_off_is_not_a_dimension(epochs, y, offset):
    X = epochs.set_eeg_reference().get_data()
    shift = offset * np.linspace(-1, 1, 8)[:, np.newaxis]
    stored = (X + shift).astype(np.float32) - shift
    csp = CSP().fit(stored, y)
    assert len(csp.filters_) == 7
    assert_allclose(csp.transform(stored), CSP().fit_transform(X, y), atol=1e-3)


@pytest.mark.parametrize(
    "options, cure",
    [
        (dict(rank="full"), "rank=None"),
        (dict(rank=dict(eeg=8), restr_type="whitening"), "rank=None"),
        (dict(restr_type=None), "restr_type='restricting'"),
    ],
)
def test_too_high_a_rank_is_named(epochs, options, cure):
    with pytest.raises(ValueError, match=f"has rank 7. Use {cure}"):
        CSP(**options).fit(epochs.set_eeg_reference())


def test_units_far_apart(X, y):
    scales = np.repeat([1, 1e-9], 4)[:, np.newaxis]
    assert_close(CSP().fit_transform(X * scales, y), CSP().fit_transform(X, y), 1e-8)
    X[:, :4] -= X[:, :4].mean(axis=1, keepdims=True)
    with pytest.raises(ValueError, match="differ hugely in scale"):
        CSP().fit(X * scales, y)


def test_too_many_components_and_flat_epochs_warn(X, y):
    with pytest.warns(RuntimeWarning, match="n_components=20.* only 8"):
        csp = CSP(20).fit(X, y)
    X[5] = 0
    with pytest.warns(RuntimeWarning, match="zero power, first trial 5.*-inf"):
        features = csp.transform(X)
    assert features.shape == (42, 8)
    assert np.isfinite(np.delete(features, 5, axis=0)).all()


def with_value(X, value):
    X = X.copy()
    X[7, 2, 9] = value
    return X


@pytest.mark.parametrize(
    "spoil, options, message",
    [
        (lambda X, y: (with_value(X, np.nan), y), {}, "trial 7, channel 2"),
        (lambda X, y: (with_value(X, np.inf), y), {}, "trial 7, channel 2"),
        (lambda X, y: (X, 0 * y), {}, "1 class"),
        (lambda X, y: (X, y[1:]), {}, "42 trials and y has 41"),
        (lambda X, y: (X, None), {}, "y is None"),
        (lambda X, y: (X, np.where(y == 1, np.nan, y)), {}, "y holds NaN"),
        (lambda X, y: (X[..., None], y), {}, "must have the shape"),
        (lambda X, y: (X[..., :0], y), {}, "must have the shape"),
        (lambda X, y: (0 * X, y), {}, "zero throughout"),
        (lambda X, y: (X * (y == 1)[:, None, None], y), {}, "one class is zero"),
        (lambda X, y: (X[:3, :, :4], np.arange(3)), {}, "more samples"),
        (lambda X, y: (X, np.arange(42) % 3), dict(component_order="alternate"), "two"),
        (lambda X, y: (X, y), dict(reg=1.5), "between 0 and 1"),
        (lambda X, y: (X, y), dict(reg="auto"), "Invalid reg"),
        (lambda X, y: (X, y), dict(rank=dict(eeg=9)), "exceeds"),
        (lambda X, y: (X, y), dict(rank=dict(egg=3)), "channel types"),
        (lambda X, y: (X, y), dict(n_components=0), "positive"),
        (lambda X, y: (X, y), dict(info=mne.create_info(3, 1)), "info has 3"),
    ],
)
def test_bad_input_leaves_the_old_fit(X, y, spoil, options, message):
    csp = CSP().fit(X, y).set_params(**options)
    before = pickle.dumps(csp)
    with pytest.raises(ValueError, match=message):
        csp.fit(*spoil(X, y))
    assert pickle.dumps(csp) == before


@pytest.mark.parametrize("transform_into", ["average_power", "csp_space"])
def test_bad_input_to_transform(X, y, transform_into):
    csp = CSP(transform_into=transform_into)
    with pytest.raises(NotFittedError):
        csp.transform(X)
    with pytest.raises(ValueError, match="trial 7, channel 2"):
        csp.fit(X, y).transform(with_value(X, np.nan))
    with pytest.raises(ValueError, match="expecting 8"):
        csp.transform(X[:, 1:])


@pytest.mark.threaded
def test_any_layout_and_any_thread_count(monkeypatch):
    epochs = simulated_epochs(3, n_channels=21, n_epochs=300, n_times=111)
    X, y = epochs.get_data().astype(np.float32), epochs.events[:, 2].astype(str)
    X.flags.writeable = False
    csp = CSP(reg="ledoit_wolf")
    expected = csp.fit_transform(X.astype(float), y)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    for layout in (X, np.asfortranarray(X), list(X)):
        assert np.array_equal(clone(csp).fit_transform(layout, y), expected)


@pytest.mark.parametrize("name", ["patterns", "filters"])
def test_plots(epochs, X, y, name):
    def maps(figure):
        return [axis.images[0] for axis in figure.axes if axis.images]

    csp = CSP(3).fit(epochs)
    plot = getattr(csp, f"plot_{name}")
    ours = maps(plot())
    assert len(ours) == 3
    stock = getattr(StockCSP, f"plot_{name}")(csp, epochs.info, [0, 1, 2])
    moved = plot(epochs.copy().reorder_channels(epochs.ch_names[::-1]).info)
    for other in (stock, moved):
        assert_allclose(ours[2].get_array(), maps(other)[2].get_array())
    old = plot(epochs.info, 1, "eeg", -2, 3, title="Old", average=2, outlines="skirt")
    assert (maps(old)[0].get_clim(), old.get_suptitle()) == ((-2, 3), "Old")
    assert maps(plot(vlim=(0, 1), units="a.u.", colorbar=False))[0].get_clim() == (0, 1)
    with pytest.raises(ValueError, match="from 0 to 7"):
        plot(components=[8])
    with pytest.raises(ValueError, match="Pass the info"):
        getattr(CSP().fit(X, y), f"plot_{name}")()
