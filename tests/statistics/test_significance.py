import pickle
import random

import numpy as np
import pytest

import seedsearch
from seedsearch.alignment.batch import PATH, AlignmentBatch
from seedsearch.scoring.choose import make_scoring
from seedsearch.scoring.matrices import BLAST_MATRICES
from seedsearch.sequences.alphabet import DNA, PROTEIN
from seedsearch.statistics.published import published_constants, published_table
from seedsearch.statistics.significance import Significance
from seedsearch.statistics.ungapped import ungapped_lambda
from tests.chance import KINDS, hits_over_promised
from tests.samples import DATA, P_WITH_INSERTION, SEARCHES, P, fasta
from tests.simulation import BASES, RESIDUES, collection, draw, embed, mutate


def significance(alphabet, letters, records=1, composition=False, **options):
    return Significance.of(
        make_scoring(alphabet),
        database_letters=letters,
        database_records=records,
        composition=composition,
        **options,
    )


def rows_of(scores, query=0, target=0):
    """Alignments of one column, which the adjustment for a shared bias hardly touches."""
    rows = np.zeros(len(scores), PATH)
    rows["score"], rows["query"], rows["target"] = scores, query, target
    rows["query_end"] = rows["target_end"] = rows["length"] = 1
    return AlignmentBatch(rows, np.empty(0, np.uint32))


@pytest.mark.parametrize(
    ("alphabet", "query", "target", "database", "score", "evalue"),
    [
        (PROTEIN, 120, 120, 286, 622, "4.68e-90"),
        (PROTEIN, 120, 38, 286, 94, "8.67e-11"),
        (PROTEIN, 120, 79, 286, 54, "1.16e-04"),
        (DNA, 100, 90, 90, 109, "1.50e-26"),
    ],
)
def test_evalues_that_blast_printed(alphabet, query, target, database, score, evalue):
    batch = significance(alphabet, database).for_queries(collection(alphabet, ["A" * query]), 1)
    (log_evalue,) = batch.log_evalues(rows_of([score]), collection(alphabet, ["A" * target]))
    assert f"{np.exp(log_evalue):.2e}" == evalue


@pytest.mark.parametrize("name", [name for name in published_table() if name[0] != "+"])
def test_ungapped_lambda_is_the_published_one(name):
    published = published_table()[name]["-", "-"].lambda_
    assert ungapped_lambda(make_scoring(PROTEIN, matrix=name)) == pytest.approx(published, abs=1e-4)


def test_a_published_scoring_is_known_in_a_file_and_on_another_scale():
    in_file = make_scoring(PROTEIN, matrix=BLAST_MATRICES / "PAM30", gap_open=9)
    assert published_constants(in_file).lambda_ == 0.294
    halved = make_scoring(DNA, match=1, mismatch=-1.5, gap_open=2.5, gap_extend=1)
    assert published_constants(halved) == published_constants(make_scoring(DNA))


@pytest.mark.parametrize("evalue", [1e-30, 1e-3, 10])
@pytest.mark.parametrize(
    ("alphabet", "letters", "options"),
    [
        (DNA, BASES, {}),
        (PROTEIN, RESIDUES, {}),
        (PROTEIN, RESIDUES, {"composition": True}),
        (PROTEIN, RESIDUES + "***", {"composition": True, "translated": True}),
    ],
)
def test_least_scores_lose_nothing_and_are_tight(alphabet, letters, options, evalue):
    rng = random.Random(1)
    queries = collection(alphabet, [draw(rng, letters, n) for n in (12, 60, 500, 9000)])
    targets = collection(alphabet, [draw(rng, letters, n) for n in (1, 33, 150, 1023, 70_000)])
    search = pickle.loads(pickle.dumps(significance(alphabet, 10**8, 1000, **options)))
    batch = search.for_queries(queries, evalue)
    pairs = np.indices((len(queries), len(targets))).reshape(2, -1)
    scores = np.arange(1, 500)
    unadjusted = significance(alphabet, 10**8, 1000).for_queries(queries, evalue)

    def passing(rows):
        either = np.minimum(*(each.log_evalues(rows, targets) for each in (batch, unadjusted)))
        return scores[either <= np.log(evalue)]

    slack = [
        passing(rows_of(scores, query, target))[0] - least
        for query, target, least in zip(
            *pairs, batch.least_scores(pairs[0], targets.lengths[pairs[1]]), strict=True
        )
    ]
    assert min(slack) == 0
    assert np.percentile(slack, 75) <= 1


