"""`follow_mne=False`: another path to an optimum that is as good."""

import pickle
import tracemalloc

import numpy as np
import pytest

from mne_icaplus import ICA, read_ica
from mne_icaplus._solvers.picard import Picard
from mne_icaplus.benchmark._free import objective
from mne_icaplus.benchmark._workloads import SOLVERS

from ..helpers import StockICA, as_raw, correlations, mixture

PICARDS = ["picard", "picard-nonortho"]


@pytest.fixture
def long_raw():
    """Enough samples for float32 and a head start."""
    return mixture(n_samples=40_000, n_uniform=2)


def best_matches(first, second, raw):
    sources = [ica.get_sources(raw).get_data() for ica in (first, second)]
    return abs(np.corrcoef(*sources)[: len(sources[0]), len(sources[0]) :]).max(axis=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", PICARDS)
@pytest.mark.parametrize("recording", ["motor", "eeglab"])
def test_the_objective_is_as_good_as_mnes(recording, name, request):
    raw = request.getfixturevalue(recording)
    found = []
    for seed in range(3):
        options = dict(n_components=16, random_state=seed, **SOLVERS[name])
        free = ICA(follow_mne=False, **options).fit(raw)
        assert free.converged_
        found.append([objective(x, raw) for x in (free, StockICA(**options).fit(raw))])
    ours, stock = np.transpose(found)
    # Seeds end at different local optima, so no seed need beat its twin.
    assert np.median(ours) <= stock.max() + 1e-6


@pytest.mark.parametrize("name", PICARDS)
def test_the_objective_prefers_a_converged_fit(name, raw):
    whole = ICA(random_state=0, **SOLVERS[name]).fit(raw)
    with pytest.warns(match="did not converge"):
        short = ICA(random_state=0, max_iter=2, **SOLVERS[name]).fit(raw)
    assert objective(whole, raw) < objective(short, raw) - 0.01


@pytest.mark.parametrize(
    "fit_params",
    [
        {},
        dict(tol=1e-9),
        dict(fun="cube"),
        dict(fastica_it=3),
        dict(ortho=False, extended=True),
    ],
)
def test_the_same_sources_in_fewer_steps(fit_params, long_raw):
    options = dict(method="picard", fit_params=fit_params, random_state=0)
    free, usual = (ICA(follow_mne=x, **options).fit(long_raw) for x in (False, True))
    assert free.converged_ and free.n_iter_ < usual.n_iter_
    assert best_matches(free, usual, long_raw).min() > 1 - 1e-9


@pytest.mark.parametrize(
    "ortho, extended, calm",
    [(True, True, 0.01), (False, True, 0.01), (False, False, 0.1)],
)
def test_rare_huge_artifacts(ortho, extended, calm, rng):
    """The head start's few samples miss them, and float32 is at its coarsest."""
    sources = rng.laplace(size=(6, 100_000))
    sources[:2] *= calm
    sources[[0, 1], [50, 7000]] = 1e3
    raw = as_raw(1e-5 * rng.standard_normal((6, 6)) @ sources)
    options = dict(method="picard", fit_params=dict(ortho=ortho, extended=extended))
    free = ICA(rng=0, follow_mne=False, **options).fit(raw)
    assert free.converged_
    assert best_matches(free, ICA(rng=0, **options).fit(raw), raw).min() > 0.999999


def test_float32_runs_and_a_given_start_is_kept(long_raw, monkeypatch):
    seen, solve = [], Picard.solve

    def watch(solver, white, *rest):
        seen.append((white.dtype, solver.w_init))
        return solve(solver, white, *rest)

    monkeypatch.setattr(Picard, "solve", watch)
    for fit_params in ({}, dict(w_init=np.eye(6))):
        ica = ICA(method="picard", fit_params=fit_params, rng=0, follow_mne=False)
        assert ica.fit(long_raw).fit_params.keys() == {"max_iter", *fit_params}
    assert [dtype for dtype, _ in seen] == [np.float32] * 2
    assert seen[0][1].shape == (6, 6) and np.array_equal(seen[1][1], np.eye(6))


@pytest.mark.parametrize("method", ["fastica", "infomax"])
def test_other_solvers_stay_on_mnes_path(method, long_raw):
    fits = [
        ICA(method=method, rng=0, follow_mne=x).fit(long_raw) for x in (False, True)
    ]
    assert np.array_equal(fits[0].unmixing_matrix_, fits[1].unmixing_matrix_)


def test_it_is_seeded_saved_and_used_for_stability(long_raw, tmp_path):
    ica = ICA(method="picard", rng=0, follow_mne=False).fit(long_raw)
    ica.save(tmp_path / "free-ica.fif")
    again = read_ica(tmp_path / "free-ica.fif").fit(long_raw)
    assert again.follow_mne is False
    assert correlations(ica, again, long_raw).min() > 1 - 1e-14
    assert ica.estimate_stability(long_raw, 2).min() > 0.9


def test_memory():
    raw = mixture(32, 33_000)
    ica = ICA(method="picard", rng=0, follow_mne=False).fit(raw)
    tracemalloc.start()
    ica.fit(raw)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.25 * 8 * 32 * 33_000


def test_old_pickles_follow_mne_and_other_values_are_refused(ica, raw):
    del ica.__dict__["follow_mne"]
    assert pickle.loads(pickle.dumps(ica)).follow_mne is True
    with pytest.raises(TypeError, match="follow_mne must be an instance of bool"):
        ICA(follow_mne="False").fit(raw)
