"""Opening and checking a stored database. docs/database-format.md describes the folder."""

import json
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from seedsearch.database.arrays import BLOCK_BYTES, SEQUENCE_ARRAYS, as_sequences, blocks, checksum
from seedsearch.database.index import SLACK_BYTES, SeedIndex
from seedsearch.database.paging import PagedSequences, map_array, release
from seedsearch.database.seed import Seed
from seedsearch.database.shard import RecordRange, Shard
from seedsearch.errors import InputError
from seedsearch.machine import granted_cores
from seedsearch.sequences.alphabet import ALPHABETS, CODES, PROTEIN
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences
from seedsearch.sequences.frames import FrameSpec
from seedsearch.sequences.reader import LONGEST_SEQUENCE
from seedsearch.threads import Threads

FORMAT_NAME = "seedsearch database"
FORMAT_VERSION = 1
MANIFEST = "database.json"
FRAMES = "frame_"
"""Before the names of the arrays that hold a translation."""
ARRAYS = {
    **SEQUENCE_ARRAYS,
    **{FRAMES + name: dtype for name, dtype in SEQUENCE_ARRAYS.items()},
    "buckets": "<u4",
    "postings": "u1",
}
_LARGEST_MANIFEST = 1 << 26
_REMEDY = "copy it again, or make it anew with `seedsearch index`"


def file_name(array: str) -> str:
    return f"{array}.bin"


def manifest_checksum(manifest: dict[str, Any]) -> int:
    rest = {key: value for key, value in manifest.items() if key != "crc32"}
    text = json.dumps(rest, sort_keys=True, separators=(",", ":"))
    return checksum(np.frombuffer(text.encode(), np.uint8))


