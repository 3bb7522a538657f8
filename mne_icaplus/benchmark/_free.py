"""ICA with ``follow_mne=False`` beside our default, which gives MNE's components."""

from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.stats import norm

from ..preprocessing import ICA
from ._measure import Settings, seconds
from ._workloads import ica_workload

_SEEDS_PER_REPEAT = 2


def _log_cosh(values: Any) -> Any:
    return np.logaddexp(values, -values) - np.log(2)


def objective(ica: Any, raw: Any) -> float:
    """Return what Picard with tanh makes small, for a fit to all of raw."""
    sources = ica.get_sources(raw).get_data()
    contrasts = _log_cosh(sources).mean(axis=1)
    if ica.fit_params.get("ortho", True):
        return -abs(contrasts - norm.expect(_log_cosh)).sum()

    # The extended rule's negative log-likelihood, with each source's density picked
    # as the solver picks it, and normalised so that fits can be compared.
    scores, variances = np.tanh(sources), sources.var(axis=1)
    slopes = np.mean(1 - scores**2, axis=1)
    signs = np.sign(slopes * variances - np.mean(scores * sources, axis=1))
    areas = [
        quad(lambda y, s: np.exp(-s * _log_cosh(y) - y * y / 2), -30, 30, (sign,))[0]
        for sign in signs
    ]
    volume = np.linalg.slogdet(np.cov(sources))[1] / 2
    return np.sum(signs * contrasts + variances / 2 + np.log(areas)) - volume


def fit_freely(settings: Settings) -> None:
    """Fit Picard with follow_mne=False and True, for two seeds a repeat."""
    raw = ica_workload(settings.data)
    for name, options in settings.solvers.items():
        if options["method"] != "picard":
            continue
        ICA(random_state=0, follow_mne=False, **options).fit(raw)  # Loads the kernels.
        ICA(random_state=0, max_iter=2, **options).fit(raw)
        rounds = []
        for seed in range(_SEEDS_PER_REPEAT * settings.repeats):
            for follow_mne in (False, True):
                ica = ICA(random_state=seed, follow_mne=follow_mne, **options)
                rounds.append((seconds(partial(ica.fit, raw))[0], objective(ica, raw)))
        free, usual = np.array(rounds[::2]), np.array(rounds[1::2])
        free_time, usual_time = np.median(free[:, 0]), np.median(usual[:, 0])
        spans = (f"{x[:, 1].min():.4f} to {x[:, 1].max():.4f}" for x in (free, usual))
        print(
            f"free fit, {name}: {free_time:.2f} s against {usual_time:.2f} s, "
            f"{usual_time / free_time:.1f}x; objective {' against '.join(spans)}",
            flush=True,
        )
