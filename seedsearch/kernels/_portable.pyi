import enum
from collections.abc import Sequence
from typing import Annotated

import numpy
from numpy.typing import NDArray

def instruction_sets() -> list[str]:
    """Those this processor runs, widest first."""

class Stop(enum.Enum):
    END_OF_TEXT = 0

    FULL = 1

    BAD_CHARACTER = 2

    INNER_NUMBER = 3

    INNER_STOP = 4

    LONG_HEADER = 5

    LONG_SEQUENCE = 6

    NO_AT_SIGN = 7

    BAD_QUALITY = 8

    QUALITY_LENGTH = 9

    CUT_SHORT = 10

class Parser:
    def __init__(
        self,
        codes: Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        longest_sequence: int,
        longest_header: int,
    ) -> None: ...
    def begin_file(self, fastq: bool, first_line: int) -> None: ...
    def feed(self, text: bytes, start: int, last: bool, capacity: int) -> tuple[int, Stop]: ...
    def take(
        self,
    ) -> tuple[
        Annotated[NDArray[numpy.uint8], dict(shape=(None,))],
        Annotated[NDArray[numpy.int64], dict(shape=(None,))],
        Annotated[NDArray[numpy.uint8], dict(shape=(None,))],
        Annotated[NDArray[numpy.int64], dict(shape=(None,))],
        Annotated[NDArray[numpy.int64], dict(shape=(None,))],
        Annotated[NDArray[numpy.uint8], dict(shape=(None,))],
    ]: ...
    def count_codes(self) -> list[int]: ...
    @property
    def line(self) -> int: ...
    @property
    def line_of_words(self) -> int: ...
    @property
    def gaps(self) -> int: ...
    @property
    def empty_records(self) -> int: ...
    @property
    def header(self) -> bytes: ...
    @property
    def first_empty_headers(self) -> list[bytes]: ...

