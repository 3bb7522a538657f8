"""The package as a whole, and what it needs from MNE."""

import inspect
import runpy
import sys

import mne
import pytest
from mne.decoding.csp import CSP as StockCSP

import mne_icaplus
from mne_icaplus import _mne

from .helpers import ROOT, run_python


def test_import_is_light():
    code = """
import sys, mne_icaplus
print(sorted({"numba", "matplotlib", "sklearn"} & set(sys.modules)))
"""
    assert run_python(code) == "[]\n"


def test_top_level_names():
    assert mne_icaplus.ICA is mne_icaplus.preprocessing.ICA
    assert all(hasattr(mne_icaplus, name) for name in dir(mne_icaplus))
    assert not hasattr(mne_icaplus, "nothing")


@pytest.mark.parametrize("name", [*_mne.ICA_HOOKS, _mne.MAX_PCA_ATTRIBUTE])
def test_mne_still_has_what_we_hook_into(name):
    assert hasattr(_mne.StockICA(), name), f"MNE {mne.__version__} moved ICA.{name}"


def public_methods(cls):
    methods = inspect.getmembers(cls, inspect.isfunction)
    return ["__init__", *(name for name, _ in methods if name[0] != "_")]


def assert_accepts_the_same(ours, theirs):
    """Ours may only add keyword-only arguments."""
    ours, theirs = (inspect.signature(each).parameters for each in (ours, theirs))
    for position, (name, parameter) in enumerate(theirs.items()):
        assert parameter.default in (ours[name].default, parameter.empty)
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            assert list(ours)[position] == name


@pytest.mark.parametrize("name", public_methods(_mne.StockICA))
def test_ica_signatures_match(name):
    assert_accepts_the_same(
        getattr(mne_icaplus.ICA, name), getattr(_mne.StockICA, name)
    )


@pytest.mark.parametrize("name", public_methods(StockCSP))
def test_csp_accepts_mnes_arguments(name):
    ours, theirs = (getattr(cls, name) for cls in (mne_icaplus.CSP, StockCSP))
    if name.startswith("plot"):
        assert (
            list(inspect.signature(ours).parameters)[:3]
            == [*inspect.signature(theirs).parameters][:3]
        )
    else:
        assert_accepts_the_same(ours, theirs)


def run_example(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    return runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")


def test_example_cleans_its_simulation(tmp_path, monkeypatch):
    result = run_example("remove_artifacts.py", monkeypatch, "--out", tmp_path)
    assert len(result["blinks"]) == len(result["beats"]) == 1
    before, after = (result[name].get_data("Fp1") for name in ("raw", "clean"))
    assert after.max() < 0.6 * before.max()
    assert len(mne.preprocessing.read_ica(tmp_path / "simulated-ica.fif").exclude) == 2
    assert (tmp_path / "simulated-before-after.png").stat().st_size > 10_000


def test_example_finds_real_blinks(tmp_path, monkeypatch, data_folder):
    recording = data_folder / "eeglab/eeglab_data.set"
    result = run_example(
        "remove_artifacts.py", monkeypatch, recording, "--out", tmp_path
    )
    ica = result["ica"]
    strongest = abs(ica.get_mixing()[:, result["blinks"]]).argmax(axis=0)
    assert "FPz" in [ica.ch_names[row] for row in strongest]
