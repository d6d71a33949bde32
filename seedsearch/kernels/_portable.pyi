import enum
from collections.abc import Sequence

import numpy
from numpy.typing import NDArray

def instruction_sets() -> list[str]:
    """Those this processor runs, widest first."""

def record_declarations() -> dict[str, str]: ...

CODES: int = 32

PAD: int = 31

SPACER: int = 16

MARGIN: int = 64

FLANK_LETTERS: int = 16

class QueryScores:
    def __init__(
        self,
        arg0: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
        arg1: tuple[NDArray[numpy.int32], int, int],
        arg2: NDArray[numpy.int8],
        arg3: bool,
        /,
    ) -> None: ...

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

    WORDS = 11

class Parser:
    def __init__(
        self, codes: NDArray[numpy.uint8], longest_sequence: int, longest_header: int
    ) -> None: ...
    def begin_file(self, fastq: bool, first_line: int) -> None: ...
    def feed(self, text: bytes, start: int, last: bool, capacity: int) -> tuple[int, Stop]: ...
    def take(
        self,
    ) -> tuple[
        NDArray[numpy.uint8],
        NDArray[numpy.int64],
        NDArray[numpy.uint8],
        NDArray[numpy.int64],
        NDArray[numpy.int64],
        NDArray[numpy.uint8],
    ]: ...
    def take_offsets(self) -> NDArray[numpy.int64]: ...
    @property
    def notes_offsets(self) -> bool: ...
    @notes_offsets.setter
    def notes_offsets(self, arg: bool, /) -> None: ...
    @property
    def unnamed_records(self) -> int: ...
    def count_codes(self) -> list[int]: ...
    @property
    def keep_final_stop(self) -> bool: ...
    @keep_final_stop.setter
    def keep_final_stop(self, arg: bool, /) -> None: ...
    @property
    def line(self) -> int: ...
    @property
    def gaps(self) -> int: ...
    @property
    def empty_records(self) -> int: ...
    @property
    def header(self) -> bytes: ...
    @property
    def first_empty_headers(self) -> list[bytes]: ...

def write_strands(
    dna: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    strands: NDArray[numpy.int32],
    complements: NDArray[numpy.uint8],
    out: NDArray[numpy.uint8],
    starts: NDArray[numpy.int64],
) -> None: ...
def write_translations(
    dna: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    frames: NDArray[numpy.int32],
    forward_table: NDArray[numpy.uint8],
    reverse_table: NDArray[numpy.uint8],
    out: NDArray[numpy.uint8],
    starts: NDArray[numpy.int64],
) -> None: ...
def copy_stretches(
    values: NDArray[numpy.uint8],
    origins: NDArray[numpy.int64],
    lengths: NDArray[numpy.int64],
    copy: NDArray[numpy.uint8],
    starts: NDArray[numpy.int64],
) -> None: ...
def hash_ids(
    headers: NDArray[numpy.uint8], starts: NDArray[numpy.int64]
) -> NDArray[numpy.uint64]: ...

