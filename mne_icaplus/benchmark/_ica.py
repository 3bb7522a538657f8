"""ICA beside MNE's."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import mne
import numpy as np

from .._kernels.elementary import lane_count
from .._kernels.infomax import learn_batches
from .._kernels.pool import open_pool
from .._mne import StockICA
from .._solvers.moments import kernel_measure
from ..preprocessing import ICA
from ._measure import Settings, compare, in_new_process, largest_error, typical_seconds
from ._workloads import SOLVERS, ica_workload, laplace_mixture, write_long_file

# Channels and samples.
_SIZES = [(20, 120_000), (128, 120_000), (306, 60_000), (64, 1_200_000)]


def _compare_fits(title: str, raw: Any, settings: Settings) -> None:
    def fit(cls: Any, options: dict[str, Any]) -> Any:
        return cls(random_state=0, **options).fit(raw)

    def agreement(*fits: Any) -> str:
        ours, stock = (each.get_sources(raw).get_data() for each in fits)
        pairs = zip(ours, stock, strict=True)
        return f"1-r {max(1 - np.corrcoef(*pair)[0, 1] for pair in pairs):.0e}"

    for name, options in SOLVERS.items():
        compare(
            f"{title}, {name}",
            partial(fit, ICA, options),
            partial(fit, StockICA, options),
            agreement,
            8 * len(raw.ch_names) * raw.n_times,
            settings,
            lambda _, ica: f"{ica.n_iter_} iterations",
        )


def fit(settings: Settings) -> None:
    """Fit each solver to the standard ICA workload."""
    _compare_fits("fit", ica_workload(settings.data), settings)


def passes(settings: Settings) -> None:
    """Rate the solvers' passes as a share of a large matrix product."""
    rng = np.random.default_rng(0)
    n_samples, size = 120_000, 64
    white, product = rng.laplace(size=(n_samples, size)), 2e-9 * n_samples * size**2
    single, start = white.astype(np.float32), np.eye(size)
    batches = rng.permutation(n_samples).reshape(-1, 200)
    rest = (np.zeros(size), np.ones(size), True, 1e-9, 0.0, lane_count(size))

    def rate(call: Callable[[], Any], gigaflop: float) -> float:
        call()
        times = [typical_seconds(call)[0] for _ in range(settings.repeats)]
        return gigaflop / float(np.median(times))

    def peak(dtype: Any) -> float:
        matrix = np.ones((2000, 2000), dtype)
        return rate(lambda: matrix @ matrix, 16)

    peaks = {dtype: peak(dtype) for dtype in (np.float32, np.float64)}
    with open_pool() as pool:
        measure = partial(kernel_measure, pool=pool, name="tanh", alpha=1.0)
        cases = {
            "fastica": (measure(single), 2, peaks[np.float32]),
            "picard": (measure(white, loss=True), 2, peaks[np.float64]),
            "picard-nonortho": (
                measure(white, loss=True, curvature=True),
                3,
                peaks[np.float64],
            ),
            # Each step needs the one before, so it runs on one thread.
            "infomax, one thread": (
                lambda weights: learn_batches(single, batches, weights.copy(), *rest),
                2 + size / batches.shape[1],
                peak(np.float32),
            ),
        }
        for name, (run, n_products, limit) in cases.items():
            reached = rate(partial(run, start), n_products * product)
            print(
                f"{name}: {reached:.0f} of {limit:.0f} GFLOP/s, {reached / limit:.0%}"
            )


def sizes(settings: Settings) -> None:
    """Fit each solver to simulated recordings of other shapes."""
    for shape in _SIZES:
        _compare_fits("fit {} x {:,}".format(*shape), laplace_mixture(*shape), settings)


def apply(settings: Settings) -> None:
    """Remove two components from the standard ICA workload."""
    raw = ica_workload(settings.data)
    stock = StockICA(random_state=0).fit(raw)
    ours = ICA()
    ours.__dict__.update(vars(stock))
    copies = raw.copy(), raw.copy()
    compare(
        "apply",
        lambda: ours.apply(copies[0], exclude=[0, 1]),
        lambda: stock.apply(copies[1], exclude=[0, 1]),
        lambda *_: largest_error(
            *(ica.apply(raw.copy(), exclude=[0, 1]).get_data() for ica in (ours, stock))
        ),
        raw.get_data().nbytes,
        settings,
    )


def long_file(settings: Settings) -> None:
    """Fit eight hours of 64 channels from disk, with decim=10."""
    minutes = laplace_mixture(64, 153_601, sfreq=256.0)
    path = write_long_file(minutes, 48, settings.scratch / "long_raw.fif")
    hours = mne.io.read_raw_fif(path).duration / 3600
    elapsed, _, peak = in_new_process(
        f"from mne_icaplus import ICA; raw = mne.io.read_raw_fif({str(path)!r})",
        "ICA(random_state=0).fit(raw, decim=10)",
    )
    print(f"fit {hours:.1f} h from disk: {elapsed:.1f} s, {peak / 1e6:.0f} MB resident")


def start_up(settings: Settings) -> None:
    """Time a process's first fit, with an empty kernel cache and with a full one."""
    setup = (
        "from mne_icaplus import ICA\n"
        "from mne_icaplus.benchmark._workloads import laplace_mixture\n"
        "raw = laplace_mixture(4, 40_000)"
    )
    for name, options in SOLVERS.items():
        statement = f"ICA(random_state=0, **{options}).fit(raw)"
        with patch.dict(os.environ, NUMBA_CACHE_DIR=str(settings.scratch / name)):
            cold, warm = (in_new_process(setup, statement)[0] for _ in range(2))
        print(f"first fit, {name}: {cold:.1f} s compiling, {warm:.1f} s cached")
