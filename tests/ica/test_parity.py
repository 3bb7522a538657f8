"""The same components as MNE, live."""

from itertools import product

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_icaplus import ICA
from mne_icaplus.benchmark._measure import Settings
from mne_icaplus.benchmark._parity import Case, judge
from mne_icaplus.benchmark._workloads import SOLVERS, laplace_mixture
from mne_icaplus.preprocessing._fitting.peers import PEERS

from ..helpers import (
    MNE_HAS_RNG,
    StockICA,
    as_container,
    assert_close,
    assert_same_fit,
    captured_log,
    correlations,
    fit_both,
    mixture,
)

every_solver = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)


@pytest.mark.slow
@every_solver
@pytest.mark.parametrize(
    "recording, n_components, average, seed",
    [
        pytest.param("motor", None, True, 0, marks=pytest.mark.exhaustive),
        ("motor", 24, False, 1),
        pytest.param("motor", 0.99, False, 2, marks=pytest.mark.exhaustive),
        ("eeglab", None, False, 0),
        ("eeglab", None, True, 1),
        ("eeglab", 15, False, 2),
        ("neuromag", 6, False, 0),
        ("neuromag", 6, False, 1),
        ("neuromag", 6, False, 2),
    ],
)
def test_real_recordings(recording, n_components, average, seed, solver, request):
    raw = request.getfixturevalue(recording)
    if average:
        raw = raw.copy().set_eeg_reference()
    options = dict(n_components=n_components, random_state=seed, **solver)
    ours, stock = fit_both(raw, **options)
    if correlations(ours, stock, raw).min() <= 0.999 and mne_is_chaotic(
        stock, raw, options
    ):
        pytest.skip("MNE itself ends elsewhere when these data change by 1e-14")
    assert_same_fit(ours, stock, raw)
    assert ours.converged_


def mne_is_chaotic(stock, raw, options):
    for seed in range(3):
        noise = np.random.default_rng(seed).standard_normal(raw.get_data().shape)
        nudged = raw.copy()
        nudged[:] = raw.get_data() * (1 + 1e-14 * noise)
        if correlations(StockICA(**options).fit(nudged), stock, raw).min() <= 0.999:
            return True
    return False


@pytest.mark.filterwarnings("ignore:FastICA did not converge")
def test_mne_cannot_repeat_itself_on_ten_seconds_of_many_components(neuromag):
    """That is why the cases above ask for six."""
    for count, chaotic in [(6, False), (15, True)]:
        options = dict(n_components=count, random_state=0)
        stock = StockICA(**options).fit(neuromag)
        assert mne_is_chaotic(stock, neuromag, options) == chaotic


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:FastICA did not converge")
def test_many_components_on_few_samples_stay_on_mnes_path():
    """Float32 would be off by far more here."""
    raw = laplace_mixture(140, 33_000)
    ours, stock = fit_both(raw, max_iter=10)
    assert correlations(ours, stock, raw).min() > 1 - 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 8])
def test_fastica_keeps_to_a_path_that_magnifies_round_off(seed, motor):
    """With its first steps in float32, these seeds end at other components."""
    assert_same_fit(*fit_both(motor, n_components=63, random_state=seed), motor)


START = np.random.default_rng(5).standard_normal((6, 6))
OPTIONS = [
    *(
        ("fastica", dict(algorithm=algorithm, fun=fun))
        for algorithm in ("parallel", "deflation")
        for fun in ("logcosh", "exp", "cube")
    ),
    ("fastica", dict(fun_args=dict(alpha=1.7), tol=1e-9, whiten_solver="eigh")),
    ("fastica", dict(w_init=START)),
    ("fastica", dict(w_init=START, algorithm="deflation")),
    *(
        ("picard", dict(ortho=ortho, extended=extended))
        for ortho in (True, False)
        for extended in (True, False, None)
    ),
    ("picard", dict(fun="exp")),
    ("picard", dict(fun="cube")),
    ("picard", dict(fun="cube", ortho=False)),
    ("picard", dict(fastica_it=5)),
    ("picard", dict(fastica_it=0, w_init=START)),
    ("picard", dict(w_init=START, ortho=False, extended=True)),
    ("picard", dict(m=2, ls_tries=1, lambda_min=0.1, tol=1e-5, centering=False)),
    ("picard", dict(m=0, ortho=False, tol=1e-4)),
    ("infomax", dict(l_rate=0.001, block=50, anneal_deg=50.0, anneal_step=0.8)),
    ("infomax", dict(use_bias=False, n_small_angle=None, w_change=1e-8)),
    ("infomax", dict(weights=START / 3)),
    ("infomax", dict(extended=True, n_subgauss=2, kurt_size=500, ext_blocks=3)),
    ("infomax", dict(extended=True, ext_blocks=0, n_subgauss=0)),
    ("infomax", dict(blowup=1.0, blowup_fac=0.7, n_small_angle=5)),
    # So fast that the weights blow up, and the fit restarts many times.
    ("infomax", dict(extended=True, l_rate=0.1, kurt_size=500)),
]


