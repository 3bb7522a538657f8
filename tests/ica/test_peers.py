"""A seeded fit says when MNE's solver on this computer takes other steps."""

import warnings

import mne
import numpy as np
import pytest

from mne_icaplus import ICA
from mne_icaplus.preprocessing._fitting import peers


@pytest.mark.parametrize(
    "method, installed, options, is_warned",
    [
        ("picard", "0.8.2", {"rng": 0}, False),
        ("picard", "0.8.3", {"rng": 0}, True),
        ("picard", "0.10.dev0", {"rng": 0}, True),
        ("picard", "0.8.3", {"rng": 0, "quick": True}, False),
        ("jamica", "0.3.0", {"rng": 0}, False),
        ("jamica", "0.4.0", {"rng": 0}, True),
        ("fastica", "9.0", {"rng": 0}, False),
    ],
)
def test_a_newer_peer(method, installed, options, is_warned, monkeypatch, rng):
    version, names = peers.metadata.version, ("python-picard", "jamica")
    monkeypatch.setattr(
        peers.metadata, "version", lambda x: installed if x in names else version(x)
    )
    data = 1e-5 * (np.eye(3) + 0.3) @ rng.laplace(size=(3, 2000))
    raw = mne.io.RawArray(data, mne.create_info(3, 100, "eeg")).filter(1, None)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ICA(method=method, max_iter=20, **options).fit(raw)
    assert any("takes others" in str(x.message) for x in caught) is is_warned
