"""The index, the words, the flank test and the rules on diagonals, each beside a plain twin."""

from collections import defaultdict
from functools import cache, cached_property
from itertools import pairwise, product
from random import Random

import numpy as np
import pytest

from seedsearch import kernels
from seedsearch.database.index import build_index
from seedsearch.database.seed import Seed
from seedsearch.kernels.records import from_kernel, to_kernel
from seedsearch.pipeline.records import FRAGMENT, LOOKUP
from seedsearch.scoring.scheme import QueryScores
from seedsearch.sequences.alphabet import DNA, PAD, PROTEIN
from seedsearch.statistics.ungapped import background
from seedsearch.threads import Threads
from tests.simulation import collection, draw, embed, mutate
from tests.twins import DNA_SCHEME, PROTEIN_SCHEME

SEEDS = [
    Seed(PROTEIN, "1101001"),
    Seed(PROTEIN, "11"),
    Seed(PROTEIN, "111", stride=3),
    Seed(DNA, "1101100101101"),
    Seed(DNA, "1011"),
    Seed(DNA, "111111", stride=5),
    Seed(DNA, "1" + "0" * 15 + "11" + "0" * 13 + "1"),
]
every_seed = pytest.mark.parametrize(
    "seed", SEEDS, ids=lambda seed: f"{seed.alphabet.name}-{seed.pattern}-{seed.stride}"
)
EVERYTHING = -(10**6)


def words(sequences, seed, stride):
    """The position and the letters of each word."""
    offsets = [at for at, mark in enumerate(seed.pattern) if mark == "1"]
    for record, start in enumerate(sequences.starts[:-1].tolist()):
        codes = sequences[record].tolist()
        for at in range(0, len(codes) - len(seed.pattern) + 1, stride):
            word = [codes[at + offset] for offset in offsets]
            if max(word) < seed.alphabet.core:
                yield start + at, word


def bucket_of(word, seed):
    return sum(code * seed.alphabet.core**place for place, code in enumerate(reversed(word)))


class Sample:
    """Related queries and targets, with rare letters, tiny records and an overfull bucket."""

    def __init__(self, seed):
        rng, self.seed = Random(5), seed
        scheme = DNA_SCHEME if seed.alphabet == DNA else PROTEIN_SCHEME
        letters, rare = scheme.letters, "N" if seed.alphabet == DNA else "X"
        self.scoring = scheme.ours
        query = draw(rng, letters, 50) + rare + draw(rng, letters, 30) + "A" * len(seed.pattern)
        copies = [embed(rng, letters, mutate(rng, letters, query, 0.1, 0.03), 9) for _ in range(25)]
        self.queries = collection(seed.alphabet, [query])
        self.targets = collection(
            seed.alphabet, ["", "A", query[:30], query[46:], *copies, "A" * 200 * seed.stride]
        )

    def index(self, wanted=None):
        with Threads(1) as workers:
            return build_index(self.targets, self.seed, workers, wanted)

    @cached_property
    def positions(self):
        by_bucket = defaultdict(list)
        for position, word in words(self.targets, self.seed, self.seed.stride):
            by_bucket[bucket_of(word, self.seed)].append(position)
        return by_bucket

    @cached_property
    def lookups(self):
        rows = [
            (bucket_of(word, self.seed), position, self.scoring.matrix[word, word].sum())
            for position, word in words(self.queries, self.seed, 1)
        ]
        return np.array(rows, LOOKUP)

    @cached_property
    def hits(self):
        """The positions in the query and the targets, the word's score and the flanks' score."""
        core, classes = self.seed.alphabet.core, self.seed.classes
        matrix = self.scoring.matrix[:, :core]
        scores = np.column_stack([matrix[:, classes[:core] == c].max(1) for c in classes])
        scores[PAD] = round(matrix[:core].mean())
        flank, query, target = self.seed.flank_offsets, self.queries.letters, self.targets.letters
        return [
            (q, t, word_score, int(scores[query[q + flank], target[t + flank]].sum()))
            for bucket, q, word_score in self.lookups.tolist()
            for t in self.positions[bucket]
        ]

    def arguments(self, least, index=None):
        scores = QueryScores(self.queries, self.scoring)
        return (
            scores.for_kernel,
            self.targets.letters,
            (index or self.index()).for_kernel,
            self.seed.flank_scores(scores),
            np.full(len(self.queries.letters), least, np.int32),
        )

    def single_hits(self, least, most=10**9, index=None):
        arguments, lookups, found = self.arguments(least, index), to_kernel(self.lookups), []
        while len(lookups):
            rows, _, done = kernels.vector.find_fragments(*arguments, lookups, most)
            found += [row[:2] for row in from_kernel(rows, FRAGMENT).tolist()]
            lookups = lookups[done:]
        return sorted(found)

    def on_diagonals(self, window, slack=0, least_sum=0, step=10**6, least=EVERYTHING):
        arguments, found = (*self.arguments(least), to_kernel(self.lookups)), []
        end = len(self.targets.letters)
        for low in range(-len(self.queries.letters), end, step):
            rows, _, _ = kernels.vector.find_fragments_on_diagonals(
                *arguments, low, min(low + step, end), window, slack, least_sum
            )
            found += [row[:2] for row in from_kernel(rows, FRAGMENT).tolist()]
        return sorted(found)

    def one_target(self, first, end):
        return PAD not in self.targets.letters[first:end].tobytes()


