import mne
import numpy as np
import pytest

from mne_icaplus.benchmark._workloads import csp_workload

from .helpers import simulated_epochs


@pytest.fixture
def epochs():
    return simulated_epochs()


@pytest.fixture
def X(epochs):
    return epochs.get_data()


@pytest.fixture
def y(epochs):
    return epochs.events[:, 2]


@pytest.fixture(scope="session")
def imagery(data_folder):
    """Epochs, and labels by the number of classes."""
    epochs, two, four = csp_workload(data_folder)
    return epochs, {2: two, 4: four}


@pytest.fixture(scope="session")
def mixed(meg_and_eeg):
    """Every fifth MEG and EEG channel, with projectors applied."""
    raw = meg_and_eeg.copy().pick(["meg", "eeg"], exclude="bads")
    raw.pick(raw.ch_names[::5]).info.normalize_proj()
    raw.del_proj([k for k, p in enumerate(raw.info["projs"]) if "EEG" in p["desc"]])
    raw.set_eeg_reference(projection=True)
    epochs = mne.make_fixed_length_epochs(raw, 0.33, preload=True, proj=True)
    assert epochs.proj and len(epochs.info["projs"]) == 4
    return epochs, np.arange(len(epochs))
