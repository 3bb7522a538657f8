import subprocess
import sys

import numpy as np
import pytest

from ..helpers import ROOT, add_channel, as_raw


@pytest.fixture
def recording(tmp_path):
    """Return a function that saves 40 s of EEG, whose first source is the eyes."""

    def save(name, seed=0, positions=False, eog="EOG 1"):
        rng = np.random.default_rng(seed)
        sources = rng.laplace(size=(6, 4000))
        sources[0] = np.convolve(rng.random(4000) < 0.005, 20 * np.hanning(25), "same")
        raw = as_raw(1e-5 * (np.eye(6) + 0.3 * rng.random((6, 6))) @ sources)
        raw = raw if positions else raw.set_montage(None)
        add_channel(raw, eog, "eeg", 1e-5 * (sources[0] + rng.random(4000)))
        path = tmp_path / "in" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        raw.save(path, overwrite=True)
        return path

    return save


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def start():
    """Return a function that starts ``python -m``; what still runs is killed after."""
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", *map(str, arguments)]
        pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        processes.append(subprocess.Popen(command, cwd=ROOT, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def command(start):
    def run(*arguments):
        process = start("mne_icaplus", *arguments)
        stdout, stderr = process.communicate(timeout=300)
        return process.returncode, stdout, stderr

    return run
