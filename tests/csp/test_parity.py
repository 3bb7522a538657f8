"""The same filters and features as MNE, live."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from mne_icaplus import CSP, _mne
from mne_icaplus.benchmark._workloads import motor_imagery

from ..helpers import assert_close, captured_log
from .helpers import StockCSP, assert_same_csp, fit_stock, simulated_epochs

REGS = [None, 0.2, "empirical", "shrinkage", "diagonal_fixed", "ledoit_wolf", "oas"]


def check(X, y, **options):
    ours = CSP(**options).fit(X, y)
    assert_same_csp(ours, fit_stock(X, y, **options), X)
    return ours


@pytest.mark.parametrize("reg", REGS)
@pytest.mark.parametrize("cov_est", ["concat", "epoch"])
@pytest.mark.parametrize("n_classes", [2, 3])
def test_covariances(reg, cov_est, n_classes):
    epochs = simulated_epochs(n_classes)
    X, y = epochs.get_data(), epochs.events[:, 2]
    check(X, y, reg=reg, cov_est=cov_est)
    check(X, y, reg=reg, cov_est=cov_est, norm_trace=True, restr_type="whitening")


@pytest.mark.parametrize(
    "options",
    [
        dict(log=False),
        dict(log=True, n_components=8),
        dict(transform_into="csp_space", n_components=3),
        dict(component_order="alternate"),
        dict(restr_type=None),
        dict(rank="full"),
        dict(rank="info"),
        dict(rank=dict(eeg=5)),
        dict(rank=dict(eeg=3, mag=2), reg=0.1, cov_est="epoch"),
        dict(rank=dict(eeg=5), restr_type="whitening", component_order="alternate"),
        dict(reg="shrinkage", cov_method_params=dict(shrinkage=dict(shrinkage=0.6))),
        dict(reg="diagonal_fixed", cov_method_params=dict(diagonal_fixed=dict(mag=2))),
    ],
    ids=str,
)
def test_options(X, y, options):
    ours = check(X, y, **options)
    assert_close(CSP(**options).fit_transform(X, y), ours.transform(X))


@pytest.mark.parametrize(
    "options",
    [
        dict(reg="shrunk"),
        dict(cov_method_params=dict(empirical=dict(assume_centered=False))),
    ],
    ids=str,
)
def test_what_goes_to_mne_is_logged(options):
    epochs = simulated_epochs(n_channels=6, n_epochs=10)
    X, y = epochs.get_data(), epochs.events[:, 2]
    with captured_log() as log:
        ours = CSP(**options).fit(X, y)
    (line,) = log.getvalue().splitlines()
    assert "kernels were not used" in line
    assert_same_csp(ours, fit_stock(X, y, **options), X)


@pytest.mark.parametrize("reg", ["pca", "factor_analysis"])
@pytest.mark.filterwarnings("ignore:FactorAnalysis did not converge")
def test_low_rank_models(reg):
    """MNE's own CSP refuses these, so its covariances are the reference."""
    epochs = simulated_epochs(n_channels=6, n_epochs=10)
    X, y = epochs.get_data(), epochs.events[:, 2]
    csp = CSP(reg=reg, rank="full").fit(X, y)
    first, second = (
        csp.filters_
        @ _mne.regularized_covariance(np.hstack(X[y == label]), reg, rank="full")
        @ csp.filters_.T
        for label in (1, 2)
    )
    assert_allclose(first, np.diag(csp.evals_), atol=1e-6)
    assert_allclose(first + second, np.eye(6), atol=1e-6)


def test_many_classes_without_restriction_warn():
    epochs = simulated_epochs(3)
    with pytest.warns(RuntimeWarning, match="transposes the filters"):
        check(1e5 * epochs.get_data(), epochs.events[:, 2], restr_type=None)


def test_inverse_transform(X, y):
    ours, stock = CSP().fit(X, y), fit_stock(X, y)
    features = stock.transform(X)
    assert_close(*(abs(each.inverse_transform(features)) for each in (ours, stock)))
    with pytest.raises(ValueError, match="2D with 4 columns"):
        ours.inverse_transform(features[:, :3])
    with pytest.raises(NotImplementedError):
        ours.set_params(transform_into="csp_space").inverse_transform(features)


@pytest.mark.slow
@pytest.mark.parametrize(
    "n_classes, options",
    [
        (2, {}),
        (4, {}),
        (2, dict(reg="ledoit_wolf", log=False)),
        (4, dict(reg="oas", norm_trace=True)),
        (2, dict(reg=0.05, cov_est="epoch", component_order="alternate")),
        (4, dict(cov_est="epoch", restr_type="whitening")),
        (2, dict(rank=dict(eeg=30), transform_into="csp_space")),
    ],
    ids=str,
)
def test_motor_imagery(imagery, n_classes, options):
    epochs, labels = imagery
    check(epochs.get_data(), labels[n_classes], **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        dict(rank="info", log=False),
        dict(reg=0.1, cov_est="epoch", norm_trace=True),
        dict(restr_type="whitening", component_order="alternate"),
        dict(rank=dict(meg=30, eeg=6)),
        *(dict(reg=reg, rank="full") for reg in REGS[3:]),
    ],
    ids=str,
)
def test_meg_and_eeg_with_projectors(mixed, options):
    epochs, index = mixed
    X, y = epochs.get_data(), index % 2
    ours = check(X, y, info=epochs.info, **options)
    assert_allclose(CSP(**options).fit_transform(epochs, y), ours.transform(X))


