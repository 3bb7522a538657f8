"""Saving and reading."""

import gzip
import os
import struct
import tempfile
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne.utils import object_diff

from mne_icaplus import ICA, read_ica
from mne_icaplus._io import fif
from mne_icaplus._io import ica as ica_file
from mne_icaplus._io.atomic import atomic_path

from ..helpers import ROOT, StockICA, assert_close, mixture, run_python


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a-ica.fif"


def assert_cleans_alike(first, second, raw, tolerance=1e-12):
    cleaned = (x.apply(raw.copy(), exclude=[0]).get_data() for x in (first, second))
    assert_close(*cleaned, tolerance)


def assert_nothing_lost(loaded, ica):
    skipped = ("info", "rng", "random_state")
    first, second = (
        {key: value for key, value in vars(each).items() if key not in skipped}
        for each in (loaded, ica)
    )
    assert not object_diff(first, second)
    for key in ("ch_names", "bads", "projs"):
        assert not object_diff(loaded.info[key], ica.info[key])


@pytest.mark.parametrize("name", ["a-ica.fif", "a_ica.fif.gz"])
@pytest.mark.parametrize("with_cov", [False, True])
def test_everything_comes_back(raw, tmp_path, name, with_cov):
    raw.set_eeg_reference(projection=True).apply_proj()
    cov = mne.compute_raw_covariance(raw) if with_cov else None
    options = dict(fit_params=dict(w_init=np.eye(4)), max_iter=321, random_state=7)
    ica = ICA(4, noise_cov=cov, **options)
    ica.fit(raw, decim=2, reject=dict(eeg=1.0), start=1.5)
    ica.find_bads_eog(raw, ["Fp1", "F7"], measure="correlation", threshold=0.5)
    ica.labels_ = {key: [int(x) for x in value] for key, value in ica.labels_.items()}
    ica.exclude, ica.n_pca_components = [3], 5
    loaded = read_ica(ica.save(tmp_path / name) and tmp_path / name)
    assert type(loaded) is ICA
    assert loaded.random_state == 7
    assert_nothing_lost(loaded, ica)
    assert_cleans_alike(loaded, ica, raw)

    stock = mne.preprocessing.read_ica(tmp_path / name)
    assert (stock.exclude, stock.labels_) == ([3], ica.labels_)
    assert (stock.n_iter_, stock.reject_) == (ica.n_iter_, ica.reject_)
    assert_cleans_alike(stock, ica, raw, 1e-6)
    with pytest.warns(RuntimeWarning, match="cleared"):
        loaded.fit(raw, decim=2, reject=dict(eeg=1.0), start=1.5)
    assert_close(loaded.unmixing_matrix_, ica.unmixing_matrix_)


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
def test_generators_go_on_where_they_were(raw, path, make):
    ica = ICA(rng=make(1)).fit(raw).save(path)
    assert read_ica(path).rng.random() == ica.rng.random()


def test_functions_are_remembered_by_name(raw, path):
    def cubic(x):
        return x**3, (3 * x**2).mean(axis=-1)

    ica = ICA(fit_params=dict(fun=cubic), rng=0).fit(raw).save(path)
    assert mne.preprocessing.read_ica(path).fit_params["fun"] == "cubic"
    assert_cleans_alike(read_ica(path), ica, raw)
    with pytest.raises(RuntimeError, match="cubic is code"):
        read_ica(path).fit(raw)


texts = st.text(st.sampled_from(list('ab ;:"\\{}é眼,')), min_size=1, max_size=20)


@given(
    labels=st.dictionaries(texts, st.lists(st.integers(0, 5)), max_size=3),
    name=texts,
    note=texts,
    exclude=st.lists(st.integers(0, 4), unique=True),
)
def test_any_text_round_trips(labels, name, note, exclude):
    raw = mixture().rename_channels({"Fp1": name})
    raw.set_eeg_reference(projection=True).apply_proj()
    ica = ICA(fit_params=dict(fun_args=dict(note=note)), rng=0).fit(raw)
    ica.labels_, ica.exclude = labels, exclude
    with tempfile.TemporaryDirectory() as folder:
        ica.save(path := Path(folder) / "a-ica.fif")
        loaded, stock = read_ica(path), mne.preprocessing.read_ica(path)
    assert_nothing_lost(loaded, ica)
    assert_cleans_alike(loaded, ica, raw)
    assert (stock.labels_, stock.fit_params) == (labels, ica.fit_params)


def test_reads_stock_files_even_those_that_mne_cannot(raw, path):
    raw.rename_channels({"Fp1": "Fp1:A2"})
    stock = StockICA(4, method="picard", random_state=0, max_iter=77).fit(raw)
    stock.exclude, stock.labels_ = [2], {"eye;left": [2]}
    stock.save(path)
    loaded = read_ica(path)
    assert type(loaded) is ICA
    for name in ("ch_names", "exclude", "labels_", "method", "fit_params", "max_iter"):
        assert getattr(loaded, name) == getattr(stock, name)
    assert_cleans_alike(loaded, stock, raw, 1e-10)


