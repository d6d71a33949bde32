from collections.abc import Sequence

import numpy
from numpy.typing import NDArray

import seedsearch.kernels._portable

def make_word_table(
    queries: seedsearch.kernels._portable.QueryScores,
    seed: tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
    letter_scores: NDArray[numpy.int8],
    least: NDArray[numpy.int32],
    lookups: NDArray[numpy.int32],
) -> tuple[
    NDArray[numpy.uint32],
    NDArray[numpy.uint32],
    NDArray[numpy.uint32],
    NDArray[numpy.int32],
    NDArray[numpy.uint8],
    NDArray[numpy.uint8],
]: ...
def scan_targets(
    queries: seedsearch.kernels._portable.QueryScores,
    seed: tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
    letter_scores: NDArray[numpy.int8],
    least: NDArray[numpy.int32],
    table: tuple[
        NDArray[numpy.uint32],
        NDArray[numpy.uint32],
        NDArray[numpy.uint32],
        NDArray[numpy.int32],
        NDArray[numpy.uint8],
        NDArray[numpy.uint8],
    ],
    targets: NDArray[numpy.uint8],
    first: int,
    end: int,
    most: int,
) -> tuple[NDArray[numpy.int32], int, int, int]: ...
def count_words(
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    first: int,
    end: int,
    seed: tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
    wanted: NDArray[numpy.uint8],
    counts: NDArray[numpy.uint32],
) -> None: ...
def scatter_postings(
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    first: int,
    end: int,
    seed: tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
    wanted: NDArray[numpy.uint8],
    next_slots: NDArray[numpy.uint32],
    postings: NDArray[numpy.uint8],
) -> None: ...
def arrange_buckets(
    seed: tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
    starts: NDArray[numpy.uint32],
    postings: NDArray[numpy.uint8],
) -> None: ...
def postings_agree(
    index: tuple[
        tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
        NDArray[numpy.uint32],
        NDArray[numpy.uint8],
    ],
    letters: NDArray[numpy.uint8],
    buckets: NDArray[numpy.int32],
) -> bool: ...
def checksums_of_buckets(
    index: tuple[
        tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
        NDArray[numpy.uint32],
        NDArray[numpy.uint8],
    ],
    buckets: NDArray[numpy.int32],
) -> NDArray[numpy.uint32]: ...
def find_fragments(
    queries: seedsearch.kernels._portable.QueryScores,
    targets: NDArray[numpy.uint8],
    index: tuple[
        tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
        NDArray[numpy.uint32],
        NDArray[numpy.uint8],
    ],
    flank_scores: NDArray[numpy.int8],
    least: NDArray[numpy.int32],
    lookups: NDArray[numpy.int32],
    most: int,
) -> tuple[NDArray[numpy.int32], int, int]: ...
def find_late_fragments(
    queries: seedsearch.kernels._portable.QueryScores,
    targets: NDArray[numpy.uint8],
    index: tuple[
        tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
        NDArray[numpy.uint32],
        NDArray[numpy.uint8],
    ],
    flank_scores: NDArray[numpy.int8],
    least: NDArray[numpy.int32],
    lookups: NDArray[numpy.int32],
    most: int,
    target_starts: NDArray[numpy.int64],
    most_copies: int,
) -> tuple[tuple[NDArray[numpy.int32], int, int], NDArray[numpy.uint32]]: ...
def find_fragments_on_diagonals(
    queries: seedsearch.kernels._portable.QueryScores,
    targets: NDArray[numpy.uint8],
    index: tuple[
        tuple[NDArray[numpy.int32], NDArray[numpy.int32], NDArray[numpy.uint8], int, int],
        NDArray[numpy.uint32],
        NDArray[numpy.uint8],
    ],
    flank_scores: NDArray[numpy.int8],
    least: NDArray[numpy.int32],
    lookups: NDArray[numpy.int32],
    first: int,
    end: int,
    window: int,
    slack: int,
    least_sum: int,
) -> tuple[NDArray[numpy.int32], int, int]: ...
def count_ambiguous(letters: NDArray[numpy.uint8], shift: int) -> NDArray[numpy.int32]: ...
def count_shared_words(
    starts: NDArray[numpy.uint32],
    postings: NDArray[numpy.uint8],
    words: NDArray[numpy.int32],
    query_end: int,
    shift: int,
    counts: NDArray[numpy.int16],
) -> None: ...
def find_stretches(
    counts: NDArray[numpy.int16],
    ambiguous: NDArray[numpy.int16],
    rows: int,
    shift: int,
    starts: NDArray[numpy.int64],
    ends: NDArray[numpy.int64],
    demand: tuple[int, int, int],
    most: int,
) -> NDArray[numpy.int32]: ...
def narrow_stretches(
    query: NDArray[numpy.uint8],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    windows: NDArray[numpy.int32],
    demand: tuple[int, int, int],
    drift: int,
) -> NDArray[numpy.int32]: ...
def copy_postings(
    bucket_starts: NDArray[numpy.uint32],
    postings: NDArray[numpy.uint8],
    buckets: NDArray[numpy.uint32],
    firsts: NDArray[numpy.int64],
    lasts: NDArray[numpy.int64],
    starts: NDArray[numpy.int64],
    ends: NDArray[numpy.int64],
) -> tuple[NDArray[numpy.uint32], NDArray[numpy.uint32]]: ...
def align_in_lanes(
    queries: seedsearch.kernels._portable.QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    windows: NDArray[numpy.int32],
    goal: int,
) -> tuple[tuple[NDArray[numpy.int32], NDArray[numpy.uint32]], NDArray[numpy.int32]]: ...
def bound_every_pair(
    queries: seedsearch.kernels._portable.QueryScores,
    chosen: NDArray[numpy.int32],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    first: int,
    end: int,
    longest: int,
) -> NDArray[numpy.int32]: ...
def score_bands(
    queries: seedsearch.kernels._portable.QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    anchors: NDArray[numpy.int32],
    width: int,
    reach: int,
    lowered: bool = False,
) -> NDArray[numpy.int32]: ...
def estimate_bands(
    queries: seedsearch.kernels._portable.QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    anchors: NDArray[numpy.int32],
    width: int,
) -> NDArray[numpy.int32]: ...
def extend_with_gaps(
    queries: seedsearch.kernels._portable.QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    anchors: NDArray[numpy.int32],
    drop: int,
) -> tuple[tuple[NDArray[numpy.int32], NDArray[numpy.uint32]], int, NDArray[numpy.int32]]: ...
def score_pairs(
    pairs: Sequence[tuple[bytes, bytes]],
    scoring: tuple[NDArray[numpy.int32], int, int],
    rules: tuple[int, int, int],
) -> list[int]:
    """The best score of each pair of strings of codes."""