@pytest.mark.parametrize("method, fit_params", OPTIONS)
def test_options(method, fit_params):
    raw = mixture(n_uniform=2 if fit_params.get("extended") else 0)
    ours, stock = fit_both(raw, method=method, fit_params=fit_params)
    assert_same_fit(ours, stock, raw)
    assert_close(ours.unmixing_matrix_, stock.unmixing_matrix_, 1e-5)
    assert_close(ours.mixing_matrix_, stock.mixing_matrix_, 1e-5)
    if method == "fastica":
        assert ours.n_iter_ == stock.n_iter_


DIVERGENT = ("cube", False, True)
TOUCHY = ("exp", True, True)
DENSITIES = set(product(["tanh", "exp", "cube"], [False, True], [False, True]))


@pytest.mark.parametrize(
    "fun, ortho, extended", sorted(DENSITIES - {DIVERGENT, TOUCHY})
)
@pytest.mark.filterwarnings("ignore:Using a different density")
@pytest.mark.filterwarnings("ignore:Picard did not converge")
def test_picard_takes_the_same_first_steps(fun, ortho, extended):
    options = dict(fun=fun, ortho=ortho, extended=extended, max_iter=4)
    ours, stock = fit_both(mixture(n_uniform=2), method="picard", fit_params=options)
    assert_close(ours.unmixing_matrix_, stock.unmixing_matrix_, 1e-8)
    assert ours.n_iter_ == stock.n_iter_ == 4


@pytest.mark.filterwarnings("ignore:Picard did not converge")
def test_picard_is_as_near_mne_as_mne_is_where_round_off_grows(rng):
    """The first step is tiny here, so the second rests on its last digits."""
    options = dict(zip(["fun", "ortho", "extended"], TOUCHY, strict=True), max_iter=4)
    raw = mixture(n_uniform=2)
    ours, stock = fit_both(raw, method="picard", fit_params=options)
    raw[:] = raw.get_data() * (1 + 1e-7 * rng.standard_normal((6, 4000)))
    _, nudged = fit_both(raw, method="picard", fit_params=options)
    own_error = abs(nudged.unmixing_matrix_ - stock.unmixing_matrix_).max()
    assert abs(ours.unmixing_matrix_ - stock.unmixing_matrix_).max() < own_error / 100


@pytest.mark.filterwarnings("ignore:Using a different density")
@pytest.mark.filterwarnings("ignore:Picard did not converge")
def test_picard_raises_where_mne_returns_an_overflow():
    options = dict(zip(["fun", "ortho", "extended"], DIVERGENT, strict=True))
    settings = dict(method="picard", fit_params=options, max_iter=4, random_state=0)
    raw = mixture(n_uniform=2)
    # The revised python-picard gives up before the step that overflows.
    huge = 1e15 if PEERS["picard"].is_revised() else 1e200
    with np.errstate(all="ignore"):
        assert abs(StockICA(**settings).fit(raw).unmixing_matrix_).max() > huge
    with pytest.raises(RuntimeError, match="diverged"):
        ICA(**settings).fit(raw)


def test_own_nonlinearities_run_in_numpy(raw):
    from picard.densities import Tanh

    def power(x, degree):
        return x**degree, (degree * x ** (degree - 1)).mean(axis=-1)

    for method, fit_params in [
        ("fastica", dict(fun=power, fun_args=dict(degree=3))),
        ("fastica", dict(fun=power, fun_args=dict(degree=3), algorithm="deflation")),
        ("picard", dict(fun=Tanh(dict(alpha=2.0)), fastica_it=2)),
        ("picard", dict(fun=Tanh(dict(alpha=2.0)), ortho=False)),
    ]:
        with captured_log() as log:
            ours, stock = fit_both(raw, method=method, fit_params=fit_params)
        assert "kernels were not used" in log.getvalue()
        assert_same_fit(ours, stock, raw)


@pytest.mark.skipif(not MNE_HAS_RNG, reason="needs a newer MNE")
@every_solver
@pytest.mark.parametrize("make", [int, np.random.default_rng, np.random.RandomState])
def test_rng(raw, solver, make):
    seeds = [make(3), make(3)]
    ours = ICA(rng=seeds[0], **solver).fit(raw)
    stock = StockICA(rng=seeds[1], **solver).fit(raw)
    assert_same_fit(ours, stock, raw)
    if make is not int:
        assert seeds[0].random() == seeds[1].random()