@pytest.mark.filterwarnings("ignore:Using n_components=6")
def test_stock_file_with_more_components_than_rank(raw, path):
    StockICA(6, random_state=0).fit(raw.set_eeg_reference()).save(path)
    with pytest.warns(RuntimeWarning, match="more components than"):
        loaded = read_ica(path)
    assert np.array_equal(loaded.apply(raw.copy()).get_data(), raw.get_data())


def test_a_file_from_2015(data_folder, path, rng):
    ica = read_ica(data_folder / "old-ica/openmiir_P01-ica.fif")
    assert (ica.n_components_, ica.exclude) == (61, [0, 1, 3, 11])
    sources = rng.laplace(size=(61, 500))
    mean = ica.pre_whitener_ * ica.pca_mean_[:, None]
    info = mne.pick_info(ica.info, mne.pick_channels(ica.info.ch_names, ica.ch_names))
    raw = mne.io.RawArray(ica.get_mixing() @ sources + mean, info)
    sources[ica.exclude] = 0
    found = ica.get_sources(ica.apply(raw)).get_data()
    assert np.abs(found - sources).max() < 1e-9
    assert len(ica.plot_components([0, 1]).axes) == 2
    assert mne.preprocessing.read_ica(ica.save(path) and path).exclude == ica.exclude


def test_format_1():
    """The file is `ICA(4, random_state=0)` of `mixture()`, with what is checked."""
    ica = read_ica(ROOT / "tests/data/format1-ica.fif")
    assert (ica.exclude, ica.converged_, ica.random_state) == ([1], True, 0)
    assert ica.labels_ == {"eye;left": [1]}
    assert np.array_equal(ica.scores_["eog"], [0.1, 0.9, 0.2, 0.3])
    assert_close(ica.get_mixing(), ICA(4, random_state=0).fit(mixture()).get_mixing())


def test_a_newer_format_asks_for_an_upgrade(ica, path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ica_file, "FORMAT_VERSION", 99)
        ica.save(path)
    with pytest.raises(ValueError, match=r"format 99.*Upgrade"):
        read_ica(path)


def test_a_failed_or_killed_save_keeps_the_old_file(ica, path, monkeypatch):
    ica.save(path)
    old = path.read_bytes()
    with pytest.raises(FileExistsError):
        ica.save(path)
    monkeypatch.setattr(fif, "write_record", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        ica.save(path, overwrite=True)
    assert os.listdir(path.parent) == [path.name]
    code = """
import os, sys, mne_icaplus._io.fif as fif
from mne_icaplus import read_ica
fif.write_record = lambda file, *_: (file.flush(), os._exit(0))
read_ica(sys.argv[1]).save(sys.argv[1], overwrite=True)
"""
    run_python(code, path)
    assert path.read_bytes() == old
    (left,) = path.parent.glob(".*partial*")
    monkeypatch.undo()
    ica.save(path.with_name("other-ica.fif"))
    assert left.exists()
    ica.save(path, overwrite=True)
    assert not left.exists()
    with pytest.raises(FileNotFoundError, match="folder"):
        ica.save(path.parent / "nowhere" / path.name)


def test_a_save_leaves_the_draft_of_one_that_still_runs(ica, path):
    with atomic_path(path) as draft:
        draft.write_text("slow")
        of_parent = draft.with_name(
            draft.name.replace(f"-{os.getpid()}-", f"-{os.getppid()}-")
        )
        of_parent.touch()
        ica.save(path)
    assert path.read_text() == "slow" and of_parent.exists()


def test_every_truncation_is_refused(ica, path):
    ica.save(path)
    whole = path.read_bytes()
    packed = gzip.compress(whole)
    cuts = [whole[:size] for size in [*range(0, len(whole), 97), len(whole) - 1]]
    for content in [*cuts, packed[: len(packed) // 2]]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"Cannot read .*a-ica\.fif as an ICA"):
            read_ica(path)


def test_foreign_files_are_refused(raw, ica, path, monkeypatch):
    raw.save(path.with_name("a_raw.fif"))
    ica.save(path)
    whole = path.read_bytes()
    looping = whole[:48] + struct.pack(">i", 36) + whole[52:]
    for content, reason in [
        (b"", "empty"),
        (b"name,value\n" * 9, "not a FIF file"),
        (path.with_name("a_raw.fif").read_bytes(), "another kind"),
        (looping, "damaged"),
        (whole.replace(b'"<f8"', b'"|O8"'), "unknown kind"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=reason):
            read_ica(path)
    monkeypatch.setattr(fif, "MAX_FILE_BYTES", len(whole) - 1)
    for content in (whole, gzip.compress(whole)):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="over the limit"):
            read_ica(path)
