"""Limits on threads and memory, and Numba switched off."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import psutil
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_info, threadpool_limits

from mne_icaplus import CSP
from mne_icaplus._kernels import blas
from mne_icaplus._kernels import pool as pool_module
from mne_icaplus._kernels.pool import open_pool
from mne_icaplus._runtime import memory

from ..helpers import run_python

pytestmark = pytest.mark.threaded


def blas_threads():
    return [x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"]


def test_the_last_holder_is_not_the_first():
    with (
        threadpool_limits(2, "blas"),
        ThreadPoolExecutor(1) as first,
        ThreadPoolExecutor(1) as second,
    ):
        scopes = {thread: open_pool() for thread in (first, second)}
        for thread, scope in scopes.items():
            thread.submit(scope.__enter__).result()
        first.submit(scopes[first].__exit__, None, None, None).result()
        assert set(second.submit(blas_threads).result()) == {1}
        second.submit(scopes[second].__exit__, None, None, None).result()
        assert set(blas_threads()) == {2}


def test_cross_validation_on_threads(rng):
    X, y = rng.standard_normal((60, 8, 100)), np.arange(60) % 2
    decoder, before = make_pipeline(CSP(), LinearDiscriminantAnalysis()), blas_threads()
    with joblib.parallel_config("threading"):
        scores = cross_val_score(decoder, X, y, cv=10, n_jobs=3)
    assert blas_threads() == before
    assert np.array_equal(scores, cross_val_score(decoder, X, y, cv=10))


class LimitOfEachThread(threading.local):
    """As MKL is under threadpoolctl 3.8."""

    num_threads = 4

    def set_num_threads(self, count):
        self.num_threads = count


def test_a_limit_that_belongs_to_a_thread(monkeypatch):
    library, everyone = LimitOfEachThread(), threading.Barrier(3)
    assert not blas._is_process_wide(library)
    monkeypatch.setattr(blas, "_libraries", lambda: {True: [], False: [library]})
    monkeypatch.setattr(pool_module, "_thread_count", lambda allowed: allowed[0] - 1)
    with open_pool() as pool:
        seen = pool.map(lambda _: (everyone.wait(30), library.num_threads)[1], range(3))
    assert seen == [1, 1, 1] and library.num_threads == 4
    with blas.blas_limit.hold(), open_pool() as pool:
        assert pool.n_threads == 3
    assert library.num_threads == 4


@pytest.mark.parametrize(
    "membership, files",
    [
        (
            "0::/job",
            {"max": 9000, "current": 8000, "stat": "anon 7\ninactive_file 500"},
        ),
        (
            "3:memory:/job",
            {
                "limit_in_bytes": 9000,
                "usage_in_bytes": 8000,
                "stat": "total_inactive_file 200\ntotal_active_file 300",
            },
        ),
    ],
)
def test_a_group_that_others_have_filled(tmp_path, monkeypatch, membership, files):
    folder = tmp_path / membership.split(":")[1] / "job"
    folder.mkdir(parents=True)
    for name, content in files.items():
        (folder / f"memory.{name}").write_text(f"{content}\n")
    (tmp_path / "own").write_text(membership)
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(psutil, "swap_memory", lambda: 1 / 0)
    assert memory.available_bytes() == 1500


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")
def test_ulimit():
    code = """
import resource, psutil
from mne_icaplus._runtime.memory import available_bytes
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**8, -1))
print(available_bytes())
"""
    assert 0.9e8 < int(run_python(code)) <= 1e8


@pytest.mark.heavy
def test_numba_switched_off():
    code = """
import numpy as np, mne_icaplus
from tests.helpers import mixture
raw, X = mixture(), np.random.default_rng(0).normal(size=(8, 4, 50))
for call in (
    *(lambda x=x: mne_icaplus.ICA(method=x).fit(raw) for x in ("picard", "infomax")),
    lambda: mne_icaplus.CSP().fit(X, [0, 1] * 4),
    lambda: mne_icaplus.art_detect(raw, window=1),
):
    try:
        call()
    except RuntimeError as error:
        print(error)
"""
    assert (
        run_python(code, NUMBA_DISABLE_JIT="1").count("NUMBA_DISABLE_JIT is set") == 4
    )