sample_for = cache(Sample)


@every_seed
def test_flanks_are_the_16_nearest_letters_outside_the_word(seed):
    flank, word = seed.flank_offsets.tolist(), seed.word_offsets.tolist()
    assert len(set(flank)) == 16 and not set(flank) & set(word)
    left_out = set(range(-40, 70)) - {*flank, *word}

    def distance(at):
        return max(-at, at - word[-1], 0)

    assert max(map(distance, flank)) <= min(map(distance, left_out))


@every_seed
def test_a_bucket_lists_the_positions_of_its_word(instruction_set, seed):
    sample = sample_for(seed)
    index = sample.index()
    assert index.starts[-1] == sum(map(len, sample.positions.values()))
    for bucket, positions in sample.positions.items():
        end = int(index.starts[bucket + 1]) * seed.posting_bytes
        assert index.starts[bucket + 1] - index.starts[bucket] == len(positions)
        assert index.postings[end - 4 * len(positions) : end].view("u4").tolist() == positions


@pytest.mark.parametrize("seed", [SEEDS[0], SEEDS[5]], ids=["protein", "dna"])
def test_threads_build_the_same_index(seed):
    codes = np.random.default_rng(6).integers(seed.alphabet.core + 1, size=1_100_000, dtype="u1")
    targets = collection(seed.alphabet, [seed.alphabet.decode(c) for c in np.split(codes, [777])])
    with Threads(1) as one, Threads(3) as three:
        alone, together = build_index(targets, seed, one), build_index(targets, seed, three)
    assert np.array_equal(alone.starts, together.starts)
    assert np.array_equal(alone.postings, together.postings)


@every_seed
def test_an_index_of_the_wanted_buckets_gives_the_same_hits(instruction_set, seed):
    sample = sample_for(seed)
    wanted = np.zeros(seed.buckets, bool)
    wanted[sample.lookups["bucket"]] = True
    index = sample.index(wanted)
    assert not np.diff(index.starts)[~wanted].any()
    assert sample.single_hits(20, index=index) == sample.single_hits(20)


@pytest.mark.parametrize(
    ("scheme", "pattern", "least"),
    [
        (PROTEIN_SCHEME, "111", 11),
        (PROTEIN_SCHEME, "1011", 15),
        (PROTEIN_SCHEME, "11", -8),
        (PROTEIN_SCHEME, "1", 100),
        (DNA_SCHEME, "1101011", 5),
    ],
    ids=str,
)
@pytest.mark.parametrize("stride", [1, 3])
def test_words_are_the_querys_own_and_all_that_score_enough(scheme, pattern, least, stride):
    rng, seed, scoring = Random(7), Seed(scheme.alphabet, pattern), scheme.ours
    rare = seed.alphabet.letters[-4]
    texts = [draw(rng, scheme.letters, 12) + rare + draw(rng, scheme.letters, 9), "", "AAAAAAAA"]
    queries = collection(seed.alphabet, texts)
    hidden = np.zeros(len(queries.letters), bool)
    hidden[queries.starts[0] + 3] = True
    thresholds = np.array([least, 0, least + 1], np.int32)

    every_word = np.array(list(product(range(seed.alphabet.core), repeat=pattern.count("1"))))
    expected = []
    for position, word in words(queries, seed, stride if seed.alphabet == DNA else 1):
        if not hidden[position + seed.word_offsets].any():
            scores = scoring.matrix[word, every_word].sum(axis=1)
            enough = scores >= thresholds[0 if position < queries.starts[1] else 2]
            enough[bucket_of(word, seed)] = True
            expected += [(bucket, position, scores[bucket]) for bucket in np.flatnonzero(enough)]

    for by_bucket, order in ((True, "bucket"), (False, "query_position")):
        rows = kernels.portable.list_words(
            QueryScores(queries, scoring).for_kernel,
            hidden,
            seed.word_offsets,
            seed.alphabet.core,
            stride,
            thresholds,
            by_bucket,
        )
        lookups = from_kernel(rows, LOOKUP)
        assert sorted(lookups.tolist()) == sorted(expected)
        assert all(a <= b for a, b in pairwise(lookups[order]))


