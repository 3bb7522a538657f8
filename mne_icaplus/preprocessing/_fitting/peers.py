"""Which release of python-picard or jamica a fit takes the steps of.

Their releases take different steps from one seed, and MNE's answer is that of the one
installed. Without one, we stay with the first that we followed, so that a seeded script
keeps its component numbers.
"""

from importlib import metadata
from typing import NamedTuple

from packaging.version import Version


class Peer(NamedTuple):
    """A package that MNE calls, and the releases before and after its revision."""

    package: str
    first: str
    revised: str

    def is_revised(self) -> bool:
        try:
            installed = metadata.version(self.package)
        except metadata.PackageNotFoundError:
            return False
        return Version(installed).release >= Version(self.revised).release


PEERS = {
    "picard": Peer("python-picard", "0.8.2", "0.8.3"),
    "jamica": Peer("jamica", "0.3", "0.4"),
}
