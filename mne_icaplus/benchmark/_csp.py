"""CSP beside MNE's and pyRiemann's."""

from functools import partial
from typing import Any

import numpy as np
from mne.decoding.csp import CSP as StockCSP

from ..decoding import CSP, EpochsView
from ._measure import Settings, compare, in_reads_of, largest_error
from ._workloads import csp_workload


def fit_transform(settings: Settings) -> None:
    """Fit and transform the standard CSP workload."""
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP as RiemannCSP

    epochs, two, four = csp_workload(settings.data)
    X = epochs.get_data()
    remark = in_reads_of(X)

    def run(cls: Any, y: np.ndarray, reg: str | None) -> np.ndarray:
        return cls(reg=reg).fit_transform(X, y)

    for title, y, reg in [
        ("two classes", two, None),
        ("four classes", four, None),
        ("two classes, Ledoit-Wolf", two, "ledoit_wolf"),
    ]:
        ours, stock = (partial(run, cls, y, reg) for cls in (CSP, StockCSP))
        compare(f"CSP, {title}", ours, stock, largest_error, X.nbytes, settings, remark)
    for title, y in [("two classes", two), ("four classes", four)]:
        compare(
            f"CSP, {title}, beside pyRiemann",
            partial(run, CSP, y, None),
            partial(
                lambda y: RiemannCSP().fit_transform(Covariances().transform(X), y), y
            ),
            lambda *_: "another method",
            X.nbytes,
            settings,
        )


def cross_validate(settings: Settings) -> None:
    """Cross-validate CSP and LDA ten-fold, beside MNE on arrays."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.model_selection import cross_val_score
    from sklearn.pipeline import make_pipeline

    epochs, y, _ = csp_workload(settings.data)
    X = epochs.get_data()

    def run(cls: Any, trials: Any) -> np.ndarray:
        decoder = make_pipeline(cls(), LinearDiscriminantAnalysis())
        return cross_val_score(decoder, trials, y, cv=10, error_score="raise")

    for title, ours in [
        ("arrays", partial(run, CSP, X)),
        ("EpochsView", partial(lambda x: run(CSP, EpochsView(x)), epochs)),
    ]:
        stock = partial(run, StockCSP, X)
        compare(f"ten folds, {title}", ours, stock, largest_error, X.nbytes, settings)
