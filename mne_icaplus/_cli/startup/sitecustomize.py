"""Makes a worker of ``mne-icaplus run`` use our classes, once it imports MNE.

Python runs this as it starts. It imports nothing heavy, since most processes that
inherit the path never use MNE.
"""

import os
import sys
import warnings
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def _adopt() -> None:
    if find_spec("mne_icaplus") is None:
        warnings.warn(
            f"{sys.executable} lacks mne_icaplus, so it uses stock MNE. Install the "
            "package there too.",
            RuntimeWarning,
            stacklevel=2,
        )
    else:
        import_module("mne_icaplus._cli.script").adopt()


class _Watcher:
    """Acts when the first of the two packages is whole, which avoids a circle."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name not in ("mne", "mne_icaplus") or getattr(self, "_searching", False):
            return None
        self._searching = True
        try:
            spec = find_spec(name)
        finally:
            self._searching = False
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_and_adopt(module: ModuleType) -> None:
                execute(module)
                if self in sys.meta_path:
                    sys.meta_path.remove(self)
                    _adopt()

            spec.loader.exec_module = execute_and_adopt  # type: ignore[method-assign]
        return spec


def _run_the_hidden_one() -> None:
    """The installation may have a ``sitecustomize`` too, which this one hides."""
    sys.path[:] = [each for each in sys.path if each != os.path.dirname(__file__)]
    ours = sys.modules.pop(__name__)
    try:
        if find_spec(__name__) is not None:
            import_module(__name__)
    finally:
        sys.modules.setdefault(__name__, ours)


if __name__ == "sitecustomize":
    sys.meta_path.insert(0, _Watcher())
    _run_the_hidden_one()
