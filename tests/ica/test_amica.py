"""AMICA beside jamica, and beside the original program."""

import jamica
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_icaplus import ICA, clean_recordings, read_ica
from mne_icaplus._kernels.pool import open_pool
from mne_icaplus._solvers.ica import amica
from mne_icaplus.benchmark._separation import (
    fortran_problem,
    information_reduction,
    pair_correlations,
)
from mne_icaplus.preprocessing._fitting.methods import make_solver

from ..helpers import (
    MNE_HAS_RNG,
    StockICA,
    assert_same_fit,
    fit_both,
    mixture,
    run_python,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(did not converge|max_iter)")
needs_jamica_in_mne = pytest.mark.skipif(not MNE_HAS_RNG, reason="needs a newer MNE")


def solve(white, **options):
    with open_pool() as pool:
        random = np.random.default_rng(0)
        return make_solver("jamica", options).solve(
            white, random, pool, lambda *_: None
        )


def by_jamica(white, **options):
    plain = dict(do_sphere=False, do_mean=False)
    config = jamica.AmicaConfig(**plain, **options)
    return jamica.Amica(config, random_state=0).fit(white.T)


@pytest.fixture
def white(rng):
    sources = np.column_stack([rng.laplace(size=(3000, 3)), rng.uniform(-2, 2, 3000)])
    sources[::100] *= 6
    return sources / sources.std(axis=0) @ np.linalg.qr(rng.normal(size=(4, 4)))[0]


@needs_jamica_in_mne
@pytest.mark.parametrize(
    "fit_params",
    [
        {},
        dict(num_mix=1, newt_start=5, chunk_size=500, num_models=1),
        dict(num_mix=4, do_newton=False, n_components=6),
        dict(min_dll=1e-4, newt_start=0),
    ],
)
@pytest.mark.heavy
def test_mnes_components(fit_params):
    raw = mixture(n_uniform=2)
    ours, stock = fit_both(raw, method="jamica", max_iter=80, fit_params=fit_params)
    assert_same_fit(ours, stock, raw)
    assert ours.n_iter_ == stock.n_iter_ == len(ours.log_likelihood_)
    assert ours.converged_ == (ours.n_iter_ < 80)


@needs_jamica_in_mne
@pytest.mark.parametrize("make", [int, np.random.default_rng, np.random.RandomState])
@pytest.mark.heavy
def test_seeds(raw, make):
    ours, stock = (
        x(method="jamica", rng=make(3), max_iter=3).fit(raw) for x in (ICA, StockICA)
    )
    assert_allclose(ours.unmixing_matrix_, stock.unmixing_matrix_, atol=1e-9)


@needs_jamica_in_mne
@pytest.mark.slow
def test_real_eeg_in_float32(motor):
    ours, stock = fit_both(motor, n_components=6, method="jamica", max_iter=90)
    assert_same_fit(ours, stock, motor)


@pytest.mark.parametrize("options", [{}, dict(do_reject=True, rejsig=2.5, numrej=3)])
@pytest.mark.heavy
def test_jamicas_likelihoods_and_rejections(white, options):
    ours, theirs = (
        fit(white, max_iter=25, newt_start=15, **options) for fit in (solve, by_jamica)
    )
    assert_allclose(ours.log_likelihood, theirs.log_likelihood, atol=1e-7)
    assert_allclose(ours.matrix, theirs.unmixing_matrix_white_, atol=1e-5)
    if options:
        assert_array_equal(ours.rejected_rows, np.flatnonzero(~theirs.sample_mask_))


@pytest.mark.heavy
def test_the_schedule_after_falls_in_the_likelihood(rng):
    white = rng.standard_t(6, (3000, 4)) / 1.22 @ np.linalg.qr(rng.random((4, 4)))[0]
    options = dict(max_iter=400, newt_start=0)
    ours, theirs = (
        solve(white, num_mix=1, **options),
        by_jamica(white, num_mix_comps=1, **options),
    )
    assert np.sum(np.diff(ours.log_likelihood) < 0) > 3
    assert (ours.n_iter, ours.converged) == (theirs.n_iter, theirs.converged)
    assert_allclose(ours.matrix, theirs.unmixing_matrix_white_, atol=1e-9)


@pytest.mark.heavy
@pytest.mark.parametrize(
    "n_gaussian, options",
    [
        (0, dict(newt_start=12)),
        (0, dict(newt_start=0, min_dll=-np.inf)),
        (0, dict(do_newton=False, min_dll=2e-4)),
        (2, dict(newt_start=12)),
        (2, dict(newt_start=1, min_dll=1e-4)),
    ],
)
def test_jamicas_stopping_rules(n_gaussian, options):
    """Gaussian sources make the Hessian indefinite, and Newton's step gives way."""
    rng = np.random.default_rng(2)
    sources = rng.logistic(size=(1500, 3)) / 1.8
    sources[:, :n_gaussian] = rng.normal(size=(1500, n_gaussian))
    white = sources @ np.linalg.qr(rng.random((3, 3)))[0]
    ours = solve(white, num_mix=1, max_iter=300, **options)
    theirs = by_jamica(white, num_mix_comps=1, max_iter=300, **options)
    assert (ours.n_iter, ours.converged) == (theirs.n_iter, theirs.converged)
    assert_allclose(ours.matrix, theirs.unmixing_matrix_white_, atol=1e-6)


@pytest.mark.heavy
def test_float32_gives_way_before_the_stopping_rule(rng, monkeypatch):
    white = rng.logistic(size=(40_000, 3)) / 1.8 @ np.linalg.qr(rng.random((3, 3)))[0]
    mixed = solve(white, num_mix=1, newt_start=0)
    monkeypatch.setattr(amica, "allows_single", lambda *_: False)
    double = solve(white, num_mix=1, newt_start=0)
    assert mixed.converged and mixed.n_iter == double.n_iter
    assert_allclose(mixed.matrix, double.matrix, atol=1e-6)


def test_rejected_samples_are_counted_from_the_recordings_start(raw, tmp_path):
    spikes = np.arange(1000, 4000, 300)
    raw._data[:, spikes] += 5e-4 * np.random.default_rng(0).normal(
        size=(6, len(spikes))
    )
    raw.set_annotations(mne.Annotations(1, 2, "BAD"))
    ica = ICA(
        method="jamica", max_iter=20, fit_params=dict(do_reject=True), random_state=0
    )
    ica.fit(raw, decim=2).save(tmp_path / "a-ica.fif")
    assert (
        set(spikes) <= set(ica.rejected_samples_) and len(ica.rejected_samples_) < 200
    )

    again = read_ica(tmp_path / "a-ica.fif")
    assert again.method == "jamica" and again.converged_ is False
    assert_array_equal(again.rejected_samples_, ica.rejected_samples_)
    assert_array_equal(again.log_likelihood_, ica.log_likelihood_)
    stock = mne.preprocessing.read_ica(tmp_path / "a-ica.fif")
    assert_allclose(
        stock.get_sources(raw).get_data(), ica.get_sources(raw).get_data(), atol=1e-8
    )
    again.fit_params["do_reject"] = False
    assert not hasattr(again.fit(raw), "rejected_samples_")


@pytest.mark.filterwarnings("ignore")  # Six channels of noise give little to check.
def test_clean(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif")
    options = dict(method="jamica", max_iter=9, report=False)
    (row,) = clean_recordings(tmp_path / "a_raw.fif", tmp_path / "out", **options)
    assert row["status"] == "done"
    assert len(read_ica(tmp_path / f"out/{row['name']}-ica.fif").log_likelihood_) == 9


def test_stability(raw):
    ica = ICA(method="jamica", max_iter=120, random_state=0).fit(raw)
    assert ica.estimate_stability(raw, n_runs=3).min() > 0.8


@pytest.mark.parametrize(
    "fit_params, message",
    [
        (dict(num_models=2), "holds one model"),
        (dict(num_mix=0), "at least 1"),
        (dict(num_mix=10**6), "at most 32"),
        (dict(n_components=3), "Pass the number to ICA"),
        (dict(rejsig=-3), "rejsig"),
        (dict(lrate=1), "Unknown fit_params"),
    ],
)
def test_bad_options(raw, fit_params, message):
    with pytest.raises(ValueError, match=message):
        ICA(method="jamica", fit_params=fit_params).fit(raw)


@pytest.mark.heavy
def test_needs_neither_jamica_nor_jax():
    code = """
import sys
sys.modules.update(jamica=None, jax=None)
from tests.helpers import ICA, mixture
print(ICA(method="jamica", max_iter=7).fit(mixture(), verbose=False).n_iter_)
"""
    assert run_python(code).split()[-1] == "7"


def test_nears_the_fortran_program(data_folder):
    white, original, shift = fortran_problem(data_folder)
    ours = solve(white, max_iter=200)
    assert ours.log_likelihood[-1] + shift == pytest.approx(-3.401873, abs=2e-4)
    assert pair_correlations(ours.matrix, original).min() > 0.98


def test_information_reduction_of_a_known_mixture(rng):
    mixing = np.array([[0.6, 0.8], [0, 1]])
    data = mixing @ rng.standard_normal((2, 200_000))
    found = information_reduction(data, 1e3 * np.linalg.inv(mixing))
    assert found == pytest.approx(-np.log2(0.6), abs=0.01)
