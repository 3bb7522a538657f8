"""corrmap and stability beside MNE."""

from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from mne.preprocessing.ica import corrmap as stock_corrmap

from .._mne import StockICA
from ..preprocessing import ICA, corrmap
from ._measure import Settings, compare, seconds
from ._workloads import ica_workload


def match(settings: Settings) -> None:
    """Label the blink in 200 noisy copies of an ICA of 64 components."""
    fitted = ICA(random_state=0).fit(ica_workload(settings.data))
    rng = np.random.default_rng(0)
    icas = [deepcopy(fitted) for _ in range(200)]
    for ica in icas[1:]:
        mixing = rng.permutation(ica.mixing_matrix_, axis=1)
        ica.mixing_matrix_ = mixing * rng.normal(1, 0.3, mixing.shape)

    def run(function: Any) -> list[list[int]]:
        function(icas, (0, 0), label="blink", plot=False)
        return [ica.labels_.pop("blink") for ica in icas]

    compare(
        "corrmap, 200 ICAs",
        partial(run, corrmap),
        partial(run, stock_corrmap),
        lambda ours, stock: "same labels" if ours == stock else "OTHER LABELS",
        200 * fitted.mixing_matrix_.nbytes,
        settings,
    )


def stability(settings: Settings) -> None:
    """Count twenty runs on the standard ICA workload in single fits of MNE's."""
    raw = ica_workload(settings.data)
    for name, options in settings.solvers.items():
        ours, stock = (cls(random_state=0, **options) for cls in (ICA, StockICA))
        calls = (
            partial(ours.fit(raw).estimate_stability, raw),
            partial(stock.fit, raw),
        )
        rounds = [[seconds(call)[0] for call in calls] for _ in range(settings.repeats)]
        twenty, single = np.median(rounds, axis=0)
        print(
            f"stability, {name}: {twenty:.1f} s, which is {twenty / single:.1f} of "
            f"MNE's fits of {single:.1f} s",
            flush=True,
        )
