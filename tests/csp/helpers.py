import warnings

import mne
import numpy as np
from mne.decoding.csp import CSP as StockCSP
from numpy.testing import assert_allclose

from ..helpers import as_raw, assert_close

MNE_SAVES_CSP = hasattr(StockCSP, "save")


def simulated_epochs(n_classes=2, n_channels=8, n_epochs=42, n_times=100, seed=0):
    """Each class has one source stronger than the others have it."""
    rng = np.random.default_rng(seed)
    y = np.arange(n_epochs) % n_classes
    y[-2:] = 0
    gains = rng.uniform(0.7, 1.3, (n_classes, n_channels))
    gains += 2 * np.eye(n_classes, n_channels)
    sources = rng.standard_normal((n_epochs, n_channels, n_times)) * gains[y, :, None]
    X = 1e-5 * rng.standard_normal((n_channels, n_channels)) @ sources
    events = np.column_stack([np.arange(n_epochs) * n_times, 0 * y, y + 1])
    return mne.EpochsArray(X, as_raw(X[0]).info, events)


def fit_stock(X, y, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No average EEG reference")
        return StockCSP(**options).fit(X.copy(), y)


def assert_same_csp(ours, stock, X, tolerance=1e-6):
    signs = np.sign(np.sum(ours.filters_ * stock.patterns_, axis=1, keepdims=True))
    unique = np.ones(len(signs), bool)
    if stock.evals_ is not None:  # Components of equal eigenvalue mix at will.
        unique = np.isclose(stock.evals_, stock.evals_[:, None], 1e-9, 0).sum(1) == 1
    assert unique[: ours.n_components].all()
    sizes = X.std(axis=(0, 2))  # So that volts count beside teslas.
    for name, unit in (("filters_", sizes), ("patterns_", 1)):
        actual, expected = (unit * getattr(each, name) for each in (ours, stock))
        assert_close((signs * actual)[unique], expected[unique], tolerance)
    assert_allclose(ours.mean_, stock.mean_, tolerance)
    assert_allclose(ours.std_, stock.std_, tolerance)
    assert np.array_equal(ours.classes_, stock.classes_)
    assert ours.n_features_in_ == stock.n_features_in_
    if stock.evals_ is None:
        assert ours.evals_ is None
    else:
        assert_allclose(ours.evals_, stock.evals_, tolerance)
    if ours.transform_into == "csp_space":
        signed = signs[: ours.n_components] * ours.transform(X)
        assert_close(signed, stock.transform(X), tolerance)
    else:
        assert_allclose(ours.transform(X), stock.transform(X), rtol=0, atol=tolerance)
