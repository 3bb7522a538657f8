"""CSP in FIF and HDF5 files."""

import pickle

import h5io
import mne
import numpy as np
import pytest
from mne.utils import object_diff

from mne_icaplus import CSP, read_csp
from mne_icaplus._io import csp as csp_file
from mne_icaplus._mne import CSP_CALLABLES

from ..helpers import ROOT, assert_close
from .helpers import MNE_SAVES_CSP, fit_stock, simulated_epochs

NAMES = ["a-csp.fif", "a-csp.fif.gz", "a.h5"]


def state(csp):
    return {key: value for key, value in vars(csp).items() if key not in CSP_CALLABLES}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("source", ["epochs", "array", "info", "unfitted"])
def test_round_trip(name, source, tmp_path):
    epochs = simulated_epochs(3).set_eeg_reference(projection=True).apply_proj()
    epochs.rename_channels({"F7": "F7:A2;µ"}).info.set_meas_date(1e9)
    y = np.array(["left", "right", "pieds"])[epochs.events[:, 2] - 1]
    csp = CSP(3, "oas", False, rank=dict(eeg=7), cov_method_params=dict(oas={}))
    csp.set_params(info=epochs.info if source == "info" else None)
    if source != "unfitted":
        csp.fit(epochs if source == "epochs" else epochs.get_data(), y)
    csp.save(tmp_path / name)
    for back in (read_csp(tmp_path / name), pickle.loads(pickle.dumps(csp))):
        assert type(back) is CSP
        assert object_diff(state(back), state(csp)) == ""
        if source != "unfitted":
            assert np.array_equal(back.transform(epochs), csp.transform(epochs))
    with pytest.raises(FileExistsError):
        csp.save(tmp_path / name)


def test_meg_info_survives(mixed, tmp_path):
    epochs, index = mixed
    csp = CSP().fit(epochs, index % 2)
    for name in NAMES:
        csp.save(tmp_path / name)
        assert object_diff(state(read_csp(tmp_path / name)), state(csp)) == ""
    assert mne.io.read_info(tmp_path / NAMES[0]).ch_names == epochs.ch_names


@pytest.mark.skipif(not MNE_SAVES_CSP, reason="needs MNE 1.12")
def test_hdf5_goes_both_ways(epochs, X, y, tmp_path):
    ours, stock = CSP(reg=0.1).fit(epochs), fit_stock(X, y, reg=0.1, info=epochs.info)
    ours.save(tmp_path / "ours.h5")
    stock.save(tmp_path / "stock.h5")
    theirs = mne.decoding.read_csp(tmp_path / "ours.h5")
    assert_close(theirs.transform(X), ours.transform(X))
    epochs.reorder_channels(epochs.ch_names[::-1])
    assert_close(read_csp(tmp_path / "stock.h5").transform(epochs), stock.transform(X))


@pytest.mark.parametrize("name", ["format1-csp.fif", "format1-csp.h5"])
def test_released_formats(epochs, name):
    saved = read_csp(ROOT / "tests/data" / name)
    assert (saved.reg, saved.info_.ch_names) == (0.1, epochs.ch_names)
    assert_close(saved.transform(epochs), CSP(reg=0.1).fit_transform(epochs))


@pytest.mark.parametrize("name", NAMES)
def test_broken_and_later_files(epochs, name, tmp_path, monkeypatch):
    path, csp = tmp_path / name, CSP().fit(epochs)
    csp.save(path)
    content = path.read_bytes()
    for broken in (b"", b"hello" * 99, content[: len(content) // 2]):
        path.write_bytes(broken)
        with pytest.raises(ValueError, match="Cannot read"):
            read_csp(path)
    with monkeypatch.context() as patch:
        patch.setattr(csp_file, "FORMAT_VERSION", 99)
        csp.save(path, overwrite=True)
    with pytest.raises(ValueError, match="Upgrade"):
        read_csp(path)


def test_foreign_files(tmp_path):
    with pytest.raises(ValueError, match="another kind"):
        read_csp(ROOT / "tests/data/format1-ica.fif")
    h5io.write_hdf5(tmp_path / "a.h5", {"a": 1}, title="mnepython")
    with pytest.raises(ValueError, match="something else"):
        read_csp(tmp_path / "a.h5")
    h5io.write_hdf5(tmp_path / "b.h5", {"a": CSP}, title="mnepython", use_state=True)
    with pytest.raises(ValueError, match="not plain data"):
        read_csp(tmp_path / "b.h5")


def test_a_failed_save_keeps_the_old_file(epochs, tmp_path):
    csp = CSP().fit(epochs)
    csp.save(tmp_path / "a.h5")
    with pytest.raises(TypeError):
        csp.set_params(reg=object()).save(tmp_path / "a.h5", overwrite=True)
    assert read_csp(tmp_path / "a.h5").reg is None
    assert [path.name for path in tmp_path.iterdir()] == ["a.h5"]
