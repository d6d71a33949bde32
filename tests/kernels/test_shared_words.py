"""The counts of shared words beside plain twins, and the bound that they give beside Biopython."""

from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from Bio.Align import substitution_matrices

from seedsearch import kernels
from seedsearch.alignment.batch import WINDOW
from seedsearch.database.block import Block
from seedsearch.database.index import build_index
from seedsearch.database.seed import Seed
from seedsearch.kernels.records import from_kernel, to_kernel
from seedsearch.pipeline.ranking.shared_words import Demand, Strand, WordCounter
from seedsearch.sequences.alphabet import DNA, PAD
from seedsearch.threads import Threads
from tests.simulation import BASES, collection, draw, embed, mutate
from tests.twins import DNA_SCHEME, Scheme

pytestmark = pytest.mark.usefixtures("instruction_set")

SEED = Seed(DNA, "11011001011")


def relatives(number, length=120, count=40):
    """A query, and copies that are changed, gapped, cut short, partly unknown or in tandem."""
    rng = Random(number)
    query = (
        draw(rng, BASES, length // 2)
        + "AC" * 6
        + "N" * (number % 2)
        + draw(rng, BASES, length // 2)
    )
    targets = []
    for _ in range(count):
        copy = mutate(rng, BASES, query, rng.choice([0, 0.01, 0.04]), rng.choice([0, 0, 0.02]))
        at, size = rng.randrange(len(copy)), rng.choice([1, 2, 8, 20])
        between = rng.choice(["N" * size, "R", "", copy[at : at + size] + draw(rng, BASES, size)])
        spoiled = copy[:at] + between + copy[at + size :]
        copy = rng.choice([copy, spoiled, spoiled, copy[size:], copy[:-size], spoiled + copy])
        targets.append(embed(rng, BASES, copy, rng.choice([0, 400])))
    with Threads(1) as threads:
        block = Block.of(collection(DNA, targets))
        return query, targets, replace(block, index=build_index(block.frames, SEED, threads))


def hits(query, targets, offsets):
    """The places in both of each word that they share."""

    def words(letters):
        for at in range(len(letters) - offsets[-1]):
            word = tuple(letters[at + offset] for offset in offsets)
            if max(word) < DNA.core:
                yield at, word

    rows = {}
    for row, word in words(query.tolist()):
        rows.setdefault(word, []).append(row)
    return [(row, at) for at, word in words(targets.tolist()) for row in rows.get(word, ())]


@pytest.mark.parametrize("shift", [6, 8])
def test_words_and_ambiguous_letters_are_counted_by_bin(shift):
    query, _, block = relatives(1)
    strand, letters = Strand.of(DNA_SCHEME.queries([query]), 0, SEED), block.frames.letters
    counts = np.zeros((len(letters) >> shift) + 4, np.int16)
    kernels.vector.count_shared_words(
        block.index.starts,
        block.index.postings,
        to_kernel(strand.lookups),
        len(query),
        shift,
        counts,
    )
    shared = hits(strand.letters, letters, SEED.word_offsets.tolist())
    bins = [found for _, found in {(row, at + len(query) - row >> shift) for row, at in shared}]
    assert counts.tolist() == np.bincount(bins, minlength=len(counts)).tolist()

    found = kernels.vector.count_ambiguous(letters, shift)
    ambiguous = np.flatnonzero((letters >= DNA.core) & (letters != PAD))
    assert found.tolist() == np.bincount(ambiguous >> shift, minlength=len(found)).tolist()


@pytest.mark.parametrize("most", [7, 10_000])
def test_stretches_are_where_two_bins_meet_the_demand(most):
    rng, rows, demand = np.random.default_rng(2), 100, Demand(60, 3, 4)
    counts, ambiguous = np.zeros((2, 1000), np.int16)
    counts[:900], ambiguous[:900] = rng.integers(0, 32, 900), rng.integers(0, 8, 900)
    starts = np.arange(64, 900 << 8, 1000)
    ends = starts + rng.integers(1, 984, len(starts))
    sums = counts[:-1] + counts[1:] + demand.credit * ambiguous[:-1].clip(0, demand.most_ambiguous)
    runs = np.flatnonzero(np.diff(sums >= demand.words, prepend=False)).reshape(-1, 2)
    expected = [
        (target, max(low - start, 0), min(high, end) - start, sums[first:last].max())
        for first, last in runs
        for low, high in [((first << 8) - rows, last + 1 << 8)]
        for target, (start, end) in enumerate(zip(starts, ends, strict=True))
        if start < high and low < end
    ]
    found = kernels.vector.find_stretches(counts, ambiguous, rows, 8, starts, ends, demand, most)
    assert not counts.any()
    assert len(expected) > 50
    count_of = {(0, 0, rows, *stretch, 0): count for *stretch, count in expected}
    windows = from_kernel(found, WINDOW).tolist()
    assert sorted(map(count_of.pop, windows)) == sorted(count for *_, count in expected)[-most:]


@pytest.mark.parametrize(("demand", "drift"), [(Demand(115), 0), (Demand(105, 3, 5), 9)])
def test_a_stretch_narrows_to_the_diagonals_that_meet_the_demand(demand, drift):
    query, targets, block = relatives(3)
    whole = np.array([(0, 0, 0, k, 3, len(target), 0) for k, target in enumerate(targets)], WINDOW)
    expected, rows = [], len(query)
    for *_, target, start, end, _ in whole.tolist():
        letters = block.frames[target][start:end]
        on = Counter(at - row for row, at in hits(DNA.encode(query), letters, range(6)))
        credit = demand.credit * min((letters >= DNA.core).sum(), demand.most_ambiguous)
        passing = [
            start + first
            for first in range(-rows, len(letters))
            if sum(on[first + k] for k in range(drift + 1)) + credit >= demand.words
        ]
        if passing:
            expected.append(
                (target, max(passing[0], start), min(passing[-1] + drift + rows, end), 0)
            )
    found = kernels.vector.narrow_stretches(
        DNA.encode(query), block.frames.for_kernel, to_kernel(whole), demand, drift
    )
    assert [tuple(row[3:]) for row in found.tolist()] == expected
    assert 0 < len(expected) < len(targets)


def test_postings_are_copied_for_the_targets_named():
    query, _, block = relatives(4)
    index, frames, kept = block.index, block.frames, np.array([0, 5, 6, 39])
    lookups = Strand.of(DNA_SCHEME.queries([query]), 0, SEED).lookups
    sizes, copies = kernels.vector.copy_postings(
        index.starts,
        index.postings,
        lookups["bucket"].copy(),
        np.full(len(lookups), 1),
        np.full(len(lookups), 4),
        frames.starts[kept],
        frames.starts[kept] + frames.lengths[kept],
    )
    owners = frames.starts.searchsorted(np.arange(len(frames.letters)), "right") - 1
    shared = hits(DNA.encode(query), frames.letters, SEED.word_offsets.tolist())
    flanks, positions = copies.reshape(-1, 2).T
    found = zip(lookups["query_position"].repeat(sizes).tolist(), positions.tolist(), strict=True)
    assert list(found) == sorted((row, at) for row, at in shared if owners[at] in kept[1:]) != []
    classes = SEED.classes[frames.letters[positions[:, None] + SEED.flank_offsets]]
    assert flanks.tolist() == (classes @ 4 ** np.arange(16)).tolist()


@pytest.mark.parametrize("scheme", [DNA_SCHEME, Scheme(0, 2, 1, -2), Scheme(16, 4, 5, -4)])
@pytest.mark.parametrize("number", [5, 6])
def test_no_alignment_with_the_score_lies_outside_the_stretches(scheme, number):
    query, targets, block = relatives(number)
    strand, counter = Strand.of(scheme.queries([query]), 0, SEED), WordCounter(block)
    aligner, codes = scheme.biopython("local"), DNA.encode("ACGTNR")
    matrix = scheme.ours.matrix[np.ix_(codes, codes)].astype(float)
    aligner.substitution_matrix = substitution_matrices.Array("ACGTNR", 2, matrix)
    scores, left_out = [aligner.score(query, target) for target in targets], 0
    for least in sorted(set(scores)):
        if (found := counter.reaching(strand, int(least), None, 1000)) is not None:
            left_out += len(targets) - len(set(found["target"]))
            for target in np.flatnonzero(np.equal(scores, least)):
                own = found[found["target"] == target].tolist()
                parts = [targets[target][start:end] for *_, start, end, _ in own]
                assert max(aligner.score(query, part) for part in parts) == least
    assert left_out > 2 * len(targets)
    assert counter.reaching(strand, int(max(scores)), None, 0) is None
