"""What MNE allows beyond the usual calls."""

import tracemalloc
from abc import ABC, abstractmethod

import mne
import numpy as np
import pytest
from mne.preprocessing.infomax_ import infomax as stock_infomax

from mne_icaplus import CSP, ICA, _mne, infomax, read_ica, read_ica_eeglab, register

from ..helpers import (
    MNE_HAS_RNG,
    StockICA,
    as_container,
    as_stock,
    assert_close,
    assert_same_fit,
    captured_log,
    mixture,
)


@pytest.mark.parametrize(
    "name", sorted({*_mne.FIT_HOOKS, *_mne.SOURCE_HOOKS, *_mne.APPLY_HOOKS})
)
def test_mne_runs_a_subclasss_hook(raw, name):
    calls = []

    def hook(self, *args, **kwargs):
        calls.append(name)
        return getattr(StockICA, name)(self, *args, **kwargs)

    def use(cls):
        for kind in ("raw", "epochs"):
            ica = cls(random_state=0).fit(as_container(raw, kind))
        ica.exclude = [1]
        insts = [as_container(raw, kind) for kind in ("raw", "epochs", "evoked")]
        results = [ica.get_sources(inst).get_data() for inst in insts]
        return results + [ica.apply(inst).get_data() for inst in insts]

    with captured_log() as log:
        results = use(type("Own", (ICA,), {name: hook}))
    assert calls and f"MNE runs the custom {name!r}" in log.getvalue()
    for found, expected in zip(results, use(StockICA), strict=True):
        assert_close(found, expected, 1e-6)


def test_a_hook_decides_the_result(raw):
    def halved(self, data, fit_type):
        StockICA._fit(self, data[:, ::2].copy(), fit_type)

    fits = [
        type("Own", (x,), {"_fit": halved})(random_state=0) for x in (ICA, StockICA)
    ]
    assert_close(*(ica.fit(raw).unmixing_matrix_ for ica in fits))


def test_an_abstract_subclass_under_register():
    with register():

        class Base(mne.decoding.CSP, ABC):
            @abstractmethod
            def name(self): ...

        class Own(Base):
            def name(self):
                return "own"

        with pytest.raises(TypeError, match="abstract"):
            Base()
        assert isinstance(Own(), Base) and isinstance(Own(), CSP)
        assert not isinstance(CSP(), Base)


def test_no_pca_mean(raw, ica, tmp_path):
    ica.pca_mean_, ica.exclude = None, [0]
    stock = as_stock(ica)
    ica.save(tmp_path / "a-ica.fif")
    for ours in (ica, read_ica(tmp_path / "a-ica.fif")):
        assert_close(*(each.get_sources(raw).get_data() for each in (ours, stock)))
        assert_close(*(each.apply(raw.copy()).get_data() for each in (ours, stock)))


@pytest.mark.parametrize("method", ["get_sources", "apply", "fit", "score_sources"])
def test_an_array_gets_mnes_kind_of_error(raw, ica, method):
    with pytest.raises((TypeError, ValueError)) as stock:
        getattr(as_stock(ica), method)(raw.get_data())
    with pytest.raises(stock.type):
        getattr(ica, method)(raw.get_data())


@pytest.mark.parametrize("kind", ["raw", "epochs", "evoked"])
@pytest.mark.parametrize("target", [np.ones(1), np.zeros(7), [1, 2, 3]])
def test_a_target_of_the_wrong_length(raw, ica, kind, target):
    with pytest.raises(ValueError, match=rf"\({len(target)},\).*length of 4000"):
        ica.score_sources(as_container(raw, kind), target)


def test_an_eeglab_ica_on_reordered_channels(data_folder, tmp_path):
    path = data_folder / "eeglab/eeglab_data_epochs_ica.set"
    with mne.use_log_level("error"):
        epochs, stock = mne.read_epochs_eeglab(path), _mne.stock_read_ica_eeglab(path)
        with register():
            icas = [read_ica_eeglab(path), mne.preprocessing.read_ica_eeglab(path)]
    icas[0].save(tmp_path / "a-ica.fif")
    expected = stock.apply(epochs.copy(), exclude=[0, 2]).get_data()
    for ica in [*icas, read_ica(tmp_path / "a-ica.fif")]:
        assert isinstance(ica, ICA) and ica.method == "imported_eeglab"
        reordered = epochs.copy().reorder_channels(epochs.ch_names[::-1])
        cleaned = ica.apply(reordered, exclude=[0, 2]).get_data(epochs.ch_names)
        assert_close(cleaned, expected, 1e-8)


@pytest.mark.parametrize(
    "options",
    [
        dict(random_state=0),
        dict(random_state=1, extended=False, l_rate=1e-3, max_iter=7),
        dict(random_state=2, weights=np.eye(4)[::-1] * 1.0, block=50, use_bias=False),
        *([dict(rng=3)] if MNE_HAS_RNG else []),
    ],
)
def test_infomax_on_an_array(rng, options):
    data = np.asfortranarray(rng.laplace(size=(3000, 4)) @ (np.eye(4) + 0.2))
    with register():
        ours, n_iter = mne.preprocessing.infomax(data, return_n_iter=True, **options)
    assert np.array_equal(ours, infomax(data, **options))
    assert 0 < n_iter <= options.get("max_iter", 200)
    assert_close(ours, stock_infomax(data, **options), 1e-8)


def test_infomax_refuses_what_it_cannot_unmix():
    for data in (np.ones(9), np.ones((9, 2), complex), np.full((9, 2), np.nan)):
        with pytest.raises(ValueError, match="data"):
            infomax(data)


def test_a_small_file_is_read_in_little_memory(ica, tmp_path):
    for name in ("a-ica.fif", "a-ica.fif.gz"):
        ica.save(tmp_path / name)
        tracemalloc.start()
        loaded = read_ica(tmp_path / name)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2**23 and np.array_equal(
            loaded.mixing_matrix_, ica.mixing_matrix_
        )


def test_numpys_global_seed_is_followed_where_mne_follows_it():
    if MNE_HAS_RNG:
        pytest.skip("this MNE does not draw from the global state")
    raw, fits = mixture(n_samples=40_000), []
    for cls in (ICA, StockICA):
        np.random.seed(0)
        fits.append(cls().fit(raw))
    assert_same_fit(*fits, raw)
