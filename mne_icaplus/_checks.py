"""Checks of arguments that several parts of the package take."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np


def positive_number(value: Any, name: str) -> float:
    """Check an argument, which may also be a NumPy scalar or 0-D array."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive number, got {value!r}.")
    return float(value)


def check_decim(decim: Any) -> None:
    """Refuse a step between samples that is not None or a whole number."""
    if decim is not None and not (
        isinstance(decim, Real) and float(decim) >= 1 and float(decim).is_integer()
    ):
        raise ValueError(f"decim must be a whole number from 1, got {decim!r}.")


def flatten(choice: Any) -> list[Any]:
    """Return a flat list of plain Python values."""
    if isinstance(choice, np.ndarray | np.generic):
        choice = choice.tolist()
    if isinstance(choice, str) or not isinstance(choice, Iterable):
        return [] if choice is None else [choice]
    return [item for part in choice for item in flatten(part)]
