"""A user's whole job, from the fit to the cleaned data, step by step beside MNE."""

from collections.abc import Callable
from typing import Any

import numpy as np
from mne.io import BaseRaw

from .._mne import StockICA
from ..preprocessing import ICA
from ._measure import Settings, extra_bytes, largest_error, print_row, seconds
from ._workloads import job_workload

_Steps = dict[str, Callable[[], Any]]


def _steps(cls: type, raw: BaseRaw) -> _Steps:
    """Return the steps in order. Each gives numbers by which to compare it."""
    import matplotlib.pyplot as plt
    from mne_icalabel.iclabel import iclabel_label_components

    plt.switch_backend("agg")
    ica, found = cls(40, random_state=0), set()

    def find(method: Callable[..., Any], **options: Any) -> np.ndarray:
        indices, scores = method(raw, **options)
        found.update(indices)
        # Another index would show as an error of the scores' own size.
        marks = np.isin(np.arange(ica.n_components_), indices) * np.max(np.abs(scores))
        return np.append(scores, marks)

    def label() -> np.ndarray:
        if cls is StockICA:
            return iclabel_label_components(raw, ica, inplace=False, backend="onnx")
        ica.label_components(raw)
        return ica.labels_scores_

    def plot() -> np.ndarray:
        ica.plot_components(show=False)
        plt.close("all")
        return ica.get_components()

    return {
        "fit": lambda: ica.fit(raw).get_components(),
        "find_bads_eog": lambda: find(ica.find_bads_eog, ch_name=["Fp1", "Fp2"]),
        "find_bads_ecg": lambda: find(ica.find_bads_ecg),
        "find_bads_muscle": lambda: find(ica.find_bads_muscle),
        "explained variance": lambda: np.array(
            [
                ica.get_explained_variance_ratio(raw, components=k)["eeg"]
                for k in range(10)
            ]
        ),
        "ICLabel": label,
        "plot_components": plot,
        "apply on a copy": lambda: ica.apply(raw.copy(), exclude=sorted(found))[
            :, :5000
        ][0],
    }


def job(settings: Settings) -> None:
    """Fit, score, label, plot and clean the Job workload."""
    raw = job_workload(settings.data)
    data_bytes = 8 * len(raw.ch_names) * raw.n_times
    for step in _steps(ICA, raw).values():  # Loads the kernels and the network.
        step()
    memory = {name: extra_bytes(step) for name, step in _steps(ICA, raw).items()}
    rounds = [
        [
            [seconds(step) for step in _steps(cls, raw).values()]
            for cls in (ICA, StockICA)
        ]
        for _ in range(settings.repeats)
    ]
    times = np.array([[[x[0] for x in side] for side in both] for both in rounds])
    for index, name in enumerate(memory):
        error = largest_error(*(side[index][1] for side in rounds[-1]))
        ours, stock = np.median(times[..., index], axis=0)
        print_row(
            f"job, {name}", ours, stock, error, f"{memory[name] / data_bytes:.2f}x"
        )
    print_row("job, whole", *np.median(times.sum(axis=2), axis=0))
