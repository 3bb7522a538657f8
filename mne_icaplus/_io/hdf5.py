"""HDF5 files in MNE's layout, through the optional h5io."""

import re
from pathlib import Path
from typing import Any

from .atomic import atomic_path
from .fif import MAX_FILE_BYTES

_LAYOUT = {"title": "mnepython", "slash": "replace"}
# For other kinds of node, h5io imports and calls what the file names.
_PLAIN_KIND = re.compile(
    "None|ascii|date|datetime|dict|float|int|json|list|multiarray|ndarray|ndarray_str|"
    "np_(bool_?|(float|u?int)[0-9]+)|str|timezone|tuple|unicode|void"
)


def _libraries() -> tuple[Any, Any]:
    try:
        import h5io
        import h5py
    except ImportError as error:
        raise ImportError(
            "HDF5 files need h5io: pip install h5io. FIF files do not."
        ) from error
    return h5io, h5py


def write(path: Path, state: dict[str, Any]) -> None:
    """Write a dict atomically."""
    h5io, _ = _libraries()
    with atomic_path(path) as draft:
        h5io.write_hdf5(draft, state, **_LAYOUT)


def read(path: Path) -> dict[str, Any]:
    """Read a dict of plain data, and refuse a file that holds anything else."""
    h5io, h5py = _libraries()
    size = 0

    def check(group: Any, depth: int) -> None:
        nonlocal size
        for name in group:
            if depth > 16 or not isinstance(
                group.get(name, getlink=True), h5py.HardLink
            ):
                raise ValueError("it holds links")
            node = group[name]
            kind = node.attrs.get("TITLE", "ndarray")
            kind = kind.decode() if isinstance(kind, bytes) else kind
            if not _PLAIN_KIND.fullmatch(kind):
                raise ValueError(f"it holds a {kind!r}, which is not plain data")
            size += getattr(node, "nbytes", 0) + 1024
            if size > MAX_FILE_BYTES:
                raise ValueError(f"it is over the limit of {MAX_FILE_BYTES >> 20} MiB")
            if isinstance(node, h5py.Group):
                check(node, depth + 1)

    with h5py.File(path, "r") as file:
        check(file, 0)
    return h5io.read_hdf5(path, **_LAYOUT)
