"""The data that the benchmark runs on."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .. import _mne, datasets

SOLVERS: dict[str, dict[str, Any]] = {
    "fastica": {"method": "fastica"},
    "picard": {"method": "picard"},
    "picard-nonortho": {
        "method": "picard",
        "fit_params": {"ortho": False, "extended": True},
    },
    "infomax": {"method": "infomax"},
    "infomax-extended": {"method": "infomax", "fit_params": {"extended": True}},
}

# jamica, the peer, is too slow for the tests that go through `SOLVERS`.
ALL_SOLVERS = SOLVERS | {"jamica": {"method": "jamica"}}


def motor_imagery(folder: Path | None, runs: Iterable[int], subject: int = 1) -> Any:
    """Join runs of the motor imagery data."""
    files = datasets.motor_imagery(runs, subject=subject, path=folder)
    raw = mne.concatenate_raws([mne.io.read_raw_edf(x, preload=True) for x in files])
    mne.datasets.eegbci.standardize(raw)
    return raw


def laplace_mixture(n_channels: int, n_samples: int, sfreq: float = 160.0) -> Any:
    """Simulate as many Laplace sources as channels, mixed at a falling gain."""
    rng = np.random.default_rng(0)
    left, right = np.linalg.qr(rng.standard_normal((2, n_channels, n_channels)))[0]
    mixing = 1e-4 * (left * np.logspace(0, -1.5, n_channels)) @ right
    info = mne.create_info(n_channels, sfreq, "eeg")
    raw = mne.io.RawArray(mixing @ rng.laplace(size=(n_channels, n_samples)), info)
    return raw.filter(1, None)


def ica_workload(folder: Path | None) -> Any:
    """Return the standard ICA workload: 64 channels by 120,000 samples."""
    return motor_imagery(folder, range(3, 9)).filter(1, None)


def write_long_file(raw: Any, repeats: int, path: Path) -> Path:
    """Save a recording repeated end to end, without holding it all in memory."""
    piece = path.with_name(f"piece_{path.name}")
    raw.save(piece, overwrite=True)
    whole = mne.concatenate_raws([mne.io.read_raw_fif(piece) for _ in range(repeats)])
    whole.set_annotations(None).save(path, overwrite=True)
    return path


def csp_workload(folder: Path | None) -> tuple[Any, np.ndarray, np.ndarray]:
    """Return the standard CSP epochs, with labels of two classes and of four."""
    parts, tasks = [], []
    for run in range(3, 15):
        raw = motor_imagery(folder, [run]).filter(7, 30)
        events, _ = mne.events_from_annotations(raw, {"T1": 0, "T2": 1})
        raw.set_annotations(None)
        parts.append(
            mne.Epochs(raw, events, tmin=0, tmax=4, baseline=None, preload=True)
        )
        tasks += [(run - 3) // 2 % 2] * len(parts[-1])  # One fist, or fists and feet.
    epochs = mne.concatenate_epochs(parts)
    return epochs, epochs.events[:, 2], epochs.events[:, 2] + 2 * np.array(tasks)


def simulated_night(
    n_channels: int = 19, hours: float = 8, sfreq: int = 256, seed: int = 0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return microvolts, a stage for each 30 s, and which 5 s windows are artifacts.

    Each stage gives the same sources other strengths, which also vary by window.
    Three windows in a hundred get a burst on some of the channels.
    """
    rng = np.random.default_rng(seed)
    cycle = np.repeat([0, 1, 2, 3, 2, 4], [12, 12, 50, 40, 30, 36])
    stages = np.resize(cycle, round(hours * 120))
    mixing = np.eye(n_channels) + 0.3 * rng.standard_normal((n_channels, n_channels))
    strengths = np.array([10, 12, 18, 35, 11])[:, np.newaxis]
    strengths = strengths * rng.lognormal(0, 0.3, (5, n_channels))
    spoiled = rng.random(6 * len(stages)) < 0.03
    data = np.empty((n_channels, len(spoiled), 5 * sfreq))
    for index, stage in enumerate(np.repeat(stages, 6)):
        gains = strengths[stage] * rng.lognormal(0, 0.15, n_channels)
        window = mixing * gains @ rng.standard_normal((n_channels, 5 * sfreq))
        if spoiled[index]:
            window[rng.permutation(n_channels)[: 1 + n_channels // 2]] *= rng.uniform(
                4, 15
            )
        data[:, index] = window
    return data.reshape(n_channels, -1), stages, spoiled


def job_workload(folder: Path | None) -> Any:
    """Return the Job workload: the ICA's, at 500 Hz and with a heartbeat mixed in."""
    raw = motor_imagery(folder, range(3, 9)).resample(500)
    raw.set_montage(_mne.standard_montage())
    rng = np.random.default_rng(0)
    beats = np.cumsum(rng.normal(0.85, 0.04, len(raw.times) // 300))
    lag = raw.times - beats[np.searchsorted(beats, raw.times - 0.4)]
    waves = [(1.0, 0.0, 0.012), (-0.25, 0.03, 0.012), (0.25, 0.25, 0.05)]  # R, S and T.
    heart = sum(
        size * np.exp(-(((lag - at) / width) ** 2)) for size, at, width in waves
    )
    across = np.array([channel["loc"][0] for channel in raw.info["chs"]])
    raw[:] = raw.get_data() + np.outer(1e-3 * across, heart)
    ecg = 1e-3 * (heart + 0.02 * rng.standard_normal(len(lag)))
    info = mne.create_info(["ECG"], 500.0, "ecg")
    raw.add_channels([mne.io.RawArray([ecg], info)], force_update_info=True)
    return raw.filter(1, None).set_eeg_reference()