@dataclass(frozen=True, eq=False)
class Stored:
    """`paged` has the same records as `sequences`, in mappings of its own."""

    folder: str
    manifest: dict[str, Any]
    arrays: dict[str, NDArray[Any]]
    sequences: Sequences
    paged: Sequences
    frame_spec: FrameSpec
    seed: Seed | None
    runs: list[RecordRange]

    @classmethod
    def open(cls, folder: str) -> Self:
        """Checks only the manifest and the files' sizes. Kernels must wait for `verify`."""
        # By one descriptor, so that a folder that is replaced meanwhile is not mixed with the new.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            manifest = _read_manifest(folder, descriptor)
            return cls._of(folder, manifest, lambda name: _map(folder, descriptor, manifest, name))
        except InputError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            raise _damaged(folder, f"{MANIFEST} does not describe its files") from None
        finally:
            os.close(descriptor)

    @classmethod
    def _of(
        cls, folder: str, manifest: dict[str, Any], mapped: Callable[[str], NDArray[Any]]
    ) -> Self:
        alphabet = ALPHABETS[manifest["alphabet"]]
        arrays = {name: mapped(name) for name in manifest["files"]}
        sequences = as_sequences(alphabet, arrays.__getitem__)
        frame_spec = FrameSpec(tuple(manifest["frames"]), manifest["genetic_code"])
        seed = manifest["seed"] and Seed(
            PROTEIN if frame_spec.step > 1 else alphabet, manifest["seed"]
        )
        edges = [0, *accumulate(int(shard["records"]) for shard in manifest["shards"])]
        paged = PagedSequences.of(as_sequences(alphabet, mapped))
        stored = cls(
            folder, manifest, arrays, sequences, paged, frame_spec, seed, [*pairwise(edges)]
        )
        if not all(stored._agreements()):
            raise ValueError
        return stored

    @property
    def longest(self) -> int:
        return int(self.manifest["longest"])

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in self.arrays.values())

    def serves(self, frame_spec: FrameSpec, seed: Seed | None) -> bool:
        return seed is not None and (frame_spec, seed) == (self.frame_spec, self.seed)

    def index_of(self, run: RecordRange) -> SeedIndex:
        assert self.seed
        number, count = self.runs.index(run), self.seed.buckets + 1
        sizes = [shard["posting_bytes"] for shard in self.manifest["shards"][: number + 1]]
        return SeedIndex(
            self.seed,
            self.arrays["buckets"][number * count :][:count],
            self.arrays["postings"][sum(sizes[:-1]) : sum(sizes)],
        )

    def shard(self, run: RecordRange, *, windowed: bool) -> Shard:
        frames = records = self.sequences.part(*run)
        if self.frame_spec.step > 1:
            frames = self._translation.part(*(len(self.frame_spec) * edge for edge in run))
        return Shard(run[0], records, frames, self.index_of(run), windowed=windowed)

    def verify(self, room: int, threads: int | None, *, postings: bool, keep: bool) -> None:
        """Compares checksums, and checks all that kernels rely on. Pages read stay if `keep`.

        Kernels are safe with any postings, which are most of the folder.
        """

        def check_block(task: tuple[str, slice, int]) -> None:
            name, block, expected = task
            array = self.arrays[name]
            with_next = array[block.start : block.stop + 1]
            if checksum(array[block]) != expected:
                raise _damaged(self.folder, f"{file_name(name)} does not match its checksum")
            if not _is_sound(name.removeprefix(FRAMES), with_next):
                raise _damaged(self.folder, f"{file_name(name)} has impossible values")
            if not keep:
                release(with_next)

        def check_buckets(run: RecordRange) -> None:
            index = self.index_of(run)
            size = int(index.starts[-1]) * index.seed.posting_bytes + SLACK_BYTES
            if size != len(index.postings) or (index.starts[1:] < index.starts[:-1]).any():
                raise _damaged(self.folder, f"{file_name('buckets')} has impossible values")
            release(index.starts)

        tasks = (
            (name, block, expected)
            for name, array in self.arrays.items()
            if postings or name != "postings"
            for block, expected in zip(
                blocks(array), self.manifest["files"][name]["crc32"], strict=True
            )
        )
        with Threads(max(min(threads or granted_cores(), room // (4 * BLOCK_BYTES)), 1)) as pool:
            list(pool.map(check_block, tasks))
        for run in self.runs:
            check_buckets(run)

    @property
    def _translation(self) -> Sequences:
        return as_sequences(PROTEIN, lambda name: self.arrays[FRAMES + name])

    def _agreements(self) -> Iterator[bool]:
        """What must hold between the manifest and the sizes and last values of the arrays."""
        manifest, records = self.manifest, len(self.sequences)
        collections = [self.sequences]
        if self.seed and self.frame_spec.step > 1:
            collections.append(self._translation)
            yield len(collections[1]) == records * len(self.frame_spec)
        yield records == manifest["records"] > 0 and self.longest > 0
        for name, array in self.arrays.items():
            yield len(blocks(array)) == len(manifest["files"][name]["crc32"])
        for sequences in collections:
            starts, header_starts = sequences.starts, sequences.header_starts
            yield len(starts) == len(header_starts)
            ends = [starts[0], starts[-1] + MARGIN, header_starts[0], header_starts[-1]]
            if ends != [MARGIN, len(sequences.letters), 0, len(sequences.headers)]:
                raise _damaged(self.folder, "the records' starts do not fit their files")
            runs = sequences.lowercase
            if len(runs) and not (runs[0, 0] >= MARGIN and runs[-1, 1] <= starts[-1] - SPACER):
                raise _damaged(self.folder, "the runs of lower case lie outside the letters")
            release(starts, header_starts, runs)
        if self.seed:
            sizes = [shard["posting_bytes"] for shard in manifest["shards"]]
            yield all(first < end for first, end in self.runs) and self.runs[-1][1] == records
            yield len(self.arrays["buckets"]) == len(self.runs) * (self.seed.buckets + 1)
            yield all(type(size) is int and size > 0 for size in sizes)
            yield len(self.arrays["postings"]) == sum(sizes)
        else:
            yield not self.runs


def _is_sound(name: str, values: NDArray[Any]) -> bool:
    if name == "letters":
        return bool(values.max() < CODES)
    if name == "lowercase":
        return bool((values[1:] >= values[:-1]).all())
    if name not in ("starts", "header_starts"):
        return True
    least, most = (SPACER, LONGEST_SEQUENCE + SPACER) if name == "starts" else (0, 1 << 31)
    steps = np.diff(values)
    return bool(steps.min(initial=least) >= least and steps.max(initial=0) <= most)


def _read_manifest(folder: str, descriptor: int) -> dict[str, Any]:
    try:
        with open(os.open(MANIFEST, os.O_RDONLY, dir_fd=descriptor), "rb") as file:
            manifest: dict[str, Any] = json.loads(file.read(_LARGEST_MANIFEST))
    except FileNotFoundError:
        raise InputError(
            f"{folder}: this folder has no {MANIFEST}, so it is not a database made by "
            "`seedsearch index`"
        ) from None
    except OSError as error:
        raise InputError(f"{os.path.join(folder, MANIFEST)}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise _damaged(folder, f"{MANIFEST} is truncated or not JSON") from None
    if manifest["format"] == FORMAT_NAME and manifest["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{folder}: this database has a newer format, {manifest['format_version']}, than the "
            f"{FORMAT_VERSION} that this seedsearch reads; upgrade seedsearch, or make it anew "
            "with `seedsearch index`"
        )
    if manifest["crc32"] != manifest_checksum(manifest):
        raise _damaged(folder, f"{MANIFEST} does not match its checksum")
    return manifest


def _map(folder: str, descriptor: int, manifest: dict[str, Any], array: str) -> NDArray[Any]:
    dtype, name, expected = ARRAYS[array], file_name(array), manifest["files"][array]["bytes"]
    try:
        with open(os.open(name, os.O_RDONLY, dir_fd=descriptor), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size != expected:
                fault = "truncated" if size < expected else "too long"
                raise _damaged(folder, f"{name} is {fault}, with {size:,} bytes for {expected:,}")
            return map_array(file.fileno(), dtype)
    except FileNotFoundError:
        raise _damaged(folder, f"{name} is missing") from None
    except OSError as error:
        raise InputError(f"{os.path.join(folder, name)}: {error.strerror}") from None


def _damaged(folder: str, fault: str) -> InputError:
    return InputError(f"{folder}: this database is damaged: {fault}; {_REMEDY}")
