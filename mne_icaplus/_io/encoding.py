"""Turns parameters into JSON values and back, without loss and without pickle."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import mne
import numpy as np

_BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
_NUMERIC_KINDS = "biufc"


@dataclass(frozen=True)
class Unsaved:
    """Stands in for a function or other object that a file cannot hold."""

    name: str

    def __repr__(self) -> str:
        return f"<{self.name}, which was not saved>"

    def __call__(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise RuntimeError(
            f"{self.name} is code, which files do not hold. Set that parameter again."
        )


def name_of(value: Any) -> str:
    """Return a name to remember an object by."""
    if isinstance(value, Unsaved):
        return value.name
    return str(getattr(value, "__name__", type(value).__name__))


def encode(value: Any) -> Any:
    """Return a JSON value. Each JSON object in it is ``{kind: content}``."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, list | range):
        return [encode(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": encode(list(value))}
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in _NUMERIC_KINDS:
            return encode(value.tolist())
        text = base64.b64encode(value.tobytes()).decode()
        return {"array": [value.dtype.str, list(value.shape), text]}
    if isinstance(value, mne.Info):
        return {"info": json.dumps(value.to_json_dict())}
    if isinstance(value, mne.Covariance):
        return {"covariance": encode(dict(value))}
    if isinstance(value, mne.Projection):
        return {"projection": encode(dict(value))}
    if isinstance(value, Mapping):
        return {"dict": [[encode(key), encode(item)] for key, item in value.items()]}
    if isinstance(value, np.random.RandomState):
        return {"random_state": encode(value.get_state(legacy=False))}
    if isinstance(value, np.random.Generator):
        return {"generator": encode(value.bit_generator.state)}
    return {"unsaved": name_of(value)}


def decode(value: Any) -> Any:
    """Undo `encode`."""
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    content = decode(content)
    match kind:
        case "tuple":
            return tuple(content)
        case "dict":
            return dict(content)
        case "array" if np.dtype(content[0]).kind in _NUMERIC_KINDS:
            dtype, shape, text = content
            return np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy()
        case "info":
            return mne.Info.from_json_dict(json.loads(content))
        case "covariance":
            needed = ("data", "names", "bads", "projs", "nfree")
            covariance = mne.Covariance(*(content[key] for key in needed))
            covariance.update(content)
            return covariance
        case "projection":
            return mne.Projection(**content)
        case "generator" if content["bit_generator"] in _BIT_GENERATORS:
            bits = getattr(np.random, content["bit_generator"])()
            bits.state = content
            return np.random.Generator(bits)
        case "random_state" if content["bit_generator"] in _BIT_GENERATORS:
            random = np.random.RandomState(
                getattr(np.random, content["bit_generator"])()
            )
            random.set_state(content)
            return random
        case "generator" | "random_state":
            return Unsaved(str(content["bit_generator"]))
        case "unsaved":
            return Unsaved(str(content))
    raise ValueError(f"it holds a value of the unknown kind {kind!r}")