@pytest.mark.parametrize(
    ("letters", "lengths", "db_size"),
    [
        (RESIDUES, (8,), 20_000),  # in more letters, chance would give some such copies
        (RESIDUES, (10,), 1_000_000),
        (RESIDUES, (12, 15), 200_000_000),
        (BASES, (16, 20), 200_000_000),
    ],
)
@pytest.mark.filterwarnings("ignore::seedsearch.errors.SeedsearchWarning")
def test_a_short_query_finds_its_copy_with_one_substitution(tmp_path, letters, lengths, db_size):
    rng = random.Random(2)
    queries = [draw(rng, letters, length) for length in lengths * 25]
    targets = []
    for query in queries:
        at = rng.randrange(len(query))
        copy = query[:at] + mutate(rng, letters, query[at], 1) + query[at + 1 :]
        targets.append(embed(rng, letters, copy, rng.choice((0, 300))))
    paths = fasta(tmp_path / "q", *enumerate(queries)), fasta(tmp_path / "t", *enumerate(targets))
    for result in seedsearch.search(*paths, db_size=db_size, max_hits=0, preset="exact"):
        assert result.query_id in [hit.target_id for hit in result.hits]


@pytest.mark.parametrize("kind", KINDS)
def test_random_sequences_have_the_chance_hits_that_evalues_promise(kind):
    for ratio in hits_over_promised(kind, trials=1000, targets=100, residues=150):
        assert 1 / 1.5 < ratio < 1.5


@pytest.mark.parametrize(
    ("queries", "database"), [("queries.fa", "proteins.fa"), ("genes.fa", "genes.fa")]
)
def test_searches_of_a_databases_parts_merge_under_db_size(cli, tmp_path, queries, database):
    def rows(*records):
        (tmp_path / "part.fa").write_text("".join(f">{record}" for record in records))
        options = ("--db-size", 5_000_000, "--max-hits", 0)
        return cli("search", DATA / queries, tmp_path / "part.fa", *options).out.splitlines()

    records = ("\n" + (DATA / database).read_text()).split("\n>")[1:]
    records = [record + "\n" for record in records]
    whole = rows(*records)
    assert len(whole) > 4
    assert sorted(whole) == sorted(rows(*records[::3]) + rows(*records[1::3], *records[2::3]))


@pytest.mark.parametrize(
    ("target", "options", "score"),
    [
        (P, {"matrix": "BLOSUM45"}, 248),
        (P, {"matrix": "PAM30"}, 308),
        (P_WITH_INSERTION, {"gap_open": 300, "gap_extend": 1}, 109),
    ],
)
def test_other_scorings_in_search(target, options, score):
    (result,) = seedsearch.search(P, target, **options)
    assert [hit.score for hit in result.hits] == [score]


def recall(queries, targets, **options):
    exact, default = (
        sum(len(r.hits) for r in seedsearch.search(queries, targets, preset=preset, **options))
        for preset in ("exact", "default")
    )
    assert exact > 50
    return default / exact


@pytest.mark.parametrize("matrix", ["PAM30", "BLOSUM45"])
def test_recall_holds_under_other_matrices(matrix):
    assert recall(*SEARCHES["blastp"], matrix=matrix, db_size=10**8) >= 0.9


def test_recall_holds_under_other_match_scores(tmp_path):
    rng = random.Random(3)
    queries = [draw(rng, BASES, 200) for _ in range(10)]
    targets = [mutate(rng, BASES, query, 0.22, 0.02) for query in queries * 20]
    paths = fasta(tmp_path / "q", *enumerate(queries)), fasta(tmp_path / "t", *enumerate(targets))
    assert recall(*paths, match=1, mismatch=-2, db_size=10**8) >= 0.9