class Decoder:
    def __init__(
        self,
        codes: NDArray[numpy.uint8],
        dropped_stop: int,
        longest_sequence: int,
        longest_header: int,
    ) -> None: ...

    GAP: int = 64

    LOWERCASE: int = 32

    def add_blast(
        self,
        ordinals: NDArray[numpy.int64],
        headers: tuple[NDArray[numpy.uint8], NDArray[numpy.int64], NDArray[numpy.int64]],
        letters: tuple[NDArray[numpy.uint8], NDArray[numpy.int64], NDArray[numpy.int64]],
        ambiguities: tuple[NDArray[numpy.uint8], NDArray[numpy.int64], NDArray[numpy.int64]],
        kept: NDArray[numpy.uint8],
    ) -> None: ...
    def add_diamond(
        self,
        ordinals: NDArray[numpy.int64],
        records: tuple[NDArray[numpy.uint8], NDArray[numpy.int64], NDArray[numpy.int64]],
        lengths: NDArray[numpy.int64],
        taxids: tuple[NDArray[numpy.uint32], NDArray[numpy.int64], NDArray[numpy.int64]],
    ) -> None: ...
    def take(
        self,
    ) -> tuple[
        tuple[
            NDArray[numpy.uint8],
            NDArray[numpy.int64],
            NDArray[numpy.uint8],
            NDArray[numpy.int64],
            NDArray[numpy.int64],
            NDArray[numpy.uint8],
        ],
        NDArray[numpy.int64],
        NDArray[numpy.uint32],
        NDArray[numpy.int64],
    ]: ...
    @property
    def letters(self) -> int: ...
    @property
    def header_bytes(self) -> int: ...
    @property
    def headers_only(self) -> bool: ...
    @headers_only.setter
    def headers_only(self, arg: bool, /) -> None: ...
    @property
    def letters_only(self) -> bool: ...
    @letters_only.setter
    def letters_only(self, arg: bool, /) -> None: ...
    def reserve(self, letters: int) -> None: ...
    @property
    def stops(self) -> int: ...
    @property
    def ordinal(self) -> int: ...
    @property
    def gaps(self) -> int: ...
    @property
    def empty_records(self) -> int: ...
    @property
    def first_empty_headers(self) -> list[bytes]: ...

class Deflines:
    def __init__(
        self, headers: tuple[NDArray[numpy.uint8], NDArray[numpy.int64], NDArray[numpy.int64]]
    ) -> None: ...
    def headers(self) -> NDArray[numpy.int64]: ...
    def gis(self) -> tuple[NDArray[numpy.int64], NDArray[numpy.int64]]: ...
    def memberships(self) -> tuple[NDArray[numpy.int64], NDArray[numpy.int64]]: ...
    def taxids(self) -> tuple[NDArray[numpy.int64], NDArray[numpy.int64]]: ...
    def keys(self) -> tuple[list[str], NDArray[numpy.int64]]: ...
    def describe(self) -> list[tuple[str, str, str, int, str, int, list[int], int]]: ...

def read_taxon_lists(
    bytes: NDArray[numpy.uint8], most: int
) -> tuple[NDArray[numpy.uint32], NDArray[numpy.int64], int]: ...
def parse_seqids(word: str) -> list[tuple[list[str], list[str]]]:
    """
    The parts and the names of each id; none if makeblastdb would refuse the word.
    """

def names_meant_by(word: str) -> list[str]: ...
def keys_meant_by(word: str) -> list[str]:
    """As `Deflines.keys` has them."""

def encode_header(deflines: Sequence[tuple[str, str, int]]) -> bytes:
    """From each defline's word of ids, title and taxid."""

def list_words(
    queries: QueryScores,
    hidden: NDArray[numpy.bool_],
    offsets: NDArray[numpy.int32],
    radix: int,
    stride: int,
    least: NDArray[numpy.int32],
    by_bucket: bool,
    most: int = 18446744073709551615,
    every_copy: bool = False,
    skipped: NDArray[numpy.bool_] | None = None,
    wanted: NDArray[numpy.bool_] | None = None,
) -> NDArray[numpy.int32]: ...
def count_by_record(
    flags: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
) -> NDArray[numpy.int64]: ...
def find_late_copies(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]], least_copies: int
) -> NDArray[numpy.uint8]: ...
def thin_fragments(
    parts: Sequence[NDArray[numpy.int32]],
    query_letters: int,
    target_letters: int,
    spacing: int,
    scratch: NDArray[numpy.int32],
) -> int: ...
def extend_fragments(
    queries: QueryScores,
    targets: NDArray[numpy.uint8],
    fragments: NDArray[numpy.int32],
    centre: int,
    least: NDArray[numpy.int32],
    is_dna: bool = False,
) -> NDArray[numpy.int32]: ...
def chain_segments(
    queries: QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    segments: NDArray[numpy.int32],
    owners: NDArray[numpy.int32],
    reach: int,
    least: NDArray[numpy.int32],
) -> NDArray[numpy.int32]: ...
def find_shifted_copies(
    paths: tuple[NDArray[numpy.int32], NDArray[numpy.uint32]],
) -> NDArray[numpy.uint8]: ...
def cut_at_drops(
    queries: QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    paths: tuple[NDArray[numpy.int32], NDArray[numpy.uint32]],
    drop: int,
) -> tuple[tuple[NDArray[numpy.int32], NDArray[numpy.uint32]], NDArray[numpy.int32]]: ...
def reach_unmasked(
    queries: QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    paths: tuple[NDArray[numpy.int32], NDArray[numpy.uint32]],
    hidden: NDArray[numpy.bool_],
    hidden_starts: NDArray[numpy.int64],
    least: NDArray[numpy.int32],
) -> NDArray[numpy.uint8]: ...
def find_covered(ranges: NDArray[numpy.int32], least: int, whole: bool) -> NDArray[numpy.uint8]: ...
def order_in_groups(
    groups: NDArray[numpy.int64], keys: NDArray[numpy.float64]
) -> NDArray[numpy.int64]: ...
def order_by_id(
    headers: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]], records: NDArray[numpy.int32]
) -> NDArray[numpy.int32]: ...
def same_ids(
    query_headers: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    queries: NDArray[numpy.int32],
    target_headers: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    targets: NDArray[numpy.int32],
) -> NDArray[numpy.uint8]: ...

