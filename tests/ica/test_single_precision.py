"""Picard on float32 samples, as stability runs use it, beside Picard on float64."""

import numpy as np
import pytest

from mne_icaplus import ICA
from mne_icaplus._kernels.pool import open_pool
from mne_icaplus._solvers.ica.picard import Picard
from mne_icaplus._solvers.ica.whitening import sphere_in_place

from ..helpers import MNE_HAS_RNG, mixture


def assert_same_sources(data, **options):
    white = np.ascontiguousarray((data.T - data.mean(axis=1)) / data.std())
    with open_pool() as pool:
        sphere_in_place(white, np.eye(len(data)), pool)
        fits = [
            Picard(**options).solve(
                white.astype(dtype), np.random.default_rng(0), pool, lambda *_: None
            )
            for dtype in (np.float32, np.float64)
        ]
    assert all(fit.converged for fit in fits)
    both = np.corrcoef(*(fit.matrix @ white.T for fit in fits))
    assert abs(both[: len(data), len(data) :]).max(axis=1).min() > 1 - 1e-9


@pytest.mark.parametrize(
    "options",
    [{}, dict(tol=1e-9), dict(fastica_it=3), dict(ortho=False, extended=True)],
)
def test_the_same_sources(options):
    assert_same_sources(mixture(n_samples=40_000, n_uniform=2).get_data(), **options)


@pytest.mark.parametrize(
    "ortho, extended, calm",
    [(True, True, 0.01), (False, True, 0.01), (False, False, 0.1)],
)
def test_rare_huge_artifacts(ortho, extended, calm, rng):
    """With these, float32 is at its coarsest."""
    sources = rng.laplace(size=(6, 100_000))
    sources[:2] *= calm
    sources[[0, 1], [50, 7000]] = 1e3
    data = rng.standard_normal((6, 6)) @ sources
    assert_same_sources(data, ortho=ortho, extended=extended)


def test_only_fits_with_no_path_to_follow_get_float32(monkeypatch):
    raw, seen, solve = mixture(n_samples=40_000, seed=1), [], Picard.solve

    def watch(solver, white, *rest):
        seen.append(white.dtype)
        return solve(solver, white, *rest)

    monkeypatch.setattr(Picard, "solve", watch)
    ica = ICA(method="picard", rng=0).fit(raw)
    assert ica.estimate_stability(raw, 2).min() > 0.9
    ICA(method="picard", fit_params=dict(w_init=np.eye(6))).fit(raw)
    ICA(method="picard").fit(raw)
    unseeded = np.float32 if MNE_HAS_RNG else np.float64
    assert seen == [np.float64, np.float32, np.float32, np.float64, unseeded]
