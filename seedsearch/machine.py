"""The cores and memory that this process is granted, and how much of the memory it holds."""

import math
import os
import re
import resource
import sys
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Self

from seedsearch.errors import OptionError, ResourceError

MB = 1 << 20
MIN_WORKING_BYTES = 128 * MB
"""What the smallest job needs, above the interpreter itself."""
VARIATION_BYTES = 8 * MB
"""Of the resident size, from one run to the next."""

_PROC, _CGROUPS = "/proc", "/sys/fs/cgroup"
_CODE_BYTES = 32 * MB  # the resident pages of Python, NumPy and the kernels
_PLANNED_SHARE = 0.95  # of a limit; the rest is for the allocator's waste
_DEFAULT_SHARE = 0.85  # of what is granted
_ADDRESS_SHARE = 0.75  # of the address space; the rest is for stacks, and arrays not yet filled
_STACK_BYTES = 8 * MB
_M_ARENA_MAX = -8  # glibc's number for that setting
_SMALL_SEARCH_BYTES = 192 * MB
_BYTES_FOR_A_LETTER = 32  # of a record that is indexed in six frames
_UNITS = "KMGT"


@dataclass(frozen=True)
class MemoryLimit:
    """A limit on the process's resident size. Only one that the user has `given` refuses a job."""

    bytes: int
    given: bool

    @classmethod
    def of(cls, memory: float | str | None) -> Self:
        if memory is None:
            return cls(int(granted_memory() * _DEFAULT_SHARE), given=False)
        return cls(parse_size(memory), given=True)

    @property
    def planned(self) -> int:
        return int(self.bytes * _PLANNED_SHARE)

    def available(self) -> int:
        """The bytes that the process may still take."""
        return int(min(self.unused(), address_space_left() * _ADDRESS_SHARE))

    def unused(self) -> int:
        return self.planned - resident_memory(exact=self.given)

    def require(self, least: int, purpose: str, *, then: int = _SMALL_SEARCH_BYTES) -> int:
        """The available bytes, or `least` if that is more and the limit was not given.

        A refusal also allows for the bytes that the job will need `then`.
        """
        wanted = max(least, MIN_WORKING_BYTES)
        if self.given and wanted > (unused := self.unused()):
            raise self.too_small(max(wanted, least + then) - unused, purpose)
        return max(self.available(), wanted)

    def refuse_if_hopeless(self, letters_read: int, longest: int, purpose: str) -> None:
        """Refuses a limit that no job fits, once the longest record is likely to be known."""
        if self.bytes < MIN_WORKING_BYTES + _CODE_BYTES and letters_read > 1 << 28:
            self.require(_BYTES_FOR_A_LETTER * longest, purpose, then=2 * _SMALL_SEARCH_BYTES)

    def too_small(self, shortfall: int, purpose: str) -> ResourceError:
        enough = self.bytes + (shortfall + VARIATION_BYTES) / _PLANNED_SHARE
        return ResourceError(self.advice(round_up(enough), purpose))

    def advice(self, enough: int, purpose: str, *, is_sure: bool = True) -> str:
        verb = "use" if is_sure else "try"
        return (
            f"--memory {size_text(self.bytes)} is too small {purpose}; {verb} {size_text(enough)}"
        )


def round_up(size: float) -> int:
    """To a size that `size_text` writes exactly."""
    return parse_size(size_text(math.ceil(size / (10 * MB)) * 10 * MB))


def parse_size(size: float | str) -> int:
    """Bytes. As for `sort` and SLURM, K is 1,024, with or without a B after it."""
    if isinstance(size, Real) and not isinstance(size, bool) and 1 <= float(size) < math.inf:
        return int(size)
    found = re.fullmatch(r"(\d{1,20}(?:\.\d*)?) ?(?:([KMGT])I?)?B?", str(size).strip().upper())
    unit = 1024 ** (_UNITS.index(found[2]) + 1) if found and found[2] else 1
    if not found or (count := float(found[1]) * unit) < 1:
        raise OptionError(f"memory is {size!r}, but must be a size such as 500M or 2G")
    return int(count)


def size_text(size: int) -> str:
    """As `parse_size` reads it, rounded up to three or four figures."""
    power = sum(size >= 1024**k for k in range(1, len(_UNITS) + 1))
    value = size / 1024**power
    scale = 1 if value >= 100 else 10 if value >= 10 else 100
    return f"{math.ceil(value * scale) / scale:g}{_UNITS[power - 1] if power else ''}"


