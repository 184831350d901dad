"""Refusing work that cannot fit in memory, before it starts."""

import contextlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ALWAYS_FITS = 2**28
_NO_LIMIT = 2**60  # version 1 writes a number above this
_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")
# For each version: the file with the limit, and the lines of memory.stat that count what cannot be
# given back. A group's total usage would also count cached files, which can.
_CGROUP_V1 = "memory.limit_in_bytes", ("total_rss", "total_shmem")
_CGROUP_V2 = "memory.max", ("anon", "shmem")


def require_memory(n_bytes: float, what: str, remedy: str) -> None:
    if not has_room(n_bytes):
        raise ValueError(
            f"{what} would need about {n_bytes / 1e9:,.1f} GB of memory, "
            f"but {_available() / 1e9:,.1f} GB is free; {remedy}"
        )


def has_room(n_bytes: float) -> bool:
    return n_bytes <= _ALWAYS_FITS or n_bytes <= _available()


def _available() -> int:
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    limits = [psutil.virtual_memory().available, *_room_in_cgroups(used.rss)]
    if hasattr(process, "rlimit") and (addresses := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(addresses - used.vms)
    return max(int(min(limits)), 0)


def _room_in_cgroups(own_use: int) -> Iterator[int]:
    """A container's or a SLURM job's limit is on this process's group, or on any above it."""
    for line in _lines(_MEMBERSHIPS) or ["0::/", "1:memory:/"]:
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        limit_file, counters = _CGROUP_V1 if controllers else _CGROUP_V2
        group = PurePosixPath(name.lstrip("/"))
        for folder in (_CGROUPS / controllers / part for part in (group, *group.parents)):
            # The file is absent, or says "max", where there is no limit.
            with contextlib.suppress(ValueError):
                limit = int("".join(_lines(folder / limit_file)))
                if limit > _NO_LIMIT:
                    continue
                counts = dict(row.split() for row in _lines(folder / "memory.stat"))
                yield limit - (sum(int(counts.get(key, 0)) for key in counters) or own_use)


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []
