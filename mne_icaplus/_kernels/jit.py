"""How kernels are compiled and cached."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import numba
from numba.core import event

# Fused multiply-add only. The other fastmath flags would drop NaN checks or
# reorder the range reduction in exp.
OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}

# Numba checks only a kernel's own file, and would miss a changed callee.
_SOURCE_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:10]


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **OPTIONS)


def _refuse(*args: Any) -> NoReturn:
    raise RuntimeError(
        "NUMBA_DISABLE_JIT is set, and the kernels of mne_icaplus cannot run without "
        "being compiled. Unset it, or set it to 0, and start Python again."
    )


def kernel(
    function: Callable[..., Any], variant: str = "", **changes: Any
) -> Callable[..., Any]:
    """Compile on first use, free of the GIL, cached where a folder is writable."""
    if numba.config.DISABLE_JIT:
        return _refuse
    function.__qualname__ = f"{function.__name__}{variant}_{_SOURCE_DIGEST}"
    options = OPTIONS | changes
    try:
        return numba.njit(function, nogil=True, cache=True, **options)
    except RuntimeError:
        _notice.cached = False
        return numba.njit(function, nogil=True, **options)


def summing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a kernel whose sums may be reordered, so that they vectorise."""
    return kernel(function, fastmath={"contract", "reassoc"})


class _CompileNotice(event.Listener):
    """Explains the pause, once, when one of our kernels is not in the cache."""

    cached = True
    _given = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if self._given or not module.startswith(__package__):
            return
        self._given = True
        logging.getLogger("mne").info(
            "Compiling kernels for this computer, which takes a few seconds. %s",
            "Later runs load them from a cache."
            if self.cached
            else "Set NUMBA_CACHE_DIR to a writable folder to keep them.",
        )

    def on_end(self, compilation: Any) -> None:
        pass


_notice = _CompileNotice()
event.register("numba:compile", _notice)