def align_pairs(
    pairs: Sequence[tuple[bytes, bytes]],
    scoring: tuple[NDArray[numpy.int32], int, int],
    rules: tuple[int, int, int],
    grid_bytes: int,
) -> tuple[NDArray[numpy.int32], NDArray[numpy.uint32]]:
    """The best alignment of each pair of strings of codes."""

def score_windows(
    queries: seedsearch.kernels._portable.QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    windows: NDArray[numpy.int32],
    rules: tuple[int, int, int],
) -> NDArray[numpy.int32]: ...
def align_windows(
    queries: seedsearch.kernels._portable.QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    windows: NDArray[numpy.int32],
    rules: tuple[int, int, int],
    count: int,
    most_tries: int,
    skips_repeats: bool,
    taken: tuple[NDArray[numpy.int32], NDArray[numpy.uint32]],
    own: NDArray[numpy.int32],
    grid_bytes: int,
) -> tuple[tuple[NDArray[numpy.int32], NDArray[numpy.uint32]], NDArray[numpy.int32], int]:
    """
    The best local alignments in windows, the window of each, and the number of windows that had more than the most tries.
    """

def score_with_shifts(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    scoring: tuple[NDArray[numpy.int32], int, int],
    shift: int,
    dna_is_query: bool,
    windows: NDArray[numpy.int32],
) -> NDArray[numpy.int32]: ...
def align_with_shifts(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    scoring: tuple[NDArray[numpy.int32], int, int],
    shift: int,
    dna_is_query: bool,
    windows: NDArray[numpy.int32],
    claim: int,
    k: int,
    tries: int,
    most_cells: int,
) -> tuple[
    tuple[NDArray[numpy.int32], NDArray[numpy.uint32]], NDArray[numpy.int32], NDArray[numpy.int32]
]: ...
def mask_repeats(
    sequences: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    odds: NDArray[numpy.float32],
    core: int,
    longest_period: int,
    start: float,
    end: float,
    decay: float,
    masked: NDArray[numpy.bool_],
    certainty: float = 0.5,
) -> None: ...

ADJUSTED_SCALE: int = 32

def seg(letters: NDArray[numpy.uint8], seg: tuple[int, float, float]) -> NDArray[numpy.uint8]: ...
def dust(letters: NDArray[numpy.uint8], dust: tuple[int, int, int]) -> NDArray[numpy.uint8]: ...
def realign_proteins(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    hidden: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    paths: tuple[NDArray[numpy.int32], NDArray[numpy.uint32]],
    scoring: tuple[NDArray[numpy.int32], int, int],
    rule: int,
    joint: NDArray[numpy.float64],
    ungapped_lambda: float,
    seg: tuple[int, float, float] | None,
    target_seg: tuple[int, float, float] | None,
    translated: tuple[bool, bool],
    drops: tuple[int, int],
    least_piece: int,
    score_of_copy: float,
    mean_scores: NDArray[numpy.float64],
) -> tuple[NDArray[numpy.int32], NDArray[numpy.uint32]]:
    """
    Each pair's new alignments, whose scores are ADJUSTED_SCALE times as fine.
    """

def realign_bases(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    hidden: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    paths: tuple[NDArray[numpy.int32], NDArray[numpy.uint32]],
    scoring: tuple[NDArray[numpy.int32], int, int],
    extending: tuple[NDArray[numpy.int32], int, int],
    dust: tuple[int, int, int] | None,
    masks_hard: bool,
    is_greedy: bool,
    drop: int,
    word: int,
) -> tuple[NDArray[numpy.int32], NDArray[numpy.uint32]]:
    """
    The pieces of each alignment that blastn would find. Odd targets are minus strands.
    """
