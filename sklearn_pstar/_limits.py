"""Limits on size, checked before anything is allocated."""

import contextlib
import math
import os
import sys
from pathlib import Path

MAX_NODES = 50_000_000
#: The highest value of a tie.
MAX_VALUE = 100_000
MAX_SAMPLES = 10_000_000
MAX_DENSE_CELLS = 1_000_000_000
#: Any machine is taken to have room for this many bytes.
_ALWAYS_ROOM = 200_000_000
#: The files in which Linux gives a container's limit on memory.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_n_nodes(n_nodes: int, subject: str) -> None:
    """Refuse a graph with more nodes than the limit; `subject` names it."""
    if n_nodes > MAX_NODES:
        raise ValueError(f"{subject} has {n_nodes:,} nodes, past the limit of {MAX_NODES:,}.")


def check_dense_cells(cells: int, subject: str, way_out: str, bytes_each: int = 8) -> None:
    """Refuse dense output with more cells than the limit, or than there is room for."""
    if cells > MAX_DENSE_CELLS:
        raise ValueError(
            f"{subject} would take {cells:,} cells as dense matrices, past the limit of "
            f"{MAX_DENSE_CELLS:,}. {way_out}"
        )
    check_memory(cells * bytes_each, subject, way_out)


def check_memory(n_bytes: float, subject: str, way_out: str) -> None:
    """Refuse a job that needs more memory than this process may have."""
    if not has_room_for(n_bytes):
        raise ValueError(
            f"{subject} would take about {n_bytes / 1e9:,.1f} GB of memory, past the "
            f"{memory_left() / 1e9:,.1f} GB that there is room for. {way_out}"
        )


def has_room_for(n_bytes: float) -> bool:
    return not (n_bytes > _ALWAYS_ROOM and n_bytes > memory_left())


def memory_left() -> float:
    """The machine's memory, or what a container's or the process's own limit leaves of it."""
    if sys.platform == "win32":  # The standard library can't tell.
        return math.inf
    import resource

    page, reserved, in_use = os.sysconf("SC_PAGE_SIZE"), 0, 0
    with contextlib.suppress(OSError, ValueError):
        reserved, in_use = map(int, Path("/proc/self/statm").read_text().split()[:2])
    rooms = [page * (os.sysconf("SC_PHYS_PAGES") - in_use)]
    if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        rooms.append(cap - page * reserved)
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            rooms.append(int(Path(path).read_text()) - page * in_use)
    return max(min(rooms), 0)


#: A chain leaves graphs like the data about once in exp(barrier) independent draws, where the
#: barrier is the log of how much less likely the graphs on the way are. A fit or a simulation makes
#: some thousands of such draws, so it would not cross a higher barrier than this.
MAX_BARRIER = 8.0
