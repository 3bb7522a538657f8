"""Tells of an installed solver whose steps are no longer the ones that we take."""

import re
from importlib import metadata

from ... import _mne

# The package that MNE calls, the release that we follow, and the first that differs.
_FOLLOWED = {
    "picard": ("python-picard", "0.8.2", (0, 8, 3)),
    "jamica": ("jamica", "0.3", (0, 4)),
}


def warn_of_a_newer_peer(method: str) -> None:
    """Warn if MNE on this computer may give other components for the same seed."""
    if method not in _FOLLOWED:
        return
    package, followed, first_other = _FOLLOWED[method]
    try:
        installed = metadata.version(package)
    except metadata.PackageNotFoundError:
        return
    if tuple(map(int, re.findall(r"\d+", installed))) >= first_other:
        _mne.warn(
            f"This fit takes the steps of {package} {followed}, but {installed} is "
            "installed, which takes others. MNE's own ICA may give other components "
            "for this seed, so check any component numbers that came from it."
        )
