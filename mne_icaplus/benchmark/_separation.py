"""How well the solvers separate real EEG, and how near AMICA comes to the original."""

from pathlib import Path

import mne
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.stats import differential_entropy

from .._kernels.pool import open_pool
from ..preprocessing import ICA
from ..preprocessing._fitting.methods import make_solver
from ._measure import Settings, seconds
from ._workloads import motor_imagery

_EEGLAB = "eeglab/eeglab_data.set"
_FORTRAN_ITERATIONS = 200


def information_reduction(data: np.ndarray, unmixing: np.ndarray) -> float:
    """Return the bits a sample by which sources share less than the rows of ``data``.

    Delorme, Palmer, Onton, Oostenveld and Makeig (2012), PLoS ONE 7(2).
    """
    before, after = (
        differential_entropy(rows, axis=1, method="ebrahimi").sum()
        for rows in (data, unmixing @ data)
    )
    return float(before - after + np.linalg.slogdet(unmixing)[1]) / np.log(2)


def compare_solvers(settings: Settings) -> None:
    """Rate our solvers on real EEG by mutual information reduction and time."""
    recordings = {
        f"subject {subject}": motor_imagery(settings.data, (3, 4, 7, 8), subject)
        for subject in (1, 2, 4)
    }
    if settings.data is not None and (settings.data / _EEGLAB).exists():
        recordings["EEGLAB"] = mne.io.read_raw(settings.data / _EEGLAB, preload=True)
    for title, raw in recordings.items():
        data = raw.filter(1, None).get_data()
        for name, options in settings.solvers.items():
            ICA(random_state=0, max_iter=25, **options).fit(raw)  # Loads the kernels.
            ica = ICA(len(data), random_state=0, **options)
            elapsed, _ = seconds(lambda ica=ica, raw=raw: ica.fit(raw))  # type: ignore[misc]
            bits = information_reduction(data, ica.get_unmixing())
            print(
                f"separation, {title}, {name}: {bits:.3f} bits, {elapsed:.1f} s",
                flush=True,
            )


def fortran_problem(folder: Path) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the EEGLAB recording as the Fortran AMICA sphered it, and its unmixing.

    The last value turns a log-likelihood of the sphered data into one of microvolts.
    """
    sphere, unmixing = (
        np.fromfile(folder / "amica" / name).reshape(32, 32, order="F") for name in "SW"
    )
    data = 1e6 * mne.io.read_raw(folder / _EEGLAB).get_data()
    white = (data.T - data.mean(axis=1)) @ sphere.T
    return white, unmixing, np.linalg.slogdet(sphere)[1] / len(sphere)


def pair_correlations(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Pair the filters of white data one to one, and return their sources' |r|."""
    first, second = (
        x / np.linalg.norm(x, axis=1, keepdims=True) for x in (first, second)
    )
    table = abs(first @ second.T)
    return table[linear_sum_assignment(table, maximize=True)]


def fortran(settings: Settings) -> None:
    """Compare our AMICA and jamica with the original program's result."""
    if settings.data is None or not (settings.data / "amica").is_dir():
        print("fortran: skipped, as --data has no folder amica (see the manual)")
        return
    import jamica

    white, original, shift = fortran_problem(settings.data)
    solver = make_solver("jamica", {"max_iter": _FORTRAN_ITERATIONS})
    with open_pool() as pool:
        ours = solver.solve(white, np.random.default_rng(0), pool, lambda *_: None)
    options = {"do_sphere": False, "do_mean": False}
    config = jamica.AmicaConfig(max_iter=_FORTRAN_ITERATIONS, **options)
    theirs = jamica.Amica(config, random_state=0).fit(white.T)
    target = np.fromfile(settings.data / "amica/LL")[-1]
    for name, matrix, history in [
        ("ours", ours.matrix, ours.log_likelihood),
        ("jamica", theirs.unmixing_matrix_white_, theirs.log_likelihood),
    ]:
        pairs = pair_correlations(np.asarray(matrix), original)
        print(
            f"fortran, {name}: log-likelihood {np.asarray(history)[-1] + shift:.6f} "
            f"against {target:.6f}, |r| mean {pairs.mean():.4f}, least "
            f"{pairs.min():.4f}"
        )
