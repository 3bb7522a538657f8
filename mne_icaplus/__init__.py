"""MNE-Python's ICA, with the same answers, many times sooner."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .decoding import CSP, read_csp
    from .preprocessing import ICA, read_ica

__version__ = "0.1.0"
__all__ = ["CSP", "ICA", "read_csp", "read_ica"]

# Loaded on first use, so that importing the package stays instant.
_SUBPACKAGES = {
    "CSP": "decoding",
    "ICA": "preprocessing",
    "read_csp": "decoding",
    "read_ica": "preprocessing",
}


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return getattr(import_module(f".{_SUBPACKAGES[name]}", __name__), name)
    if name in _SUBPACKAGES.values():
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBPACKAGES.values(), "__version__"})
