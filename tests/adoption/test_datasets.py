"""Example data, from MNE's folder or from a server on this computer."""

import hashlib
import socket
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pooch
import pytest

from mne_icaplus import datasets

RUN = "eegmmidb/1.0.0/S001/S001R03.edf"


@pytest.fixture(autouse=True)
def _only_loopback(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Ours, and not listening.
        monkeypatch.setattr(
            datasets, "_SERVER", f"http://127.0.0.1:{closed.getsockname()[1]}/"
        )
        yield


@pytest.fixture
def served(tmp_path, monkeypatch):
    file = tmp_path / "served" / RUN
    file.parent.mkdir(parents=True)
    file.write_bytes(b"not the real run")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setattr(
            datasets, "_SERVER", f"http://127.0.0.1:{server.server_port}/"
        )
        yield file
        server.shutdown()


def test_mnes_folder_serves_offline(data_folder, monkeypatch):
    for name in ("MNE_DATASETS_EEGBCI_PATH", "PHYSIONET_SLEEP_PATH"):
        monkeypatch.setenv(name, "")
    monkeypatch.setenv("MNE_DATA", str(data_folder))
    files = [*datasets.motor_imagery(range(3, 15)), *datasets.sleep_night()]
    assert len(set(files)) == 14
    assert all(file.resolve().is_relative_to(data_folder.resolve()) for file in files)


def test_download(served, tmp_path, monkeypatch):
    digest = {served.name: hashlib.sha256(served.read_bytes()).hexdigest()}
    monkeypatch.setattr(
        pooch.Pooch, "load_registry", lambda self, _: self.registry.update(digest)
    )
    (file,) = datasets.motor_imagery(3, path=tmp_path)
    assert file == tmp_path / "MNE-eegbci-data/files" / RUN
    served.unlink()
    assert (
        datasets.motor_imagery(3, path=tmp_path)[0].read_bytes() == b"not the real run"
    )


def test_a_bad_checksum_keeps_nothing(served, tmp_path):
    with pytest.raises(ValueError, match="wrong checksum"):
        datasets.motor_imagery([3], path=tmp_path / "data")
    assert not any(path.is_file() for path in (tmp_path / "data").rglob("*"))


def test_offline_says_what_to_put_where(tmp_path):
    with pytest.raises(
        OSError, match=r"SC4001E0-PSG.edf is missing.*physionet-sleep-data"
    ):
        datasets.sleep_night(path=tmp_path)
    with pytest.raises(ValueError, match="from 3 to 14"):
        datasets.motor_imagery([1], path=tmp_path)


def test_other_subjects(data_folder):
    (file,) = datasets.motor_imagery(4, subject=2, path=data_folder)
    assert file.parts[-2:] == ("S002", "S002R04.edf")
    with pytest.raises(ValueError, match="subject"):
        datasets.motor_imagery(subject=3)
