"""How much memory this process can still take."""

from pathlib import Path

import psutil

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")


def _cgroup_limits() -> list[int]:
    """Return the limits that a container or a batch scheduler has set."""
    try:
        memberships = _OWN_CGROUPS.read_text().splitlines()
    except OSError:
        return []
    limits = []
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        if controllers not in ("", "memory"):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            try:
                limits.append(
                    int((_CGROUP_ROOT / controllers / folder / name).read_text())
                )
            except (OSError, ValueError):
                continue  # No such file, or "max".
    return limits


def available_bytes() -> int:
    """Return the free memory and swap, or what a control group allows if less."""
    used = psutil.Process().memory_info().rss
    free = psutil.virtual_memory().available + psutil.swap_memory().free
    return max(0, min([free, *(limit - used for limit in _cgroup_limits())]))
