"""Strands and reading frames, as records of their own, and the way back to the forward strand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seedsearch.kernels import portable
from seedsearch.sequences.alphabet import DNA, PROTEIN, Codes
from seedsearch.sequences.collection import MARGIN, SPACER, Sequences
from seedsearch.sequences.genetic_codes import COMPLEMENTS, codon_tables

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class FrameSpec:
    """The strands or reading frames in which records are compared. Both are called frames.

    `frames` is (0,) for proteins, some of (1, -1) for DNA as DNA, and some of
    (1, 2, 3, -1, -2, -3) with a genetic code. As in BLAST, frame -1 starts at the last base.
    In what `apply` returns, record i is `frames[i % len(frames)]` of record `i // len(frames)`.
    """

    frames: tuple[int, ...]
    genetic_code: int | None = None

    def __post_init__(self) -> None:
        if self.genetic_code is not None:
            codon_tables(self.genetic_code)  # refuses an unknown code before any work is done

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def step(self) -> int:
        """A record's letters to one letter of a frame."""
        return 1 if self.genetic_code is None else 3

    def apply(self, sequences: Sequences) -> Sequences:
        """Every frame, empty ones too, without headers; or `sequences` if nothing changes."""
        if self.genetic_code is None and self.frames in ((0,), (1,)):
            return sequences
        frames = np.array(self.frames, np.int32)
        lengths = np.maximum(sequences.lengths[:, None] - _skipped(frames), 0) // self.step
        starts = np.cumsum(np.concatenate([[MARGIN], lengths.ravel() + SPACER]))
        letters = np.empty(starts[-1] + MARGIN, np.uint8)
        if self.genetic_code is None:
            portable.write_strands(sequences.for_kernel, frames, COMPLEMENTS, letters, starts)
        else:
            tables = codon_tables(self.genetic_code)
            portable.write_translations(sequences.for_kernel, frames, *tables, letters, starts)
        return Sequences(
            DNA if self.genetic_code is None else PROTEIN,
            letters,
            starts,
            headers=np.empty(0, np.uint8),
            header_starts=np.zeros(len(starts), np.int64),
            lowercase=self._lowercase(sequences, starts),
        )

    def locate(
        self, indices: ArrayLike, starts: ArrayLike, ends: ArrayLike, record_lengths: ArrayLike
    ) -> tuple[Integers, Integers, Integers, Integers]:
        """The record, frame, start and end on the forward strand of stretches of frames."""
        records, places = np.divmod(np.asarray(indices, np.int64), len(self.frames))
        frames = np.array(self.frames, np.int64)[places]
        low = np.asarray(starts, np.int64) * self.step + _skipped(frames)
        high = np.asarray(ends, np.int64) * self.step + _skipped(frames)
        lengths = np.asarray(record_lengths)[records]
        minus = frames < 0
        return (
            records,
            frames,
            np.where(minus, lengths - high, low),
            np.where(minus, lengths - low, high),
        )

    def _lowercase(self, sequences: Sequences, frame_starts: Integers) -> Integers:
        """The runs of the frames. A codon is in one if any of its bases is."""
        if not len(sequences.lowercase):
            return sequences.lowercase
        records = np.searchsorted(sequences.starts, sequences.lowercase[:, 0], "right") - 1
        runs = sequences.lowercase - sequences.starts[records, None]
        lengths = sequences.lengths[records, None]
        found = []
        for place, frame in enumerate(self.frames):
            bases = (runs if frame > 0 else lengths - runs[:, ::-1]) - (abs(frame) - 1)
            letters = (bases + np.array([0, self.step - 1])) // self.step
            indices = records * len(self.frames) + place
            low, high = frame_starts[indices, None], frame_starts[indices + 1, None] - SPACER
            found.append(np.clip(letters + low, low, high))
        runs = np.concatenate(found)
        runs = runs[runs[:, 0] < runs[:, 1]]
        # Neighbouring runs may share a codon, and are then joined.
        starts, ends = np.sort(runs[:, 0]), np.sort(runs[:, 1])
        apart = np.flatnonzero(starts[1:] > ends[:-1])
        return np.column_stack(
            [np.append(starts[:1], starts[apart + 1]), np.append(ends[apart], ends[-1:])]
        )


def _skipped(frames: NDArray[np.integer]) -> NDArray[np.integer]:
    """The bases before each frame's first letter."""
    return np.where(frames == 0, 0, np.abs(frames) - 1)


def read_in_frame(codes: Codes, frame: int, genetic_code: int | None) -> Codes:
    """The letters that were compared, for a forward-strand stretch as `locate` gives it.

    The stretch is of whole codons, so only the frame's sign counts.
    """
    if frame < 0:
        codes = COMPLEMENTS[codes[::-1]]
    if genetic_code is None:
        return codes
    codons = codes[: len(codes) // 3 * 3].reshape(-1, 3)
    return codon_tables(genetic_code)[0][codons[:, 0], codons[:, 1], codons[:, 2]]
