"""ICA beside MNE's."""

import os
from functools import partial
from typing import Any
from unittest.mock import patch

import mne
import numpy as np

from .._mne import StockICA
from ..preprocessing import ICA
from ._measure import Settings, compare, in_new_process, largest_error
from ._workloads import ica_workload, laplace_mixture, write_long_file

# Channels and samples.
_SIZES = [(20, 120_000), (128, 120_000), (306, 60_000), (64, 1_200_000)]


def _compare_fits(title: str, raw: Any, settings: Settings, **limit: int) -> None:
    def fit(cls: Any, options: dict[str, Any]) -> Any:
        return cls(random_state=0, **limit | options).fit(raw)

    def agreement(*fits: Any) -> str:
        ours, stock = (each.get_sources(raw).get_data() for each in fits)
        pairs = zip(ours, stock, strict=True)
        return f"1-r {max(1 - np.corrcoef(*pair)[0, 1] for pair in pairs):.0e}"

    for name, options in settings.solvers.items():
        compare(
            f"{title}, {name}",
            partial(fit, ICA, options),
            partial(fit, StockICA, options),
            agreement,
            8 * len(raw.ch_names) * raw.n_times,
            settings,
            lambda _, ica: f"{ica.n_iter_} iterations",
            warm_up=partial(fit, ICA, options | {"max_iter": 2}),
        )


def fit(settings: Settings) -> None:
    """Fit each solver to the standard ICA workload."""
    _compare_fits("fit", ica_workload(settings.data), settings)


def sizes(settings: Settings) -> None:
    """Whiten and take up to ten steps on simulated data of other shapes."""
    for shape in _SIZES:
        _compare_fits(
            "fit {} x {:,}".format(*shape),
            laplace_mixture(*shape),
            settings,
            max_iter=10,
        )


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
    for name, options in settings.solvers.items():
        statement = f"ICA(random_state=0, **{options}).fit(raw)"
        with patch.dict(os.environ, NUMBA_CACHE_DIR=str(settings.scratch / name)):
            cold, warm = (in_new_process(setup, statement)[0] for _ in range(2))
        print(f"first fit, {name}: {cold:.1f} s compiling, {warm:.1f} s cached")
