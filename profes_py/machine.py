"""What this machine offers: its cores and its memory."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from profes_py.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_THREADS = 4  # the work on elements is limited by the memory's speed beyond this
_FEWEST_SHARED = 4  # items; fewer are done before threads would have started
_UNCHECKED_BYTES = 100e6  # asking the system takes a millisecond, which small jobs would feel
_RESERVED_BYTES = 500e6  # of addresses, that libraries and threads will take and hardly use
_CONTROL_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


class TooLarge(InputError):
    """A job would not fit in the memory that is free."""


def threads() -> int:
    """How many threads to use. `OMP_NUM_THREADS` limits them, as it does those of numpy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return max(1, min(cores, _MOST_THREADS, int(wanted) if wanted.isdecimal() else cores))


def in_threads(task: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
    """The outcomes in the order of the items, so that sums of them do not depend on the threads."""
    if len(items) < _FEWEST_SHARED or (count := threads()) == 1:
        yield from map(task, items)
        return
    yield task(items[0])  # alone, since it may fill caches that the others read
    with ThreadPoolExecutor(count) as pool:
        running: deque[Future[Outcome]] = deque()
        for item in items[1:]:
            running.append(pool.submit(copy_context().run, task, item))
            if len(running) > 2 * count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


@cache
def keep_freed_memory() -> None:
    """Have the C library reuse freed work arrays, where it would give each back to the system and ask anew.

    glibc does so for arrays up to the size of the largest that has been freed, to a limit of 32 MB.
    """
    np.empty(30_000_000, dtype=np.uint8)


def batches(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, max(size, 1))]


def free_memory() -> float:
    """The bytes that this process can still take, within any limit of its container or its shell."""
    import psutil

    room = [float(psutil.virtual_memory().available), *_room_in_control_groups()]
    if sys.platform == "linux":
        import resource

        used = psutil.Process().memory_info()
        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(limit - taken - _RESERVED_BYTES)
    return max(min(room), 0.0)


def fits(needed: float) -> bool:
    return needed <= _UNCHECKED_BYTES or needed <= free_memory()


def require_memory(needed: float, job: str, mend: str = "") -> None:
    """Refuse a job before the system ends it."""
    if not fits(needed):
        raise TooLarge(
            f"{job} needs about {gigabytes(needed)} of memory, and {gigabytes(free_memory())} is free. "
            + (mend or "Close other programs, use a coarser mesh, or use a machine with more memory.")
        )


def gigabytes(count: float) -> str:
    if count < 1e8:
        return f"{count / 1e6:.0f} MB"
    return f"{count / 1e9:,.0f} GB" if count >= 1e10 else f"{count / 1e9:.1f} GB"


def _room_in_control_groups() -> Iterator[float]:
    """Containers and queue systems set their limits here. Cached files can be given up, so they are room."""
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers not in ("", "memory"):
                continue
            names = ("memory.limit_in_bytes", "total_rss") if controllers else ("memory.max", "anon")
            root = _CONTROL_GROUPS / controllers
            own = root / name.lstrip("/")
            for folder in (each for each in (own, *own.parents) if each.is_relative_to(root)):
                with suppress(OSError, ValueError):  # there is no limit at this level
                    words = (folder / "memory.stat").read_text().split()
                    yield int((folder / names[0]).read_text()) - int(words[words.index(names[1]) + 1])