def granted_cores() -> int:
    """By affinity, by a cgroup's quota of processor time, and by SLURM or Grid Engine."""
    if sys.platform == "linux":
        cores = [len(os.sched_getaffinity(0))]
    else:
        cores = [os.cpu_count() or 1]
    for folder in _cgroups("cpu"):
        quota = _numbers(folder, "cpu.max") or [
            *_numbers(folder, "cpu.cfs_quota_us"),
            *_numbers(folder, "cpu.cfs_period_us"),
        ]
        if len(quota) == 2:  # "max" and -1, for no quota, are not read as numbers
            cores.append(math.ceil(quota[0] / quota[1]))
    cores += _variables("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS")
    return max(min(cores), 1)


def granted_memory() -> int:
    """The least of what the machine and the cgroups have free for this process, and SLURM gave."""
    resident = resident_memory()
    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    if available := re.search(r"MemAvailable: *(\d+) kB", _text(_PROC, "meminfo")):
        sizes.append(int(available[1]) * 1024 + resident)
    for folder in _cgroups("memory"):
        others = max(_used_by_cgroup(folder) - resident, 0)
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            sizes += (limit - others for limit in _numbers(folder, name))
    cores = min(_variables("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"), default=1)
    sizes += (size * MB * cores for size in _variables("SLURM_MEM_PER_CPU"))
    sizes += (size * MB for size in _variables("SLURM_MEM_PER_NODE"))
    return max(min(sizes), resident)


def address_space_left() -> float:
    """Under `ulimit -v` and `ulimit -d`, which count what is mapped, resident or not."""
    pages = _numbers(_PROC, "self/statm") or [0] * 6
    left = math.inf
    for kind, used in (resource.RLIMIT_AS, pages[0]), (resource.RLIMIT_DATA, pages[5]):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            left = min(left, limit - used * os.sysconf("SC_PAGE_SIZE"))
    return left


def threads_that_fit(threads: int) -> int:
    """Where address space is limited, this also makes each new thread take little of it."""
    if (left := address_space_left()) == math.inf:
        return threads
    # Grid Engine makes each stack as large as the whole limit, and glibc reserves 64M a thread.
    threading.stack_size(_STACK_BYTES)
    _call_glibc("mallopt", _M_ARENA_MAX, 1)
    return max(min(threads, int(left * (1 - _ADDRESS_SHARE)) // (2 * _STACK_BYTES)), 1)


def resident_memory(*, exact: bool = False) -> int:
    """The resident size without mapped data, which a memory plan counts for itself."""
    if pages := _numbers(_PROC, "self/statm"):
        return (pages[1] - pages[2]) * os.sysconf("SC_PAGE_SIZE") + _CODE_BYTES
    if exact:  # without /proc it takes another program to tell the present size from the peak
        from subprocess import check_output

        return int(check_output(["ps", "-o", "rss=", "-p", str(os.getpid())])) * 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def return_freed_memory() -> None:
    """glibc keeps what each thread has freed, for that thread alone."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    import ctypes

    if function := getattr(ctypes.CDLL(None), name, None):
        function(*arguments)


def _used_by_cgroup(folder: str) -> int:
    """Without the cache of files, which the kernel gives up when memory is needed."""
    stat = _text(folder, "memory.stat")
    cache = re.findall(r"(?m)^total_(?:in)?active_file (\d+)", stat) or re.findall(
        r"(?m)^(?:(?:in)?active_file|slab_reclaimable) (\d+)", stat
    )
    used = _numbers(folder, "memory.current") or _numbers(folder, "memory.usage_in_bytes")
    return sum(used) - sum(map(int, cache))


def _variables(*names: str) -> list[int]:
    """The numbers in these environment variables. SLURM writes 0 for no limit."""
    values = (os.environ.get(name, "") for name in names)
    return [int(value) for value in values if value.isdecimal() and int(value)]


def _cgroups(controller: str) -> Iterator[str]:
    """The folders of this process's cgroup and of its ancestors, in either version."""
    for line in _text(_PROC, "self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            names = path.split("/")
            for depth in range(len(names)):
                yield os.path.join(_CGROUPS, controllers and controller, *names[: depth + 1])


def _numbers(folder: str, name: str) -> list[int]:
    return [int(word) for word in _text(folder, name).split() if word.isdecimal()]


def _text(folder: str, name: str) -> str:
    try:
        with open(os.path.join(folder, name), "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
