import random

import numpy as np
import pytest

import seedsearch
from seedsearch.alignment.batch import PATH
from seedsearch.scoring.choose import make_scoring
from seedsearch.sequences.alphabet import PROTEIN
from seedsearch.statistics import composition
from seedsearch.statistics.significance import Significance
from tests.samples import SEARCHES, P, fasta
from tests.simulation import RESIDUES, collection, draw, mutate

SEARCH = Significance.of(
    make_scoring(PROTEIN), database_letters=10**8, database_records=1, composition=True
)
POLAR = "EEEKKKQQRRADSNLT"
# The letters that each place of a repeating unit is drawn from.
BIASED = {
    "collagen": ("G", "PPPPAEELKSDF", "PPPPAARRKQSD"),
    "coiled coil": ("LLIVAM", POLAR, POLAR, "LLLA", POLAR, POLAR, POLAR),
    "membrane": ("LLLLLIIIFFFVVMMAGSSTYWN",),
}


def biased(rng, kind, length):
    unit = BIASED[kind]
    return "".join(rng.choice(unit[place % len(unit)]) for place in range(length))


def hits(queries, targets, **options):
    results = seedsearch.search(queries, targets, preset="exact", max_hits=0, **options)
    return {(r.query_id, hit.target_id): hit for r in results for hit in r.hits}


@pytest.mark.parametrize("kind", BIASED)
def test_a_biased_query_finds_its_homolog_and_not_all_of_its_kind(tmp_path, kind):
    rng = random.Random(0)
    query, other = biased(rng, kind, 600), biased(rng, kind, 600)
    homolog = "".join(a if rng.random() < 0.7 else b for a, b in zip(query, other, strict=True))
    unrelated = [biased(rng, kind, 600) for _ in range(100)]
    targets = fasta(tmp_path / "targets.fa", ("homolog", homolog), *enumerate(unrelated))
    assert len(hits(query, targets, composition=False)) > 50
    assert [target for _, target in hits(query, targets)] == ["homolog"]


def test_a_biased_part_does_not_hide_a_domain_elsewhere():
    rng = random.Random(1)
    domain = draw(rng, RESIDUES, 100)
    query = biased(rng, "collagen", 900) + domain
    (hit,) = hits(query, mutate(rng, RESIDUES, domain, 0.55)).values()
    assert hit.evalue < 1e-15


def test_only_the_evalue_changes():
    plain, adjusted = (hits(*SEARCHES["blastp"], composition=on) for on in (False, True))
    assert 0.9 * len(plain) < len(adjusted) <= len(plain)
    for pair, hit in adjusted.items():
        assert (hit.score, hit.bitscore) == (plain[pair].score, plain[pair].bitscore)
        assert hit.evalue > plain[pair].evalue or hit.evalue == 0


def test_a_long_repeat_is_still_its_own_best_hit():
    assert [hit.evalue for hit in hits(P * 20, P * 15).values()] == [0]


def test_a_long_homopolymer_does_not_count_as_a_short_query():
    assert SEARCH.for_queries(collection(PROTEIN, ["Q" * 100]), None).short.one_substitution < 1e-20


def some_sequences():
    rng = random.Random(2)
    texts = [draw(rng, PROTEIN.letters, length) for length in (1, 2, 8, 9, 10, 17, 200)]
    return collection(PROTEIN, texts + [biased(rng, kind, 150) for kind in BIASED])


def test_query_gains_equal_a_sum_over_pairs_of_places():
    bias, queries = SEARCH.query_bias, some_sequences()
    expected = []
    for codes in map(queries.__getitem__, range(len(queries))):
        far = bias.pairs[-1][np.ix_(codes, codes)][~np.eye(len(codes), dtype=bool)]
        total = bias.singles[codes].sum()
        for distance in range(1, min(bias.span, len(codes))):
            if distance <= composition.MAX_LAG:
                pairs = bias.pairs[distance - 1][codes[:-distance], codes[distance:]].sum()
            else:
                pairs = far.mean() * (len(codes) - distance)
            total += (1 - distance / bias.span) * pairs
        expected.append(np.clip(1 - total / len(codes) * bias.columns_per_nat, 0.5, 1))
    assert bias.shares(queries) == pytest.approx(expected, abs=1e-12)


def test_shared_gains_equal_plain_numpy():
    bias, sequences = SEARCH.shared_bias, some_sequences()
    rows = np.zeros(len(sequences) ** 2, PATH)
    rows["query"], rows["target"] = np.divmod(np.arange(len(rows)), len(sequences))
    for side in ("query", "target"):
        rows[f"{side}_end"] = sequences.lengths[rows[side]]
    rows["length"] = 100

    def recurrence(codes):
        values = bias.properties[codes] - bias.properties[codes].mean(axis=0)
        distances = range(1, composition.MAX_LAG + 1)
        return np.array([(values[:-d] * values[d:]).sum(axis=0) for d in distances]) / len(codes)

    expected = []
    for query, target in rows[["query", "target"]].tolist():
        a, b = sequences[query], sequences[target]
        overlap = (recurrence(a) * recurrence(b)).sum()
        rhythm = np.sign(overlap) * np.roots([composition.MAX_LAG / 2, 1, -abs(overlap)]).max()
        gain = np.log1p(bias.excess_odds[np.ix_(a, b)].mean()) + rhythm
        expected.append(np.log1p(np.exp(100 * gain) / 256))
    assert bias.log_factors(sequences, sequences, rows) == pytest.approx(expected, rel=1e-4)


def test_an_open_frame_gets_no_credit_for_stops_far_away():
    rng = random.Random(3)
    closed = draw(rng, RESIDUES + "*", 1000)
    frame = collection(PROTEIN, [closed + draw(rng, RESIDUES, 400) + closed])
    protein = collection(PROTEIN, [draw(rng, RESIDUES, 300)])
    rows = np.zeros(2, PATH)
    rows["score"], rows["target_end"] = 60, 50
    rows["query_start"], rows["query_end"] = (1170, 500), (1220, 550)
    credit = composition.StopCodonCredit.of(SEARCH.scoring, SEARCH.formula.constants)
    in_open, in_closed = credit.log_credits(frame, protein, rows)
    assert in_open == 0
    assert 1.5 < in_closed < 4
