"""A scan of the targets finds the fragments that the plain twin does, and that the index does."""

from random import Random

import numpy as np
import pytest

from seedsearch import kernels
from seedsearch.database.seed import Seed
from seedsearch.kernels.records import from_kernel, to_kernel
from seedsearch.pipeline import scan, seed
from seedsearch.pipeline.records import FRAGMENT
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.sequences.collection import MARGIN, SPACER
from tests.kernels.test_seeding import EVERYTHING, SEEDS, Sample
from tests.pipeline.rows import as_fasta
from tests.pipeline.test_properties import PROGRAMS
from tests.runners.test_same_output import inputs, output
from tests.simulation import BASES, draw, embed, mutate

SCANNED = [
    *(each for each in SEEDS if each.stride == 1),
    Seed(DNA, "1101101100101101101"),  # these two have more words than the table has keys
    Seed(PROTEIN, "110100101"),
]


@pytest.mark.parametrize("least", [EVERYTHING, 0, 20, 38])
@pytest.mark.parametrize("chosen", SCANNED, ids=lambda s: f"{s.alphabet.name}-{s.pattern}")
def test_the_fragments_are_the_seed_hits_with_good_flanks(instruction_set, chosen, least):
    sample = Sample(chosen)
    scores = QueryScores(sample.queries, sample.scoring)
    thresholds = np.full(len(sample.queries.letters), least, np.int32)
    given = scores.for_kernel, chosen.for_kernel, chosen.letter_scores(scores), thresholds
    table = kernels.vector.make_word_table(*given, to_kernel(sample.lookups))
    found, first, end = [], MARGIN, int(sample.targets.starts[-1]) - SPACER
    while first < end:
        rows, _, _, first = kernels.vector.scan_targets(
            *given, table, sample.targets.letters, first, end, 1
        )
        found += from_kernel(rows, FRAGMENT).tolist()
    expected = [
        (q, t, word + flanks) for q, t, word, flanks in sample.hits if word + flanks >= least
    ]
    assert sorted(found) == sorted(expected) != []


@pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")
@pytest.mark.parametrize(
    ("program", "options"),
    [
        *((program, {}) for program in PROGRAMS),
        ("blastp", {"iterations": 2}),
        ("blastp", {"preset": "bulk", "max_hits": 3}),
        ("blastp", {"matrix": "BLOSUM45"}),
        ("blastn", {"match": 5, "mismatch": -4, "gap_open": 10, "gap_extend": 6}),
    ],
    ids=str,
)
def test_a_scan_and_an_index_give_the_same_bytes(program, options, always_seeding, monkeypatch):
    assert_same_bytes(monkeypatch, inputs(program), translate=program == "tblastx", **options)


@pytest.mark.filterwarnings("ignore::seedsearch.SeedsearchWarning")
def test_both_cut_the_late_copies_of_a_repeat_short_alike(monkeypatch):
    rng = Random(1)
    unit = draw(rng, BASES, 20)

    def repeat(copies):
        return embed(rng, BASES, mutate(rng, BASES, unit * copies, 0.01), 100)

    counts, cut = [], seed._remark_on_repeats
    monkeypatch.setattr(seed, "_remark_on_repeats", lambda *a: counts.append(len(a[2])) or cut(*a))
    monkeypatch.setattr(scan, "_MOST_LATE_LOOKUPS", 1 << 20)
    monkeypatch.setattr(seed, "_FRAGMENTS_AT_ONCE", 1000)
    given = repeat(50), as_fasta([repeat(copies) for copies in (20, 38, 45, 150)], "t")
    assert_same_bytes(monkeypatch, given, mask=False)
    assert counts[-1] > 100


def assert_same_bytes(monkeypatch, given, **options):
    options["threads"] = 1
    monkeypatch.setattr("seedsearch.runners.stream._fits_one_block", lambda *_: False)
    monkeypatch.setattr(scan, "_INDEXED_LETTER", 0)
    expected, scans = output(*given, **options), []
    monkeypatch.setattr(scan, "_INDEXED_LETTER", 1 << 30)
    monkeypatch.setattr(seed, "scan", lambda *a: scans.append(a) or scan.scan(*a))
    assert output(*given, **options) == expected
    assert scans