def listed_positions(queries, seed, stride, wanted=None):
    rows = kernels.portable.list_words(
        QueryScores(queries, PROTEIN_SCHEME.ours).for_kernel,
        np.zeros(len(queries.letters), bool),
        seed.word_offsets,
        PROTEIN.core,
        stride,
        np.full(len(queries), 10**6, np.int32),
        False,
        wanted=wanted,
    )
    return from_kernel(rows, LOOKUP)["query_position"].tolist()


@pytest.mark.parametrize(("length", "step"), [(20, 1), (40, 2), (90, 5), (300, 5)])
def test_a_stride_takes_the_best_word_of_a_protein_and_spares_a_peptide(length, step):
    seed, matrix = Seed(PROTEIN, "1101001"), PROTEIN_SCHEME.ours.matrix
    queries = collection(PROTEIN, [draw(Random(length), PROTEIN_SCHEME.letters + "X", length)])
    by_step = defaultdict(list)
    for position, word in words(queries, seed, 1):
        by_step[(position - queries.starts[0]) // step].append(
            (-matrix[word, word].sum(), position)
        )
    assert listed_positions(queries, seed, 5) == [min(each)[1] for each in by_step.values()]


@pytest.mark.parametrize("share", [0.2, 0.7])
def test_the_rarest_words_are_that_share_of_a_database(share):
    seed, letters = Seed(PROTEIN, "1101001"), PROTEIN.letters[: PROTEIN.core]
    text = "".join(Random(1).choices(letters, background(PROTEIN), k=20_000))
    queries, wanted = collection(PROTEIN, [text]), seed.rarest_words(share)
    kept = [at for at, word in words(queries, seed, 1) if wanted[bucket_of(word, seed)]]
    assert listed_positions(queries, seed, 1, wanted) == kept
    assert len(kept) / len(text) == pytest.approx(share, abs=0.03)
    assert wanted[bucket_of([letters.index("W")] * 4, seed)]
    assert not wanted[bucket_of([letters.index("L")] * 4, seed)]


@every_seed
def test_fragments_are_the_hits_whose_word_and_flanks_score_enough(instruction_set, seed):
    sample = sample_for(seed)
    totals = sorted(word + flanks for _, _, word, flanks in sample.hits)
    for least in (EVERYTHING, *(totals[len(totals) * k // 8] for k in (1, 4, 7)), -EVERYTHING):
        expected = sorted((q, t) for q, t, word, flanks in sample.hits if word + flanks >= least)
        assert sample.single_hits(least) == expected
        assert sample.single_hits(least, most=50) == expected


@cache
def second_hits(seed, window, slack):
    """Hits with an earlier one, clear of them, on or near their diagonal of the same target."""
    sample, span, last, kept = sample_for(seed), len(seed.pattern), {}, []
    for q, t, word, flanks in sample.hits:
        backs = {
            shift: back
            for shift in range(-slack, slack + 1)
            if 0 < (back := q - last.get(t - q + shift, q)) <= window
            and sample.one_target(t - back, t)
        }
        if backs.get(0, span) >= span:
            last[t - q] = q
            if any(back >= span for back in backs.values()):
                kept.append((q, t, word + flanks))
    return sorted(kept)


@pytest.mark.parametrize("seed", SEEDS[1:6], ids=lambda seed: seed.pattern)
@pytest.mark.parametrize(("window", "slack"), [(40, 0), (15, 2)])
def test_the_rule_of_two_hits(instruction_set, seed, window, slack):
    sample, kept = sample_for(seed), second_hits(seed, window, slack)
    assert 0 < len(kept) < len(sample.hits)
    assert sample.on_diagonals(window, slack) == [hit[:2] for hit in kept]
    assert sample.on_diagonals(window, slack, step=37) == [hit[:2] for hit in kept]
    assert sample.on_diagonals(window, slack, least=30) == [hit[:2] for hit in kept if hit[2] >= 30]


@pytest.mark.parametrize("seed", [SEEDS[1], SEEDS[4]], ids=lambda seed: seed.pattern)
def test_the_rule_of_sums_on_a_diagonal(instruction_set, seed):
    sample, span, window, least = sample_for(seed), len(seed.pattern), 30, 24
    last, kept = {}, []
    for q, t, word, _ in sample.hits:
        before, total = last.get(t - q, (q - window - 1, 0))
        back = q - before
        if back > window or not sample.one_target(t - back, t):
            total = word
        elif back < span:
            total += word * back // span
        else:
            total = word + max(total - (back - span), 0)
        last[t - q] = q, min(total, least)
        kept += [(q, t)] * (total >= least)
    assert 0 < len(kept) < len(sample.hits)
    assert sample.on_diagonals(window, least_sum=least) == sorted(kept)
    assert sample.on_diagonals(window, least_sum=least, step=37) == sorted(kept)