def test_meg_patterns_are_exact_beside_eeg(mixed):
    """MNE's pseudo-inverse loses them, so the definition is the reference."""
    epochs, index = mixed
    X, y = epochs.get_data(), index % 2
    csp = CSP().fit(epochs, y)
    classes = [np.hstack(X[y == label]) for label in (0, 1)]
    total = sum(each @ each.T / (each.shape[1] - 1) for each in classes)
    assert_close(csp.patterns_.T, total @ csp.filters_.T, 1e-5)


def test_all_channels_of_meg_and_eeg(meg_and_eeg):
    raw = meg_and_eeg.copy().pick(["meg", "eeg"], exclude="bads")
    epochs = mne.make_fixed_length_epochs(raw, 0.16, preload=True)
    X, y = epochs.get_data(), np.arange(len(epochs)) % 2
    check(X, y, info=epochs.info, reg=0.1, rank=dict(meg=80, eeg=30))


def test_projectors_that_were_not_applied(epochs, X, y):
    epochs.set_eeg_reference(projection=True)
    assert len(check(X, y, info=epochs.info).filters_) == 7
    assert len(CSP(info=epochs.info).fit(epochs).filters_) == 7
    assert len(CSP().fit(epochs).filters_) == 8


@pytest.mark.parametrize("reg", REGS[:5])
def test_average_reference(X, y, reg):
    assert len(check(X - X.mean(axis=1, keepdims=True), y, reg=reg).filters_) == 7


@pytest.mark.parametrize(
    "n_classes, reg, n_times",
    [(2, "ledoit_wolf", 100), (2, "oas", 100), (3, None, 100), (2, 0.1, 1)],
)
def test_where_round_off_picks_mnes_basis(n_classes, reg, n_times, rng):
    """Below full rank MNE cannot repeat its own result; we repeat ours."""
    epochs = simulated_epochs(n_classes, 16, 24, n_times)
    X, y = epochs.set_eeg_reference().get_data(), epochs.events[:, 2]
    copies = [X * (1 + 1e-15 * rng.standard_normal(X.shape)) for _ in range(10)]
    stock = np.array([fit_stock(each, y, reg=reg).transform(X) for each in copies])
    ours = np.array([CSP(reg=reg).fit(each, y).transform(X) for each in copies])
    assert np.ptp(ours, axis=0).max() < 1e-9
    assert np.ptp(stock, axis=0).max() > 1e-6
    assert abs(ours[0] - stock).max() < 5 * np.ptp(stock, axis=0).max()


def test_hands_against_feet_scores_as_in_mne(data_folder):
    raw = motor_imagery(data_folder, [6, 10, 14]).filter(7, 30)
    events, _ = mne.events_from_annotations(raw, {"T1": 2, "T2": 3})
    epochs = mne.Epochs(raw, events, tmin=1, tmax=2, baseline=None, preload=True)
    scores = [
        cross_val_score(
            make_pipeline(cls(), LinearDiscriminantAnalysis()),
            epochs.get_data(),
            epochs.events[:, 2],
            cv=ShuffleSplit(10, test_size=0.2, random_state=42),
        )
        for cls in (CSP, StockCSP)
    ]
    assert np.array_equal(*scores)
    assert scores[0].mean() > 0.8


def test_ctf_epochs_whose_spectrum_falls_to_round_off(data_folder):
    raw = mne.io.read_raw(data_folder / "meg/test_ctf_comp_raw.fif")
    epochs = mne.make_fixed_length_epochs(raw, 0.05, preload=True)
    X, y = epochs.get_data("mag"), np.arange(len(epochs)) % 2
    assert np.isfinite(CSP(reg=0.1).fit_transform(epochs, y)).all()
    # Below full rank MNE cannot repeat itself, as a class has fewer samples than that.
    ours, stock = (cls(reg=0.1, rank="full") for cls in (CSP, StockCSP))
    assert_allclose(ours.fit_transform(epochs, y), stock.fit_transform(X, y), atol=1e-6)


def test_mne_runs_a_custom_covariance(rng):
    def medians(X, y):
        each = X @ X.transpose(0, 2, 1)
        return [np.median(each[y == k], axis=0) for k in (0, 1)], None, None, None, {}

    X, y = rng.standard_normal((40, 5, 60)), np.arange(40) % 2
    ours, stock = (x(3, restr_type=None) for x in (CSP, mne.decoding.CSP))
    usual = ours.fit_transform(X, y)
    ours.cov_callable = stock.cov_callable = medians
    stock.mod_ged_callable = ours.mod_ged_callable = None
    with captured_log() as log:
        features = ours.fit_transform(X, y)
    assert "MNE runs the custom 'cov_callable'" in log.getvalue()
    np.testing.assert_allclose(features, stock.fit_transform(X, y))
    assert not np.allclose(features, usual)