def write_strands(
    dna: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    strands: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    complements: Annotated[
        NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    out: Annotated[NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu")],
    starts: Annotated[
        NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
) -> None: ...
def write_translations(
    dna: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    frames: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    forward_table: Annotated[
        NDArray[numpy.uint8],
        dict(shape=(None, None, None), order="C", device="cpu", writable=False),
    ],
    reverse_table: Annotated[
        NDArray[numpy.uint8],
        dict(shape=(None, None, None), order="C", device="cpu", writable=False),
    ],
    out: Annotated[NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu")],
    starts: Annotated[
        NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
) -> None: ...
def hash_ids(
    headers: Annotated[
        NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    starts: Annotated[
        NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
) -> Annotated[NDArray[numpy.uint64], dict(shape=(None,))]: ...
def list_words(
    queries: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    hidden: Annotated[
        NDArray[numpy.bool_], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    offsets: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    radix: int,
    stride: int,
    scoring: tuple[
        Annotated[
            NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
        ],
        int,
        int,
    ],
    least: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    by_bucket: bool,
    most: int = 18446744073709551615,
) -> Annotated[NDArray[numpy.int32], dict(shape=(None, None))]: ...
def extend_fragments(
    queries: Annotated[
        NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    targets: Annotated[
        NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    fragments: Annotated[
        NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
    ],
    centre: int,
    scoring: tuple[
        Annotated[
            NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
        ],
        int,
        int,
    ],
    least: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
) -> Annotated[NDArray[numpy.int32], dict(shape=(None, None))]: ...
def chain_segments(
    queries: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    targets: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    segments: Annotated[
        NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
    ],
    owners: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    scoring: tuple[
        Annotated[
            NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
        ],
        int,
        int,
    ],
    reach: int,
    least: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
) -> Annotated[NDArray[numpy.int32], dict(shape=(None, None))]: ...
def find_nested(
    extents: Annotated[
        NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
    ],
) -> Annotated[NDArray[numpy.uint8], dict(shape=(None,))]: ...
def order_by_id(
    headers: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    records: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
) -> Annotated[NDArray[numpy.int32], dict(shape=(None,))]: ...
def same_ids(
    query_headers: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    queries: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    target_headers: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    targets: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
) -> Annotated[NDArray[numpy.uint8], dict(shape=(None,))]: ...
def fill_table(
    query: Annotated[
        NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    target: Annotated[
        NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    scoring: tuple[
        Annotated[
            NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
        ],
        int,
        int,
    ],
    pair_scores: Annotated[
        NDArray[numpy.float64], dict(shape=(None, None), order="C", device="cpu", writable=False)
    ],
    gaps: tuple[
        Annotated[
            NDArray[numpy.float64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.float64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.float64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        bool,
    ],
    rules: tuple[int, int, int],
) -> tuple[
    Annotated[NDArray[numpy.float64], dict(shape=(None,))],
    tuple[
        Annotated[NDArray[numpy.int32], dict(shape=(None, None))],
        Annotated[NDArray[numpy.uint32], dict(shape=(None,))],
    ],
]:
    """
    Every cell's best score, row by row, and the best path, whose score is its end's.
    """

def align_several(
    sequences: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    scoring: tuple[
        Annotated[
            NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
        ],
        int,
        int,
    ],
    most_steps: int,
    most_triple_cells: int,
) -> Annotated[NDArray[numpy.uint8], dict(shape=(None,))] | None:
    """
    The columns of an optimal alignment, a bit a sequence; None past `most_steps`.
    """

def log_expected(
    constants: Sequence[float],
    scores: Annotated[
        NDArray[numpy.float64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    query_lengths: Annotated[
        NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    target_lengths: Annotated[
        NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
) -> Annotated[NDArray[numpy.float64], dict(shape=(None,))]:
    """The logarithm of each pair's number of chance alignments."""

def least_scores(
    constants: Sequence[float],
    query_lengths: Annotated[
        NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    shares: Annotated[
        NDArray[numpy.float64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    log_limits: Annotated[
        NDArray[numpy.float64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    credits: Annotated[
        NDArray[numpy.float64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    queries: Annotated[
        NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    target_lengths: Annotated[
        NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
) -> Annotated[NDArray[numpy.int32], dict(shape=(None,))]:
    """
    For each pair, a score below which the logarithm of the number of chance alignments for each letter of the target exceeds the query's limit.
    """

def query_gains(
    queries: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    singles: Annotated[
        NDArray[numpy.float64], dict(shape=(32), order="C", device="cpu", writable=False)
    ],
    pairs: Annotated[
        NDArray[numpy.float64], dict(shape=(9, 32, 32), order="C", device="cpu", writable=False)
    ],
    span: int,
) -> Annotated[NDArray[numpy.float64], dict(shape=(None,))]:
    """Nats a column that each query gains against ordinary proteins."""

def shared_gains(
    queries: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    targets: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    stretches: Annotated[
        NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
    ],
    excess_odds: Annotated[
        NDArray[numpy.float64], dict(shape=(32, 32), order="C", device="cpu", writable=False)
    ],
    traits: Annotated[
        NDArray[numpy.float32], dict(shape=(32, 4), order="C", device="cpu", writable=False)
    ],
) -> Annotated[NDArray[numpy.float64], dict(shape=(None,))]:
    """Nats a column that each pair of stretches gains from its textures."""

def stop_losses(
    queries: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    targets: tuple[
        Annotated[
            NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
        Annotated[
            NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
        ],
    ],
    stretches: Annotated[
        NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
    ],
    excess_odds: Annotated[
        NDArray[numpy.float64], dict(shape=(32, 32), order="C", device="cpu", writable=False)
    ],
    stop_excess: float,
) -> Annotated[NDArray[numpy.float64], dict(shape=(None,))]:
    """Nats a column that each pair of stretches loses to its stops."""

class Form(enum.Enum):
    PLAIN = 0

    LOG_EVALUE = 1

    BITS = 2

    PERCENT_1 = 3

    PERCENT_2 = 4

    PERCENT_3 = 5

    FIRST_WORD = 6

    TEXT = 7

class Notation(enum.Enum):
    QUERY_ROW = 0

    TARGET_ROW = 1

    PROTEIN_MARKS = 2

    DNA_MARKS = 3

    BTOP = 4

    CIGAR = 5

    MD = 6

    A3M = 7

def format_lines(
    columns: Sequence[
        tuple[
            Form,
            Annotated[
                NDArray[numpy.float64], dict(shape=(None,), order="C", device="cpu", writable=False)
            ],
        ]
        | tuple[
            Form,
            Annotated[
                NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
            ],
            Annotated[
                NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
            ],
            Annotated[
                NDArray[numpy.int64], dict(shape=(None,), order="C", device="cpu", writable=False)
            ],
        ]
    ],
    rows: int,
) -> bytes:
    """Columns as tab-separated lines."""

def spell(
    notation: Notation,
    query: Annotated[
        NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    target: Annotated[
        NDArray[numpy.uint8], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    runs: Annotated[
        NDArray[numpy.uint32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    run_counts: Annotated[
        NDArray[numpy.int32], dict(shape=(None,), order="C", device="cpu", writable=False)
    ],
    letters: Sequence[str],
    scoring: tuple[
        Annotated[
            NDArray[numpy.int32], dict(shape=(None, None), order="C", device="cpu", writable=False)
        ],
        int,
        int,
    ],
) -> tuple[
    Annotated[NDArray[numpy.uint8], dict(shape=(None,))],
    Annotated[NDArray[numpy.int64], dict(shape=(None,))],
]:
    """Alignments as text, and where each one's text begins."""
