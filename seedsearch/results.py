"""What a search returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seedsearch.alignment.paths import PATH
from seedsearch.kernels.records import Records
from seedsearch.scoring.scheme import Scoring
from seedsearch.sequences.collection import Sequences

HIT = np.dtype(
    [
        ("log_evalue", np.float64),
        ("bitscore", np.float64),
        *PATH.descr,
        ("query_frame", np.int8),
        ("target_frame", np.int8),
        ("verified", np.bool_),
    ],
    align=True,
)
"""An alignment as it is reported.

`query` and `target` number the records as they were read. Coordinates count letters of those
records on the forward strand, from 0, end excluded. A frame is 0 for a protein, 1 or -1 for DNA
compared as DNA (where, as in BLAST, the query's is always 1), and 1 to 3 or -1 to -3 for translated
DNA. The runs follow each sequence in the direction of its frame, and like `length` they count
residues in a translated search. `log_evalue` is the natural logarithm.
"""


@dataclass(frozen=True, eq=False)
class SearchInfo:
    """What holds for a whole search. `program` is BLAST's name for its kind, such as "blastx"."""

    program: str
    database_name: str
    targets: Sequences
    scoring: Scoring
    genetic_code: int
    evalue: float
    lambda_: float
    kappa: float
    entropy: float


@dataclass(frozen=True, eq=False)
class HitTable:
    """The ranked alignments of a batch of queries, as rows of HIT in the order of output."""

    info: SearchInfo
    queries: Sequences
    rows: Records
    runs: NDArray[np.uint32]
