import mne
import pytest

from mne_icaplus.benchmark._workloads import simulated_night

from .helpers import SF


@pytest.fixture
def night():
    """Microvolts, a stage an epoch, and the true artifacts: 6 channels, 90 minutes."""
    return simulated_night(6, 1.5, SF)


@pytest.fixture
def raw(night):
    names = ["F3", "F4", "C3", "C4", "O1", "O2"]
    return mne.io.RawArray(1e-6 * night[0], mne.create_info(names, SF, "eeg"))


@pytest.fixture(scope="session")
def sleep_edf(data_folder):
    folder = data_folder / "physionet-sleep-data"
    return folder / "SC4001E0-PSG.edf", folder / "SC4001EC-Hypnogram.edf"