class Mode(enum.Enum):
    LOCAL = 0

    GLOBAL = 1

    SEMIGLOBAL = 2

    PREFIX = 3

class Ties(enum.Enum):
    DEFAULT = 0

    UPMOST = 1

    DOWNMOST = 2

def fill_table(
    query: NDArray[numpy.uint8],
    target: NDArray[numpy.uint8],
    scoring: tuple[NDArray[numpy.int32], int, int],
    pair_scores: NDArray[numpy.float64],
    gaps: tuple[NDArray[numpy.float64], NDArray[numpy.float64], NDArray[numpy.float64], bool],
    rules: tuple[int, int, int],
) -> tuple[NDArray[numpy.float64], tuple[NDArray[numpy.int32], NDArray[numpy.uint32]]]:
    """
    Every cell's best score, row by row, and the best path, whose score is its end's.
    """

def align_multiple(
    sequences: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    scoring: tuple[NDArray[numpy.int32], int, int],
    most_steps: int,
    most_triple_cells: int,
) -> NDArray[numpy.uint8] | None:
    """
    The columns of an optimal alignment, a bit a sequence; None past `most_steps`.
    """

def forward_sums(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    paths: NDArray[numpy.int32],
    runs: NDArray[numpy.uint32],
    log_odds: NDArray[numpy.int8],
    gaps: NDArray[numpy.float32],
    odds: NDArray[numpy.float64],
    reach: int,
    margin: int,
) -> NDArray[numpy.float64]:
    """The logarithm of the summed odds of the alignments near each path."""

MAX_LAG: int = 8

def log_expected(
    constants: Sequence[float],
    scores: NDArray[numpy.float64],
    query_lengths: NDArray[numpy.int64],
    target_lengths: NDArray[numpy.int64],
) -> NDArray[numpy.float64]:
    """The logarithm of each pair's number of chance alignments."""

def least_scores(
    constants: Sequence[float],
    query_lengths: NDArray[numpy.int64],
    shares: NDArray[numpy.float64],
    log_limits: NDArray[numpy.float64],
    credits: NDArray[numpy.float64],
    queries: NDArray[numpy.int64],
    target_lengths: NDArray[numpy.int64],
) -> NDArray[numpy.int32]:
    """
    For each pair, a score below which the logarithm of the number of chance alignments for each letter of the target exceeds the query's limit.
    """

def query_gains(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    singles: NDArray[numpy.float64],
    pairs: NDArray[numpy.float64],
    span: int,
) -> NDArray[numpy.float64]:
    """Nats a column that each query gains against ordinary proteins."""

def shared_gains(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    stretches: NDArray[numpy.int32],
    excess_odds: NDArray[numpy.float64],
    properties: NDArray[numpy.float32],
) -> NDArray[numpy.float64]:
    """
    Nats a column that each pair of stretches gains from its composition and periodicity.
    """

