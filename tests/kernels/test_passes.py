"""Each kernel against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from mne_icaplus._kernels import product
from mne_icaplus._kernels.infomax import learn_batches, sort_order, sum_powers
from mne_icaplus._kernels.pool import Pool, Team, open_pool
from mne_icaplus._solvers.ica import picard
from mne_icaplus._solvers.ica.moments import kernel_measure

PRECISIONS = [(np.float64, 1e-12), (np.float32, 2e-5)]


@pytest.fixture
def pool():
    with open_pool() as pool:
        yield pool


def reference(name, y, alpha):
    if name == "tanh":
        loss = np.logaddexp(alpha * y, -alpha * y) / alpha
        return np.tanh(alpha * y), alpha * (1 - np.tanh(alpha * y) ** 2), loss
    if name == "exp":
        bell = np.exp(-alpha * y**2 / 2)
        return y * bell, (1 - alpha * y**2) * bell, -bell / alpha
    return y**3, 3 * y**2, y**4 / 4


@pytest.fixture(params=[False, True], ids=["BLAS", "own"])
def _either_product(request, monkeypatch):
    monkeypatch.setattr(product, "_beats_blas", lambda *_: request.param)


@pytest.mark.usefixtures("_either_product")
@pytest.mark.parametrize("name, alpha", [("tanh", 1.5), ("exp", 0.1), ("cube", 1)])
@pytest.mark.parametrize(
    "shape", [(1, 1), (37, 5), (9001, 20), (1001, 64), (1500, 131)]
)
def test_contrast_pass(name, alpha, shape, rng):
    x = rng.laplace(size=shape)
    x[0] *= 300  # Far out in the tails.
    unmixing = rng.standard_normal((shape[1],) * 2) / np.sqrt(shape[1])
    with open_pool() as pool:
        found = kernel_measure(x, pool, name, alpha, loss=True, curvature=True)(
            unmixing
        )
    y = x @ unmixing.T
    score, slope, loss = reference(name, y, alpha)
    close = dict(rtol=1e-10, atol=1e-10)
    assert_allclose(found.cross, score.T @ x / len(x), **close)
    assert_allclose(found.slope, slope.mean(axis=0), **close)
    assert_allclose(found.loss, loss.mean(axis=0), **close)
    assert_allclose(found.curvature, slope.T @ y**2 / len(x), **close)


@pytest.mark.parametrize("n_sources", [2, 9, 64])
@pytest.mark.parametrize("gain", [0.01, 1, 300])
def test_float32_loss_stays_inside_picards_margin(n_sources, gain, rng):
    x = rng.standard_t(3, size=(32_768, n_sources))
    unmixing = gain * rng.standard_normal((n_sources, n_sources))
    with open_pool() as pool:
        quick = kernel_measure(
            x, pool, "tanh", 1, loss=True, gradient=False, dtype=np.float32
        )
        error = abs(
            quick(unmixing).loss
            - (exact := reference("tanh", x @ unmixing.T, 1)[2].mean(axis=0))
        )
    assert error.sum() < picard._SINGLE_LOSS_ERROR / 2 * exact.sum()


@pytest.mark.parametrize("ortho", [False, True])
def test_picards_shortcuts_change_no_result(ortho, rng, monkeypatch):
    x = rng.laplace(size=(40_000, 5)) / np.sqrt(2)
    solver = picard.Picard(
        ortho=ortho, extended=True, w_init=np.linalg.qr(rng.random((5, 5)))[0]
    )
    with open_pool() as pool:
        usual = solver.solve(x, rng, pool, lambda *_: None)
        free = solver.solve(x.astype(np.float32), rng, pool, lambda *_: None)
        monkeypatch.setattr(picard.Objective, "sure_rise", lambda *_: 0.0)
        plain = solver.solve(x, rng, pool, lambda *_: None)
    assert np.array_equal(usual.matrix, plain.matrix)
    assert free.converged
    assert_allclose(free.matrix, plain.matrix, atol=1e-5)


@pytest.mark.parametrize("count", [1, 2, 5000])
def test_sort_order(count, rng):
    draws = rng.random(count)
    draws[0], draws[-1] = np.nextafter(1, 0), 0
    assert np.array_equal(sort_order(draws), np.argsort(draws))


def test_sort_order_tells_close_draws_apart(rng):
    draws = 0.001 + 1e-18 * rng.permutation(5000)
    assert np.array_equal(sort_order(draws), np.argsort(draws))


@pytest.mark.parametrize("n_sources", [2, 128, 256])
def test_float32_loss_of_faint_sources_does_not_overflow(n_sources, rng, pool):
    x = 0.01 * rng.laplace(size=(3000, n_sources))
    measure = kernel_measure(x.astype(np.float32), pool, "tanh", 1, loss=True)
    expected = reference("tanh", x, 1)[2].mean(axis=0)
    assert_allclose(measure(np.eye(n_sources)).loss, expected, 1e-6)


def test_loss_alone_is_the_same_loss(rng):
    x, unmixing = rng.laplace(size=(3000, 7)), rng.standard_normal((7, 7))
    with open_pool() as pool:
        alone = kernel_measure(x, pool, "tanh", 1, loss=True, gradient=False)(unmixing)
        whole = kernel_measure(x, pool, "tanh", 1, loss=True)(unmixing)
    assert np.array_equal(alone.loss, whole.loss)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_tanh_reaches_full_precision(dtype):
    values = np.r_[np.linspace(-25, 25, 2001), 1e-20, 1e30, -1e30].astype(dtype)
    with open_pool() as pool:
        measure = kernel_measure(np.ones((1, 1), dtype), pool, "tanh", 1)
        found = measure(values[:, np.newaxis]).cross[:, 0]
        assert np.isnan(measure(np.array([[np.nan]])).cross).all()
    error = np.abs(found - np.tanh(values.astype(float)))
    assert error.max() < 2 * np.finfo(dtype).eps


@pytest.mark.parametrize("dtype, tolerance", PRECISIONS)
@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.usefixtures("_either_product")
def test_infomax_batches(dtype, tolerance, extended, rng, pool):
    x = rng.laplace(size=(700, 19)).astype(dtype)
    batches = rng.permutation(700).reshape(10, 70)
    signs = rng.choice([-1.0, 1.0], 19) if extended else np.ones(19)
    weights, bias = np.eye(19), np.zeros(19)
    settings = (signs, extended, 1e-3, 2e-3, Team(pool))
    assert learn_batches(x, batches, weights, bias, *settings)

    w, b = np.eye(19), np.zeros(19)
    for rows in batches:
        u = x[rows] @ w + b
        squashed = np.tanh(u) if extended else 2 * expit(u) - 1
        score = signs * squashed + u if extended else squashed
        w = w + 1e-3 * w @ (70 * np.eye(19) - u.T @ score)
        b = b - 2e-3 * squashed.sum(axis=0)
    assert_allclose(weights, w, atol=tolerance)
    assert_allclose(bias, b, atol=tolerance)

    weights[0, 0] = np.nan
    assert not learn_batches(x, batches, weights, bias, *settings)


@pytest.mark.parametrize("dtype, tolerance", PRECISIONS)
def test_sum_powers(dtype, tolerance, rng):
    x = rng.uniform(size=(500, 9)).astype(dtype)
    filters, rows = rng.uniform(size=(9, 9)).astype(dtype), rng.integers(500, size=333)
    y = x[rows].astype(float) @ filters
    expected = [np.sum(y**power, axis=0) for power in (1, 2, 3, 4)]
    assert_allclose(sum_powers(x, rows, filters), expected, tolerance)


@pytest.mark.threaded
@pytest.mark.parametrize("size", [1, 151])
def test_infomax_gives_the_same_bits_with_an_assistant(size, rng, pool):
    x = rng.laplace(size=(30_000, 40)).astype(np.float32)
    batches, results = rng.integers(len(x), size=(500, size)), []
    for each in (pool, pool, Pool(None, n_threads=1)):
        weights, rest = np.eye(40), (np.zeros(40), np.ones(40), True)
        assert learn_batches(x, batches, weights, *rest, 1e-4, 1e-4, Team(each))
        results.append(weights)
        assert not learn_batches(x, batches, np.eye(40), *rest, 1e3, 0.0, Team(each))
    assert np.array_equal(results[0], results[1]) and np.array_equal(
        results[0], results[2]
    )
    assert not np.allclose(results[0], np.eye(40))
