"""Threads, processes, Ctrl-C and the kernel cache."""

import os
import shutil
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numba
import numpy as np
import pytest
from numba.core.codegen import JITCPUCodegen
from threadpoolctl import threadpool_info, threadpool_limits

from mne_icaplus import ICA
from mne_icaplus._kernels import jit
from mne_icaplus._kernels import pool as pool_module
from mne_icaplus._kernels.pool import open_pool
from mne_icaplus.preprocessing._fitting.peers import Peer

from ..helpers import ROOT, mixture, run_python

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")
FIT = """
import mne, mne_icaplus, numpy as np
info = mne.create_info(4, 100.0, "eeg")
raw = mne.io.RawArray(np.random.default_rng(0).laplace(size=(4, 30000)), info)
def fit(_=None):
    return mne_icaplus.ICA(random_state=0).fit(raw).unmixing_matrix_
"""

pytestmark = pytest.mark.threaded


def unmix(method="fastica"):
    raw = mixture(12, 40_000, n_uniform=2)
    options = dict(extended=True) if method == "infomax" else None
    return ICA(method=method, fit_params=options, rng=0).fit(raw).unmixing_matrix_


@pytest.mark.parametrize("method", ["fastica", "picard", "infomax"])
@pytest.mark.heavy
def test_thread_count_changes_no_bit(method, monkeypatch):
    results = []
    for count in (1, 2, 5):
        monkeypatch.setattr(pool_module, "_thread_count", lambda _, n=count: n)
        results.append(unmix(method))
    assert all(np.array_equal(results[0], result) for result in results)


def test_limits_are_respected_and_restored(monkeypatch):
    def blas_threads():
        return [each["num_threads"] for each in threadpool_info()]

    before = blas_threads()
    with pytest.raises(ZeroDivisionError), open_pool() as pool:
        pool.map(lambda k: 1 / k, [3, 2, 1, 0])
    assert blas_threads() == before
    with threadpool_limits(1), open_pool() as pool:
        assert pool.n_threads == 1
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with open_pool() as pool:
        assert pool.n_threads == 1


def test_fits_in_threads_and_joblib_workers():
    expected = unmix()
    with ThreadPoolExecutor(4) as executor:
        results = list(executor.map(unmix, ["fastica"] * 4))
    results += joblib.Parallel(2)(joblib.delayed(unmix)() for _ in range(2))
    assert all(np.array_equal(expected, result) for result in results)


@posix_only
@pytest.mark.heavy
def test_fits_in_forked_workers():
    code = """
import multiprocessing
expected = fit()
with multiprocessing.get_context("fork").Pool(2) as workers:
    print(all(np.array_equal(expected, each) for each in workers.map(fit, [0, 1])))
"""
    assert run_python(FIT + code).endswith("True\n")


@pytest.fixture
def _ctrl_c():
    """A shell's background job ignores the signal, and would wait for ever."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@posix_only
@pytest.mark.usefixtures("_ctrl_c")
@pytest.mark.filterwarnings("ignore:AMICA did not converge")
@pytest.mark.parametrize("method", ["fastica", "picard", "infomax", "jamica"])
def test_ctrl_c_ends_an_endless_fit(method, raw, ica, monkeypatch):
    # The revised solvers give up by themselves where no step helps.
    monkeypatch.setattr(Peer, "is_revised", lambda _: False)
    endless = {
        "infomax": dict(w_change=0, n_small_angle=None),
        "jamica": dict(min_dll=-np.inf, do_newton=False, num_mix=32),
    }.get(method, {"tol": 0})
    ICA(method=method, random_state=0).fit(raw)
    ica.method, ica.fit_params = method, dict(endless, max_iter=10**9)
    before = ica.unmixing_matrix_
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ica.fit(raw)
    finally:
        timer.cancel()
    assert ica.unmixing_matrix_ is before
    assert not any(
        each.name.startswith("mne_icaplus") for each in threading.enumerate()
    )


@posix_only
@pytest.mark.usefixtures("_ctrl_c")
def test_ctrl_c_waits_for_an_edit_in_place():
    done = []

    def task(index):
        threading.Event().wait(0.01)
        if index == 5:
            os.kill(os.getpid(), signal.SIGINT)
        done.append(index)

    with pytest.raises(KeyboardInterrupt), open_pool() as pool:
        pool.finish(task, range(20))
    assert sorted(done) == list(range(20))


@pytest.mark.slow
def test_compiles_once_and_says_so(tmp_path):
    first, second = (
        run_python(FIT + "fit()", NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)
    )
    assert first.count("Compiling kernels") == 1
    assert "Compiling" not in second


@posix_only
@pytest.mark.slow
def test_works_where_nothing_is_writable(tmp_path):
    # Files where the folders should be stop even the superuser.
    package = tmp_path / "mne_icaplus"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "mne_icaplus", package, ignore=ignore)
    (package / "_kernels" / "__pycache__").touch()
    (tmp_path / "file").touch()
    nowhere = str(tmp_path / "file" / "cache")
    code = f"import sys; sys.path.insert(0, {str(tmp_path)!r})" + FIT + "fit()"
    printed = run_python(
        code,
        HOME=nowhere,
        XDG_CACHE_HOME=nowhere,
        NUMBA_CACHE_DIR=nowhere,
        _MNE_FAKE_HOME_DIR=str(tmp_path),
    )
    assert "Set NUMBA_CACHE_DIR" in printed
    assert "Fitting ICA took" in printed


def double(x):
    return 2 * x


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    """Return a function that runs a kernel as a new process would, and counts loads."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit._notice, "later", jit._CACHED)

    def run():
        compiled = jit.kernel(double)
        assert compiled(21) == 42
        return compiled.stats.cache_hits.total()

    return run


@pytest.mark.parametrize(
    "damage",
    [
        lambda x: b"",
        lambda x: x[: len(x) // 2],
        lambda x: x[:500] + bytes(64) + x[564:],
    ],
)
def test_a_damaged_cache_is_healed(compile_anew, tmp_path, damage):
    assert [compile_anew(), compile_anew()] == [0, 1]
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [compile_anew(), compile_anew()] == [0, 1]


def test_a_cache_that_takes_no_file_costs_a_compilation(compile_anew, tmp_path):
    compile_anew()
    (file,) = tmp_path.rglob("*.nbc")
    file.unlink()
    file.mkdir()
    assert [compile_anew(), compile_anew()] == [0, 0]
    assert list(file.parent.iterdir()) == [file]


def test_another_processors_code_is_never_loaded(compile_anew, tmp_path, monkeypatch):
    compile_anew()
    (ours,) = tmp_path.rglob("*.nbc")
    with monkeypatch.context() as patch:
        patch.setattr(JITCPUCodegen, "magic_tuple", lambda _: ("other", "cpu", "+sve"))
        assert [compile_anew(), compile_anew()] == [0, 1]
    assert compile_anew() == 1
    (theirs,) = set(tmp_path.rglob("*.nbc")) - {ours}
    shutil.copy(theirs, ours)
    assert compile_anew() == 0
