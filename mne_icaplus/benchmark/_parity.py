"""How often a seed gives MNE's components, and whose fault it is where it does not."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path

import mne
import numpy as np
from mne.io import BaseRaw

from .._mne import StockICA
from ..preprocessing import ICA
from ..preprocessing._fitting.peers import PEERS
from ._measure import Settings
from ._workloads import ALL_SOLVERS, motor_imagery

_SUBJECTS = (1, 2, 4)
_SEEDS_BY_RUNS = {(3, 4): 97, (7, 8): 1, (11, 12): 0}
_COUNTS = (20, 40, None)
_NUDGE, _N_NUDGES = 1e-14, 3
_SAME = 0.999
_MATCH, _CHAOTIC, _FAULT = _VERDICTS = ("match", "MNE cannot repeat", "our fault")


@lru_cache(1)
def _recording(folder: Path | None, subject: int, runs: tuple[int, ...]) -> BaseRaw:
    return motor_imagery(folder, runs, subject).filter(1, None).set_eeg_reference()


@dataclass(frozen=True)
class Case:
    """One fit of the survey."""

    subject: int
    runs: tuple[int, ...]
    solver: str
    n_components: int | None
    seed: int

    def __str__(self) -> str:
        runs, count = "+".join(map(str, self.runs)), self.n_components or "all"
        return f"subject {self.subject} runs {runs} {self.solver} {count} {self.seed}"

    def filters(self, cls: type, folder: Path | None, nudge: int = 0) -> np.ndarray:
        """Fit, after the nudge of this number if any, and return filters in 1/V."""
        raw = _recording(folder, self.subject, self.runs)
        if nudge:
            data = raw.get_data()
            data *= 1 + _NUDGE * np.random.default_rng(nudge).normal(size=data.shape)
            raw = raw.copy()
            raw[:] = data
        ica = cls(self.n_components, random_state=self.seed, **ALL_SOLVERS[self.solver])
        ica.fit(raw)
        leading = ica.pca_components_[: ica.n_components_]
        return ica.unmixing_matrix_ @ leading / ica.pre_whitener_.T

    def stock_filters(self, settings: Settings, nudge: int = 0) -> np.ndarray:
        """Return MNE's filters, from an earlier survey if they were kept."""
        folder = settings.keep or settings.scratch
        peer = PEERS.get(ALL_SOLVERS[self.solver]["method"])
        steps = f" with {peer.revised}" if peer and peer.is_revised() else ""
        path = folder / f"{self} nudge {nudge} MNE {mne.__version__}{steps}.npy"
        if not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            np.save(path, self.filters(StockICA, settings.data, nudge))
        return np.load(path)


def _same(first: np.ndarray, second: np.ndarray, covariance: np.ndarray) -> bool:
    """Tell whether each source correlates with its namesake, sign included."""
    if first.shape != second.shape:
        return False
    shared, own, other = (
        np.sum(a @ covariance * b, axis=1)
        for a, b in ((first, second), (first, first), (second, second))
    )
    return bool(np.all(shared > _SAME * np.sqrt(own * other)))


def judge(case: Case, settings: Settings) -> str:
    """Compare our fit with MNE's, and if they differ, MNE's with its own."""
    covariance = np.cov(_recording(settings.data, case.subject, case.runs).get_data())
    stock = case.stock_filters(settings)
    if _same(case.filters(ICA, settings.data), stock, covariance):
        return _MATCH
    repeats = all(
        _same(case.stock_filters(settings, nudge), stock, covariance)
        for nudge in range(1, _N_NUDGES + 1)
    )
    return _FAULT if repeats else _CHAOTIC


def survey(settings: Settings) -> None:
    """Count the fits of three subjects' EEG that give MNE's components."""
    counts: Counter[tuple[str, str]] = Counter()
    for subject, runs, solver, n_components in product(
        _SUBJECTS, _SEEDS_BY_RUNS, settings.solvers, _COUNTS
    ):
        if solver == "jamica" and n_components != _COUNTS[0]:
            continue  # Each would take jamica minutes.
        case = Case(subject, runs, solver, n_components, _SEEDS_BY_RUNS[runs])
        verdict = judge(case, settings)
        counts.update([(solver, verdict), ("all", verdict)])
        if verdict != _MATCH:
            print(f"parity, {case}: {verdict}", flush=True)
    for name in (*settings.solvers, "all"):
        told = ", ".join(f"{counts[name, verdict]} {verdict}" for verdict in _VERDICTS)
        print(f"parity, {name}: {told}", flush=True)