def best_unbiased_parts(
    queries: QueryScores,
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    paths: NDArray[numpy.int32],
    runs: NDArray[numpy.uint32],
    excess_odds: NDArray[numpy.float64],
    properties: NDArray[numpy.float32],
    lambda_: float,
) -> NDArray[numpy.float64]:
    """The best score of a part of each alignment, less what its bias gains."""

def copy_scores(
    sequences: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    records: NDArray[numpy.int64],
    best: NDArray[numpy.int32],
    worst: NDArray[numpy.int32],
) -> NDArray[numpy.int32]:
    """
    The score of each record's exact copy, and the least with one substitution.
    """

def least_rare_scores(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    records: NDArray[numpy.int64],
    scoring: tuple[NDArray[numpy.int32], int, int],
    background: NDArray[numpy.float64],
    low: NDArray[numpy.int32],
    high: NDArray[numpy.int32],
    chance: float,
) -> NDArray[numpy.int32]:
    """
    For each query, the least score in its range that is so rare on a diagonal.
    """

def copy_chances(
    sequences: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    records: NDArray[numpy.int64],
    rule: tuple[NDArray[numpy.uint32], NDArray[numpy.float64]],
    substituted: bool,
) -> NDArray[numpy.float64]:
    """
    The chance that one place in random letters holds a copy of each record.
    """

def count_differences(
    wholes: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    whole_records: NDArray[numpy.int64],
    others: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    other_records: NDArray[numpy.int64],
    offsets: NDArray[numpy.int64],
    rule: tuple[NDArray[numpy.uint32], NDArray[numpy.float64]],
) -> NDArray[numpy.int32]:
    """
    How many letters of each whole, up to 2, have no copy at that offset of the other.
    """

def find_short_targets(
    queries: QueryScores,
    frames: NDArray[numpy.int64],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    records: NDArray[numpy.int64],
    allowed: NDArray[numpy.int32],
    rule: tuple[NDArray[numpy.uint32], NDArray[numpy.float64]],
    longest_word: int,
) -> NDArray[numpy.int32]:
    """
    An anchor in each copy of these targets that has no more than the differences allowed.
    """

def stop_losses(
    queries: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    targets: tuple[NDArray[numpy.uint8], NDArray[numpy.int64]],
    stretches: NDArray[numpy.int32],
    excess_odds: NDArray[numpy.float64],
    stop_excess: float,
) -> NDArray[numpy.float64]:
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
        tuple[Form, NDArray[numpy.float64]]
        | tuple[Form, NDArray[numpy.uint8], NDArray[numpy.int64], NDArray[numpy.int64]]
    ],
    rows: int,
) -> bytes:
    """Columns as tab-separated lines."""

def spell(
    notation: Notation,
    query: NDArray[numpy.uint8],
    target: NDArray[numpy.uint8],
    runs: NDArray[numpy.uint32],
    run_counts: NDArray[numpy.int32],
    letters: Sequence[str],
    scoring: tuple[NDArray[numpy.int32], int, int],
) -> tuple[NDArray[numpy.uint8], NDArray[numpy.int64]]:
    """Alignments as text, and where each one's text begins."""

def parse_nodes(lines: bytes) -> tuple[tuple[NDArray[numpy.uint32], list[bytes]], int]: ...
def parse_names(lines: bytes) -> tuple[tuple[NDArray[numpy.uint32], NDArray[numpy.uint8]], int]: ...
def parse_taxon_map(
    lines: bytes, separator: int, id_column: int, taxid_column: int
) -> tuple[tuple[NDArray[numpy.uint64], NDArray[numpy.uint32]], int]: ...
def header_keys(
    headers: NDArray[numpy.uint8], starts: NDArray[numpy.int64]
) -> tuple[NDArray[numpy.uint64], NDArray[numpy.uint32]]: ...
def header_taxids(
    headers: NDArray[numpy.uint8], starts: NDArray[numpy.int64]
) -> NDArray[numpy.uint32]: ...