@pytest.mark.parametrize(
    "fit",
    [
        dict(picks=["F7", "Fp1", "FC1", "F3"]),
        dict(start=100, stop=3500),
        dict(start=1.5, stop=999.0, decim=3),
        dict(decim=7, reject_by_annotation=False),
        dict(reject=dict(eeg=1.5e-3), tstep=0.7, decim=3),
        dict(reject=dict(eeg=1.5e-3), flat=dict(eeg=1e-7)),
    ],
)
@pytest.mark.parametrize("preload", [True, False])
def test_choice_of_samples(raw, fit, preload, tmp_path):
    raw[1, 1234] = 3e-3
    raw[2, 2000:2500] = 0
    raw = mne.io.RawArray(raw.get_data(), raw.info, first_samp=77)
    names = ["BAD_a", "bad b", "fine", "BAD_c"]
    raw.set_annotations(mne.Annotations([3, 4, 9, 30.03], [2.01, 3, 5, 0.5], names))
    raw.info["bads"] = ["AF3"] if "picks" in fit else []
    raw.save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif", preload=preload)
    ours, stock = fit_both(raw, fit)
    assert raw.preload == preload
    assert ours.ch_names == stock.ch_names
    assert ours.reject_ == stock.reject_
    assert getattr(ours, "drop_inds_", None) == getattr(stock, "drop_inds_", None)
    assert ("reject" in fit) == bool(getattr(ours, "drop_inds_", None))
    assert_close(ours.unmixing_matrix_, stock.unmixing_matrix_, 1e-8)
    assert_same_fit(ours, stock, raw)


@pytest.mark.parametrize("decim", [None, 3])
@pytest.mark.parametrize("preload", [True, False])
@pytest.mark.parametrize("seconds", [2, 70])
def test_epochs(decim, preload, seconds):
    raw = mixture(n_samples=28_500)
    raw[0, 500] = 1.0
    events = mne.make_fixed_length_events(raw, duration=seconds)
    options = dict(baseline=None, reject=dict(eeg=0.1), preload=preload)
    epochs = mne.Epochs(raw, events, tmin=0, tmax=seconds - 0.5, **options)
    ours, stock = fit_both(epochs, dict(decim=decim))
    assert epochs.preload == preload
    assert (ours.current_fit, ours.reject_) == ("epochs", stock.reject_)
    assert_close(ours.unmixing_matrix_, stock.unmixing_matrix_, 1e-8)
    assert_same_fit(ours, stock, epochs)


@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize("with_cov", [False, True])
@pytest.mark.filterwarnings("ignore:No average EEG reference")
def test_mixed_channel_types(meg_and_eeg, projected, with_cov):
    raw = meg_and_eeg.copy().apply_proj() if projected else meg_and_eeg
    cov = mne.make_ad_hoc_cov(raw.info) if with_cov else None
    picks = mne.pick_types(raw.info, meg=True, eeg=True, eog=not with_cov)
    ours, stock = fit_both(
        raw, dict(picks=picks), n_components=6, noise_cov=cov, method="picard"
    )
    assert_same_fit(ours, stock, raw)
    assert_close(ours.pca_components_[:50], stock.pca_components_[:50], 1e-8)
    assert_close(ours.pca_mean_, stock.pca_mean_)
    cleaned = [each.apply(raw.copy(), exclude=[1]).get_data() for each in (ours, stock)]
    assert_close(*cleaned, 1e-5)


def test_reference_channels(ctf):
    options = dict(n_components=5, allow_ref_meg=True, method="picard")
    ours, stock = fit_both(ctf, **options)
    assert "ref_meg" in ours
    assert ours.compensation_grade == ctf.compensation_grade
    assert ours.pca_components_.shape == stock.pca_components_.shape
    assert_same_fit(ours, stock, ctf)
    found, expected = (each.find_bads_ref(ctf, threshold=1.0) for each in (ours, stock))
    assert found[0] == expected[0]
    assert_allclose(ours.scores_["ref_meg"], expected[1], atol=1e-5)
    with pytest.raises(RuntimeError, match="Compensation grade"):
        ours.apply(ctf.copy().apply_gradient_compensation(1))


def test_ill_conditioned_whitening_is_as_exact_as_an_svd(rng):
    rotation = np.linalg.qr(rng.standard_normal((6, 6)))[0]
    raw = mixture()
    raw[:] = rotation @ (np.logspace(0, -6, 6)[:, None] * rng.laplace(size=(6, 4000)))
    ours, stock = fit_both(raw, n_components=3)
    assert_allclose(ours.pca_explained_variance_, stock.pca_explained_variance_, 1e-8)
    assert_close(ours.pca_components_, stock.pca_components_, 1e-8)


def test_evoked_is_fitted_like_the_same_samples_in_a_raw(raw, ica):
    fitted = ICA(random_state=0).fit(as_container(raw, "evoked"))
    assert correlations(fitted, ica, raw).min() > 1 - 1e-12
    assert "evoked data" in repr(fitted)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        Case(2, (3, 4), "infomax-extended", None, 97),
        Case(4, (11, 12), "fastica", 40, 0),
    ],
    ids=str,
)
def test_fits_that_float32_would_lead_astray(case, data_folder, tmp_path):
    assert judge(case, Settings(data_folder, tmp_path, 1, False, {}, None)) == "match"
