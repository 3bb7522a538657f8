"""Writes that either happen whole or leave the old file alone."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces ``path`` if no error follows."""
    target = path.resolve()  # Write through a link, not over it.
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {path}, because its folder does not exist. Create it first."
        )
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"{path} is read-only. Save under another name.")
    # Writers choose compression by the suffix.
    draft = target.with_name(f".{secrets.token_hex(8)}.partial{path.suffix}")
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
